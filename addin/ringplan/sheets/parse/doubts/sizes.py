"""Doubt the traffic and the prices of a plan, where they are out of proportion."""

import itertools
import re
import statistics
from collections.abc import Iterator, Sequence

from ringplan.model.base import INSTALLED
from ringplan.model.network import Demand, merged_by_pair
from ringplan.model.plan import Plan, Scenario
from ringplan.model.problems import Place, Problem, notice, warning
from ringplan.model.systems import Kind, System
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.doubts.cards import doubts_of_cards
from ringplan.sheets.parse.doubts.lengths import LONGEST_KM
from ringplan.sheets.parse.layout.find import Tables
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.scanner import YEAR

_OTHER_SCALE = 1000  # as between euros and thousands of euros
_MOST_CARD_TO_NODE = 20  # a node in thousands beside a card in euros goes beyond this
# What a link may cost beside a node before a blank Link factor is doubted. It is less where a
# currency, or another row's factor of 1, suggests that Cost is for a fibre pair.
_MOST_FIBRE, _MOST_FIBRE_IN_MONEY = 2, 0.1
_LEAST_FACTOR = 0.5  # less is likelier to be the growth alone
_MOST_GROWTH = 20  # more is likelier to be per cent, or another unit
_MOST_MISMATCH = 100  # between the largest demand and the Capacity that is nearest to it
_MOST_LINK_SPREAD = 300  # a link in thousands goes beyond this, even if it is thrice as long
_WHOLE = "Each needs its whole traffic, and not the growth. Check the numbers and their unit."
_SAME_UNIT = "See that all prices are in the unit that their headings state."


def doubts_of(plan: Plan, tables: Tables) -> Iterator[Problem]:
    """Give a warning at the cell of each number that is implausible."""
    links, demands = tables[schema.LINKS], tables[schema.DEMANDS]
    assert links and demands
    if (scenarios := tables[schema.SCENARIOS]) and scenarios.data_rows:
        for scenario in plan.scenarios:
            yield from _of_traffic(plan, scenario, scenarios.row_at(scenario.place), demands)
    yield from _of_years(plan, demands)
    yield from _of_link_costs(plan, links)
    used = {each.name for scenario in plan.scenarios for each in scenario.systems}
    used |= {each.system.name for each in plan.installed}
    systems = [each for each in plan.systems if each.name in used]
    if products := tables.get(schema.SYSTEMS):
        if plan.systems and not used:
            text = (
                "No scenario names any of these products, so all use the built-in equipment. "
                "Name them on Scenarios, in a column 'Systems'."
            )
            yield notice(text, products.place)
        for system in systems:
            row = products.row_at(system.place)
            yield from _of_prices(system, row, max(each.node_price for each in systems))
            yield from _of_fibre(plan, system, row, links)
            if (system.reach or 0) > LONGEST_KM and not _unit_name(row, schema.REACH):
                text = f"A Reach of {system.reach:,.7g} km is longer than most countries."
                yield warning(f"{text} State its unit in the heading.", row.place(schema.REACH))
        if cards := tables.get(schema.CARDS):
            yield from doubts_of_cards(plan, systems, cards, products)


def _of_traffic(plan: Plan, scenario: Scenario, row: Row, demands: Table) -> Iterator[Problem]:
    def volumes(each: Scenario) -> tuple[Demand, ...]:
        return plan.forecasts.get(each.demands, plan.demands)

    def traffic(each: Scenario) -> dict[str, float]:
        return _by_pair(volumes(each), each.demand_factor)

    factor = scenario.demand_factor
    units = demands.units.get(scenario.demands or schema.VOLUME.name)
    heading = units.heading.place if units else Place(demands.name)
    # Excel stores a typed +30% as 30%.
    is_percent = factor < 1 and row.is_percent(schema.DEMAND_FACTOR)
    if is_percent or not _LEAST_FACTOR <= factor < _MOST_GROWTH:
        text = (
            f"Every volume is multiplied by {factor:g}. Give the whole factor as a plain number: "
            "1.3 for 30% more traffic, and 0.7 for 30% less."
        )
        yield warning(text, row.place(schema.DEMAND_FACTOR))

    base = next((each for each in plan.scenarios if each.name == scenario.builds_on), None)
    if base and (change := _odd_change(plan, traffic(base), traffic(scenario))):
        text = f"{change} from '{base.name}' to '{scenario.name}', which builds on it. {_WHOLE}"
        is_by_factor = scenario.demands == base.demands
        yield warning(text, row.place(schema.DEMAND_FACTOR) if is_by_factor else heading)

    yield from _of_capacities(plan, scenario, volumes(scenario), heading)


def _of_years(plan: Plan, demands: Table) -> Iterator[Problem]:
    """Compare the years that no step joins, where their headings differ only in a number."""
    steps = {each.demands for each in plan.scenarios if each.builds_on not in ("", INSTALLED)}
    for earlier, later in itertools.pairwise(sorted(plan.forecasts)):
        is_series = re.sub(YEAR, "", earlier) == re.sub(YEAR, "", later)
        before, after = (_by_pair(plan.forecasts[name]) for name in (earlier, later))
        if is_series and later not in steps and (change := _odd_change(plan, before, after)):
            text = f"{change} from '{earlier}' to '{later}'. {_WHOLE}"
            yield warning(text, demands.units[later].heading.place)


def _by_pair(demands: Sequence[Demand], factor: float = 1) -> dict[str, float]:
    """Circuits of one rate may give way to another, so a pair's demands count together."""
    return {"–".join(sorted(each.pair)): each.volume * factor for each in merged_by_pair(demands)}


