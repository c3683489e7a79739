"""A plan that is dressed in planners' habits is never read as another in silence."""

import datetime
import itertools
import random

import pytest

from planner import Styled, book_of
from regional import (
    CARD_PRICE,
    NODE_PRICE,
    YEARS,
    added,
    cell,
    column,
    divisible_regional,
    inserted,
    outcome,
    times,
)
from ringplan.model.problems import InputError
from ringplan.sheets.parse.plan import parse_plan

NAMES = [
    ["Aarhus", "Odense", "Kolding", "Herning", "Vejle"],
    ["A", "B", "C", "D", "Z"],
    ["Site A", "Site B", "Total", "E1", "Source"],
    [101, 102, 103, 104, 105],
]
# Each with its size. Volumes are multiples of 16, so that all of these state them exactly.
TRAFFIC = {"VC-4": 1, "STM-1": 1, "STM-4": 4, "STM-16": 16, "E1": 1 / 63}
TRAFFIC |= {"Mbit/s": 1 / 149.76, "Gbps": 1000 / 149.76, "MB/s": 8 / 149.76}
LENGTHS = {"km": 1, "miles": 1.609344, "m": 0.001}
MONEY = {"EUR": 1, "€": 1, "kEUR": 1000, "€'000": 1000}
PRICES = {"Ring core": 25000, "Line card": 9000, "Tributary card": 9500}
PRICES |= {"Mesh core": 231000, "Magazine": 27500, "STM-1 card": 3500}
IDLE_TITLES = ["Plan for 2027", "STM-16 ring upgrade", "Checked in May by sales", "Source: survey"]
WAYS = ["heading", "second row", "title", "footnote", "typed", "format", "column"]