def _odd_change(plan: Plan, before: dict[str, float], after: dict[str, float]) -> str | None:
    old, new = sum(before.values()), sum(after.values())
    if not old <= new < _MOST_GROWTH * old:
        totals = " to ".join(map(plan.traffic_unit.amount, (old, new)))
        return f"Traffic {'falls' if new < old else 'leaps'} ({totals})"
    # New pairs can hide in the total that the old ones are given only their growth.
    fallen = sum(after.get(pair, 0) < volume for pair, volume in before.items())
    if 2 * fallen > len(before):
        return f"Traffic falls for {fallen:,} of {len(before):,} pairs"
    return None


def _of_link_costs(plan: Plan, links: Table) -> Iterator[Problem]:
    priced = [link for link in plan.links if link.cost]
    if links.is_matrix or not priced:
        return
    usual = statistics.median_high(link.cost for link in priced)
    for link in priced:
        row = links.row_at(link.place)
        is_far = not 1 / _MOST_LINK_SPREAD < link.cost / usual < _MOST_LINK_SPREAD
        if is_far and row.value(schema.COST) is not None:
            text = f"'{link.name}' costs {link.cost:,.10g}, and a typical link {usual:,.10g}."
            yield warning(f"{text} {_SAME_UNIT}", row.place(schema.COST))


def _of_capacities(
    plan: Plan, scenario: Scenario, demands: Sequence[Demand], heading: Place
) -> Iterator[Problem]:
    carriers = [each for each in scenario.systems if each.kind is not Kind.SWITCH]
    if not demands or not carriers:
        return
    amount, largest = plan.traffic_unit.amount, max(demands, key=lambda demand: demand.volume)

    def mismatch(system: System) -> float:
        return max(system.capacity / largest.volume, largest.volume / system.capacity)

    system = min(carriers, key=mismatch)
    if mismatch(system) > _MOST_MISMATCH:
        text = (
            f"The largest demand is read as {amount(largest.volume)}, and the Capacity of "
            f"'{system.name}' at {system.place} as {amount(system.capacity)}. "
            "State the unit of both in their headings."
        )
        yield warning(text, heading)


def _unit_name(row: Row, column: schema.Column) -> str:
    verdict = row.verdict(column)
    return verdict.unit.name if verdict else ""


def _of_prices(system: System, row: Row, dearest_node: float) -> Iterator[Problem]:
    node, card = system.node_price, system.card_price
    heading = row.table.units_of(schema.NODE_PRICE).heading
    if re.search(r"(?i)\bper (?:pair|card)", heading.text):  # which are no units elsewhere
        text = f"'{heading.text}' is taken for the price of one node, or one end of a line."
        yield warning(f"{text} Enter that, and state only the currency.", heading.place)
    if not node:
        text = f"A node of '{system.name}' is free, so any number may be bought. Enter its price."
        yield warning(text, row.place(schema.NODE_PRICE))
    elif card and (node >= _OTHER_SCALE * card or card >= _MOST_CARD_TO_NODE * node):
        text = f"A node of '{system.name}' costs {node:,.10g}, and a card {card:,.10g}."
        lower = schema.CARD_PRICE if card < node else schema.NODE_PRICE
        yield warning(f"{text} {_SAME_UNIT}", row.place(lower))
    elif dearest_node >= _OTHER_SCALE * node:
        text = f"A node of '{system.name}' costs {node:,.10g}, and another {dearest_node:,.10g}."
        yield warning(f"{text} {_SAME_UNIT}", row.place(schema.NODE_PRICE))
    if system.kind is Kind.LINE:
        return
    if card and row.value(schema.CARD_PORTS) is None:
        one = row.table.reading.traffic.amount(1)
        text = f"'{system.name}' has no Card ports, so it needs a card for every {one}."
        yield warning(f"{text} Enter what one card carries.", row.place(schema.CARD_PORTS))
    elif row.value(schema.CARD_PRICE) is None and row.value(schema.CARD_PORTS) is not None:
        text = f"'{system.name}' has no Card price, so its cards are free. Enter the price, or 0."
        yield warning(text, row.place(schema.CARD_PRICE))


def _of_fibre(plan: Plan, system: System, row: Row, links: Table) -> Iterator[Problem]:
    costs = [link.cost for link in plan.links if link.cost]
    if system.kind is Kind.SWITCH or not costs or not system.link_factor or not system.node_price:
        return
    fibre = system.link_factor * statistics.median(costs)
    pays = (
        f"'{system.name}' pays {system.link_factor:,.10g} × each link's Cost: about "
        f"{fibre:,.10g} a link, beside {system.node_price:,.10g} a node."
    )
    units = links.units.get(schema.COST.name)
    is_per_traffic = units and (
        "stm" in key(units.heading.text) or any(each.unit.per_traffic for each in units.used)
    )
    share = fibre / system.node_price
    # The default suits the paper's prices, where a node costs more than its links.
    has_pairs = any(each.link_factor == 1 < each.capacity for each in plan.systems)
    is_dear = share > (_MOST_FIBRE_IN_MONEY if plan.account.money or has_pairs else _MOST_FIBRE)
    is_default = row.value(schema.LINK_FACTOR) is None and system.capacity > 1
    if is_default and is_dear and not is_per_traffic:
        mend = (
            "Enter a Link factor: 1 if Cost is for a fibre pair or a wavelength, and "
            f"{system.capacity} if it is for one traffic unit."
        )
        yield warning(f"With no Link factor, {pays} {mend}", row.place(schema.LINK_FACTOR))
    elif not is_default and not 1 / _OTHER_SCALE < share < _OTHER_SCALE:
        mend = "See that Links and Systems have their money in one unit."
        yield warning(f"{pays} {mend}", row.place(schema.NODE_PRICE))