class Dresser:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.nodes = nodes = draw.choice(NAMES[:1] + NAMES)
        ring = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
        self.links = [(a, b, draw.randint(20, 300), 250 * draw.randint(4, 40)) for a, b in ring]
        pairs = sorted(draw.sample(list(itertools.combinations(range(5), 2)), draw.randint(3, 7)))
        self.demands = [(nodes[a], nodes[b], 16 * draw.randint(1, 6)) for a, b in pairs]
        self.codes = {}

    def chance(self, share=0.25):
        return self.draw.random() < share

    def sheets(self):
        sheets = {"Nodes": [["Node"], *([node] for node in self.nodes)]}
        if self.chance():
            self.codes = {node: f"X{number}" for number, node in enumerate(self.nodes)}
            sheets["Nodes"] = [["Code", "Site name"], *([c, n] for n, c in self.codes.items())]
        elif self.chance():
            del sheets["Nodes"]
        sheets[self.draw.choice(["Links", "Spans"])] = self.link_list()
        sheets["Demands"] = self.matrix() if self.chance(0.4) else self.demand_list()
        notes = ["Total incl. fans", "per card", None]
        sheets["Prices"] = [["Item", "Price (€)", "Notes"]]
        sheets["Prices"] += [[*row, self.draw.choice(notes)] for row in PRICES.items()]
        return sheets

    def name(self, node):
        if self.codes and self.chance(0.5):
            return self.codes[node]
        return f" {node.upper()} " if isinstance(node, str) and self.chance(0.1) else node

    def numbers(self, name, subject, values, units, ways):
        """State a unit in one or two ways. Sometimes a title contradicts it."""
        unit = self.draw.choice(list(units))
        chosen = self.draw.sample(ways, self.draw.choice([1, 1, 2]))
        cells = [value / units[unit] for value in values]
        if "typed" in chosen:
            cells = [f"{cell:.15g} {unit}" for cell in cells]
            if unit.startswith("STM"):
                cells = [
                    unit if cell == f"1 {unit}" else cell.replace(" ", " x ") for cell in cells
                ]
        elif "format" in chosen:
            cells = [Styled(cell, f'0.0" {unit}"') for cell in cells]
        below = self.draw.choice([unit, f"({unit})"]) if "second row" in chosen else None
        columns = [[f"{name} ({unit})" if "heading" in chosen else name, below, *cells]]
        if "column" in chosen:
            columns.append([f"{name} unit", None, *[unit] * len(cells)])
        said = self.draw.choice(
            [f"{subject} in {{}}", f"{name} ({{}})", f"* {subject} are in {{}}"]
        )
        titles = [said.format(unit)] * ("title" in chosen)
        if self.chance(0.05):
            titles.append(said.format(self.draw.choice(list(units))))
        return columns, titles, [f"All {subject.lower()} in {unit}"] * ("footnote" in chosen)

    def table(self, ends, measures, extra_rows=None):
        headings = self.draw.choice([("From", "To"), ("Source", "Target"), ("A", "B")])
        columns = [[headings[side], None, *(pair[side] for pair in ends)] for side in (0, 1)]
        columns += [column for each, _, _ in measures for column in each]
        if self.chance():
            columns.append(["Owner", None, *["us"] * len(ends)])
        head, below, *rows = map(list, zip(*columns, strict=True))
        rows = extra_rows(rows) if extra_rows else rows
        if self.chance():
            rows.insert(self.draw.randrange(1, len(rows)), self.draw.choice([[], head]))
        if self.chance():
            rows.append(["Grand Total", None, 1])
        return self.framed([head, *[below] * any(below), *rows], measures)

    def framed(self, grid, measures):
        titles = [title for _, each, _ in measures for title in each]
        titles += [self.draw.choice(IDLE_TITLES)] * self.chance()
        notes = [[note] for _, _, each in measures for note in each]
        grid = [*([title] for title in titles), *grid, *[[]] * self.chance(0.7), *notes]
        return [[None, *row] for row in grid] if self.chance() else grid

    def link_list(self):
        links = self.links
        if self.chance():
            links = [way for a, b, *rest in links for way in ((a, b, *rest), (b, a, *rest))]
        money, costs = MONEY, [cost for *_, cost in links]
        if self.chance():
            money, costs = {"€/km": 1, "EUR per km": 1}, [cost / km for *_, km, cost in links]
        measures = [
            self.numbers("Distance", "Distances", [link[2] for link in links], LENGTHS, WAYS),
            self.numbers("Cost", "Costs", costs, money, WAYS),
        ]
        if self.chance():
            measures.append(([["Link ID", None, *(f"L{n}" for n in range(len(links)))]], [], []))
        return self.table([(self.name(a), self.name(b)) for a, b, *_ in links], measures)

    def demand_list(self):
        def pivot(rows):
            result = []
            for start, group in itertools.groupby(rows, lambda row: row[0]):
                first, *others = group
                result += [
                    first,
                    *([None, *row[1:]] for row in others),
                    [f"{start} Total", None, 9],
                ]
            return result

        volumes = [volume for *_, volume in self.demands]
        measure = self.numbers("Volume", "Volumes", volumes, TRAFFIC, WAYS)
        if self.chance():
            return self.table([demand[:2] for demand in self.demands], [measure], pivot)
        return self.table([(self.name(a), self.name(b)) for a, b, _ in self.demands], [measure])

    def matrix(self):
        volumes = [volume for *_, volume in self.demands]
        ways = ["heading", "title", "footnote", "typed", "format"]
        measure = self.numbers("Traffic", "Values", volumes, TRAFFIC, ways)
        corner, _, *cells = measure[0][0]
        entries = {demand[:2]: cell for demand, cell in zip(self.demands, cells, strict=True)}
        if self.chance(0.5):
            entries |= {(b, a): cell for (a, b), cell in entries.items()}
        blank, totals = self.draw.choice([None, None, 0, "-"]), self.chance()
        grid = []
        for block in [self.nodes[:2], self.nodes[2:]] if self.chance() else [self.nodes]:
            across = self.draw.sample(self.nodes, 5)
            grid.append([corner, *map(self.name, across), *["Sum"] * totals])
            grid += [
                [self.name(a), *(entries.get((a, b), blank) for b in across), *[7] * totals]
                for a in block
            ]
        if self.chance(0.1):
            grid[0][self.draw.randint(1, 5)] = "Misspelt"
        return self.framed(grid, [measure])

    def expected(self):
        links = {frozenset(map(key, link[:2])): pytest.approx(link[2:]) for link in self.links}
        demands = {frozenset(map(key, each[:2])): each[2] for each in self.demands}
        return set(map(key, self.nodes)), len(links), links, demands, 25000


def key(name):
    return str(name).casefold()


def content(plan):
    return (
        {key(node.name) for node in plan.nodes},
        len(plan.links),
        {frozenset(map(key, link.ends)): (link.length, link.cost) for link in plan.links},
        {frozenset(map(key, (each.start, each.end))): each.volume for each in plan.demands},
        plan.prices.ring_core.price,
    )


def test_habits_give_the_same_plan_or_an_error():
    seeds, refused = range(400), 0
    for seed in seeds:
        dresser = Dresser(seed)
        try:
            plan = parse_plan(book_of(dresser.sheets()))
        except InputError:
            refused += 1
        else:
            assert content(plan) == dresser.expected(), seed
    assert 0 < refused < 0.3 * len(seeds)


class ProductDresser:
    """Retypes the regional example. A habit keeps its meaning, and a slip changes it."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.sheets = divisible_regional()

    def apply(self, *edits):
        for edit in edits:
            edit(self.sheets)

    def maybe(self, *edits, share=0.3):
        if self.draw.random() < share:
            self.apply(self.draw.choice(edits))

    def reheaded(self, sheet, heading, *others):
        self.maybe(*(column(sheet, heading, other) for other in others))

    def slip(self):
        row, thousandth = self.draw.choice([2, 3]), times(0.001)
        price = self.draw.choice([NODE_PRICE, CARD_PRICE])
        optional = ["Card ports", "Max cards", "Link factor", CARD_PRICE, "Slot interchange"]
        slips = [
            [column("Systems", self.draw.choice(optional), "Xyzzy")],
            [cell("Systems", row, price, "-")],
            [column("Systems", price, change=thousandth)],
            [column("Systems", price, change=times(2)), added("Systems", "Rebate", 0.5)],
            [cell("Systems", row, self.draw.choice(["Link factor", "Card ports"]), None)],
            [column("Links", "Cost (EUR)", change=thousandth)],
            [column("Links", "Length (km)", change=times(1000))],
            [column("Demands", "2029 (Gbit/s)", change=times(0.4))],
            [column("Demands", "2028 (Gbit/s)", change=lambda volume: f"+{volume}")],
            [added("Demands", "Phase", "live", "live", "ceased", "live")],
            [added("Installed", "Fate", "scrapped")],
            [added("Scenarios", "Uplift", 1.3)],
            [cell("Settings", 5, "Value", "100 Mbit/s")],
        ]
        self.apply(*self.draw.choice(slips))

    def products(self):
        for heading in (NODE_PRICE, CARD_PRICE):
            if heading in self.sheets["Systems"][0]:
                thing = heading.split()[0]
                self.maybe(
                    column("Systems", heading, f"Cost per {thing.lower()} (€)"),
                    column("Systems", heading, f"{thing} price (k€)", if_number(times(0.001))),
                    column("Systems", heading, f"{thing} price", if_number("€{:,}".format)),
                )
        kinds = {"shared ring": self.draw.choice(["BLSR", "MS-SPRing", "Shared Ring", "ERPS"])}
        self.maybe(column("Systems", "Kind", "Type", lambda kind: kinds.get(kind, kind)))
        self.maybe(
            column("Systems", "Reach (km)", "Reach (miles)", times(1 / 1.609344)),
            column("Systems", "Reach (km)", "Reach", "{} km".format),
        )
        self.reheaded("Systems", "System", "Product", "Product name", "Gerät")
        joint = self.draw.choice([" + ", "\n", "; ", " and ", " / "])
        self.maybe(column("Scenarios", "Systems", change=lambda text: text.replace(", ", joint)))

    def inventory(self):
        grid = self.sheets["Installed"]
        self.maybe(inserted("Installed", 6, *grid[1][:3], None, *grid[1][4:]))
        for at in self.draw.choice([(), (), (0,), (1,), (0, 1)]):
            for row in grid[2:]:
                row[at] = None
        self.reheaded("Installed", "Name", "Ring", "Ring ID", "Asset")
        self.reheaded("Installed", "System", "Model", "Equipment type")
        self.reheaded("Installed", "Site", "Location", "nodeName", "Exchange")
        self.reheaded("Installed", "Cards", "No. of cards", "Tributary cards")

    def forecasts(self):
        unit, size = self.draw.choice([("Gbit/s", 1), ("Gbps", 1), ("Mbps", 1000), ("Mb/s", 1000)])
        label = self.draw.choice([str, int, "FY{}".format, "Plan {}".format, year_end])
        way = self.draw.choice(["brackets", "after", "row", "band", "title", "typed"])
        for year in YEARS:
            heading = label(year)
            if way in ("brackets", "after") and label is not year_end:
                heading = f"{heading} ({unit})" if way == "brackets" else f"{heading} {unit}"
            elif way in ("brackets", "after"):
                way = "row"

            def convert(volume, is_typed=way == "typed"):
                number = volume if isinstance(volume, str) else volume * size
                return f"{number} {unit}" if is_typed else number

            self.apply(column("Demands", f"{year} (Gbit/s)", heading, convert))
        self.maybe(column("Scenarios", "Demands", change=lambda year: label(int(year))), share=0.5)
        self.reheaded("Demands", "From", "Side A", "sourceID", "Customer end")
        self.maybe(added("Demands", "Note: share", 0.4))
        grid = self.sheets["Demands"]
        if way == "row":
            grid.insert(1, [None, None, unit, unit, unit])
        elif way == "band":
            grid.insert(0, [*grid[0][:2], f"Traffic ({unit})"])
            grid[1][:2] = self.draw.choice([grid[1][:2], [None, None]])
        elif way == "title":
            grid.insert(0, [f"All volumes in {unit}"])

    def dress(self):
        self.products()
        self.inventory()
        self.forecasts()
        for name in ("Systems", "Installed", "Scenarios"):
            self.maybe(inserted(name, 1, "Checked in May by sales"), share=0.2)
        return self.sheets


def if_number(change):
    return lambda value: value if isinstance(value, str) else change(value)


def year_end(year):
    return datetime.datetime(year, 12, 31)


def test_habits_on_products_inventories_and_forecasts_change_nothing():
    clean = outcome(divisible_regional())
    for seed in range(80):
        assert outcome(ProductDresser(seed).dress()) == clean, seed


def test_a_slip_among_those_habits_is_never_silent():
    for seed in range(80):
        dresser = ProductDresser(seed)
        dresser.slip()
        _, findings = outcome(dresser.dress())
        assert findings, seed
