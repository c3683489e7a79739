"""Read the Installed sheet, and check each system against its product and the links."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ringplan.model.network import MIN_RING_NODES, Link, bridges
from ringplan.model.plan import Settings
from ringplan.model.problems import Place, Problem, listing, warning
from ringplan.model.systems import MAX_SYSTEM_NODES, Kind, Placement, System, rate_cards_of
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.layout.header import HOW_TO_MARK, is_marked
from ringplan.sheets.parse.sheets.names import NodeNames
from ringplan.sheets.parse.sheets.network import as_list, node_list
from ringplan.sheets.parse.sheets.systems import Catalogue
from ringplan.sheets.parse.table import Row, Table
from ringplan.sheets.parse.units.numerals import numeral
from ringplan.sheets.parse.values import name_key, nearest_hint
from ringplan.sheets.schema import INSTALLED_CARD as CARD
from ringplan.sheets.schema import INSTALLED_CARDS as CARDS
from ringplan.sheets.schema import INSTALLED_LINK as LINK
from ringplan.sheets.schema import INSTALLED_NAME as NAME
from ringplan.sheets.schema import INSTALLED_SITE as SITE
from ringplan.sheets.schema import INSTALLED_SYSTEM as SYSTEM


def read_installed(
    table: Table, names: NodeNames, links: Sequence[Link], catalogue: Catalogue, settings: Settings
) -> list[Placement]:
    """Read the systems that have no error."""
    reader, seen = _Reader(names, links, catalogue, settings), dict[str, Place]()
    placements = []
    for row in table.rows():
        row.text(NAME)
    if table.reading.is_faulty(schema.INSTALLED, NAME):  # then the rows cannot be grouped
        return []
    for _, group in itertools.groupby(table.rows(), lambda row: name_key(row.value(NAME))):
        rows = list(group)
        name, place = rows[0].text(NAME) or "", rows[0].place(NAME)
        if (first := seen.setdefault(key(name), place)) != place:
            text = (
                f"'{name}' is already in {first.cell}. Keep a system's rows together, or rename it."
            )
            rows[0].error(NAME, text)
        if placed := reader.placement(name, rows):
            placements.append(placed)
    if CARDS.name not in table.positions and any(not each.links for each in placements):
        text = f"There is no column '{CARDS.name}', so every switch is taken to have none."
        table.problems.append(warning(text, table.place))
    return placements


@dataclass
class _Stop:
    """The rows of one site. ``cards`` are by name, which is empty for the system's own."""

    row: Row
    site: str
    cards: dict[str, int] = field(default_factory=dict)

    @property
    def total(self) -> float | None:
        """None where the fibre only passes."""
        return sum(self.cards.values()) if self.cards else None


def _stops(
    system: System, rows: list[Row], sites: list[str], counts: list[float | None]
) -> list[_Stop]:
    """A site has further rows only for further kinds of card."""
    stops: list[_Stop] = []
    for row, site, count in zip(rows, sites, counts, strict=True):
        card = _card(row, system)
        if card and count is None:
            row.error(CARDS, f"Cards is empty. Enter how many of '{card}' there are.")
        last = stops[-1] if stops and stops[-1].site == site else None
        if not last or card in last.cards or not (card or any(last.cards)):
            stops.append(_Stop(row, site))
        elif row.value(LINK) is not None:
            if name_key(last.row.value(LINK)) not in ("", name_key(row.value(LINK))):
                row.error(LINK, "The row above names another link from here. Correct one of them.")
            last.row = row
        if count is not None:
            stops[-1].cards[card] = int(count)
    return stops


def _card(row: Row, system: System) -> str:
    name = row.text(CARD)
    if not name or key(name) == key(system.card.name):
        return ""
    known = {key(card.name): card.name for card in system.rate_cards}
    if key(name) not in known:
        text = (
            f"'{system.name}' has no card '{name}'. {nearest_hint(name, known.values())}List it "
            "for this product on the Cards sheet, or clear the cell for the product's own card."
        )
        row.lacks(CARD, text, schema.CARDS, schema.CARD)
    return known.get(key(name), "")


class _Reader:
    def __init__(
        self, names: NodeNames, links: Sequence[Link], catalogue: Catalogue, settings: Settings
    ) -> None:
        self._accepts_risks = settings.carry_unprotected
        self._names, self._catalogue, self._links = names, catalogue, links
        self._products = {key(name): system for name, system in catalogue.items()}
        self._between: dict[frozenset[str], list[Link]] = defaultdict(list)
        for link in sorted(links, key=lambda link: (link.cost, link.length or 0, link.name)):
            self._between[link.ends].append(link)
        self._taken = Counter[str]()  # of each link's Max capacity

    def placement(self, name: str, rows: list[Row]) -> Placement | None:
        system = self._product(rows)
        sites = [self._site(row) for row in rows]
        listed = [row.amount(CARDS) for row in rows]
        if not system or not self._links or not all(row.sound for row in rows):
            return None
        stops = _stops(system, rows, sites, listed)
        if not all(row.sound for row in rows):
            return None
        rows, sites = [stop.row for stop in stops], [stop.site for stop in stops]
        cards = [stop.total for stop in stops]
        is_closed = system.kind.is_ring and len(sites) > MIN_RING_NODES and sites[0] == sites[-1]
        if is_closed and (not cards[-1] or stops[-1].cards == stops[0].cards):
            rows[-1].notice(SITE, f"This row only closes the ring '{name}', and adds no cards.")
            rows, sites, cards, stops = rows[:-1], sites[:-1], cards[:-1], stops[:-1]
        _check_order(name, rows)
        _check_sites(name, system, rows, sites)
        _check_cards(system, rows, cards)
        if not all(row.sound for row in rows):
            return None
        is_ring = len(sites) >= MIN_RING_NODES
        hops = zip(rows, sites, sites[1:] + sites[:1] * is_ring, strict=False)
        links = list(filter(None, (self._link(name, system, *hop) for hop in hops)))
        if not all(row.sound for row in rows):
            return None
        nodes = tuple(int(count is not None or not is_ring) for count in cards)
        if is_ring:
            _check_ducts(name, rows, links, is_accepted=self._accepts_risks)
            _check_ring(name, system, rows, links, nodes)
        elif system.kind.is_ring and not self._may_be_a_spur(links[0]):
            text = (
                f"A ring has {MIN_RING_NODES} sites or more. List all that '{name}' runs through."
            )
            rows[0].error(NAME, text)
        own = tuple(stop.cards.pop("", 0) for stop in stops)
        of_rates = rate_cards_of([stop.cards for stop in stops])
        names = tuple(link.name for link in links)
        placed = Placement(name, system, tuple(sites), names, nodes, own, rate_cards=of_rates)
        return placed if all(row.sound for row in rows) else None

    def _site(self, row: Row) -> str:
        value = row.value(SITE)
        if isinstance(value, str) and not self._names.knows(value):
            listed = node_list(as_list(value), self._names)
            if sum(map(self._names.knows, listed)) > 1:
                text = "This lists several sites. Give the system one row for each site, in order"
                row.error(SITE, f"{text}, with the cards at that site.")
                return ""
        return self._names.resolve(row, SITE) or ""

    def _product(self, rows: list[Row]) -> System | None:
        name, *others = [row.text(SYSTEM) for row in rows]
        for row, other in zip(rows[1:], others, strict=True):
            if name and other and key(other) != key(name):
                text = (
                    f"The rows above say '{name}'. Correct this, or give this system its own Name."
                )
                row.error(SYSTEM, text)
                break
        if name and key(name) not in self._products:
            hint = nearest_hint(name, self._catalogue)
            text = f"There is no product '{name}'. {hint}List it on the Systems sheet."
            rows[0].lacks(SYSTEM, text, schema.SYSTEMS, schema.SYSTEM)
        return self._products.get(key(name or ""))

    def _link(self, name: str, system: System, row: Row, here: str, there: str) -> Link | None:
        parallel, named = self._between[frozenset((here, there))], row.text(LINK)
        if not parallel:
            text = (
                f"'{name}' goes from {here} to {there}, but no link joins them. List every site "
                "that the fibre passes, in order, or add the link if it is missing."
            )
            row.lacks(SITE, text, schema.LINKS, schema.FROM, schema.TO)
            return None
        choices = [link for link in parallel if not named or key(link.name) == key(named)]
        if not choices:
            names = listing(f"'{link.name}'" for link in parallel)
            text = f"'{named}' is no link from {here} to {there}. Choose from {names}."
            row.lacks(LINK, text, schema.LINKS, schema.FROM, schema.TO, schema.LINK)
            return None

        def lack(link: Link) -> float:
            most = math.inf if link.max_capacity is None else link.max_capacity
            return max(0, self._taken[link.name] + system.capacity - most)

        link = min(choices, key=lack)
        if lack(link):
            row.error(
                SITE,
                f"With '{name}', link '{link.name}' is over its Max capacity. Raise that to "
                f"{self._taken[link.name] + system.capacity:,} at {link.capacity_place}.",
            )
        elif len(choices) > 1:
            text = f"Several links join {here} and {there}. '{name}' is put on '{link.name}'."
            row.warn(SITE, f"{text} Name its link in a column '{LINK.name}'.")
        self._taken[link.name] += system.capacity
        return link

    def _may_be_a_spur(self, link: Link) -> bool:
        """Results list a ring product on a spur as a line. Link groups can make one a spur."""
        choices = ([e for e in self._links if group in e.groups] for group in link.groups)
        return any(link in bridges(links) for links in (self._links, *choices))


def _check_order(name: str, rows: list[Row]) -> None:
    """A column that numbers a ring's sites may give another loop than the rows do."""
    table = rows[0].table
    for at, heading in table.unread.items():
        cells = [numeral(name_key(table.cell(row.number, at))) for row in rows]
        numbers = [max(cell.readings.values()) for cell in cells if cell and not cell.unit]
        steps = {b - a for a, b in itertools.pairwise(sorted(numbers))}
        if is_marked(heading) or len(numbers) < len(rows) or len(steps) != 1 or steps == {0}:
            continue
        places = [sorted(numbers).index(number) for number in numbers]
        moves = {(b - a) % len(rows) for a, b in itertools.pairwise(places)}
        if moves not in ({1}, {len(rows) - 1}):
            rows[0].sound = False
            text = (
                f"The rows of '{name}' are not in the order of the column '{heading}'. If that is "
                f"their order round the ring, sort them by it. {HOW_TO_MARK}"
            )
            table.problems.append(Problem(text, table.place_of(table.header_row, at)))


def _check_sites(name: str, system: System, rows: list[Row], sites: list[str]) -> None:
    wanted = {Kind.SWITCH: (1, 1), Kind.LINE: (2, 2)}.get(system.kind, (2, MAX_SYSTEM_NODES))
    if twice := next((n for n, site in enumerate(sites) if site in sites[:n]), 0):
        rows[twice].error(
            SITE,
            f"'{name}' is at {sites[twice]} already. List each site once, and give each system a "
            "Name of its own. A ring closes by itself.",
        )
    elif not wanted[0] <= len(sites) <= wanted[1]:
        rule = {Kind.SWITCH: "one row", Kind.LINE: "two rows, one for each end"}.get(
            system.kind, f"a row for each of its {MIN_RING_NODES} to {MAX_SYSTEM_NODES} sites"
        )
        rows[0].error(
            NAME, f"A {system.kind} has {rule}, and '{name}' has {len(sites)}. Add or delete rows."
        )


def _check_cards(system: System, rows: list[Row], cards: list[float | None]) -> None:
    for row, count in zip(rows, cards, strict=True):
        if count and system.kind is Kind.LINE:
            row.error(
                CARDS, "A line has no cards. List them on the site's switch, and clear the cell."
            )
        elif count and count > (system.max_cards or count):
            row.error(
                CARDS,
                f"A node of '{system.name}' holds at most {system.max_cards} cards. Enter fewer, "
                f"or raise Max cards for the product at {system.place}.",
            )


def _check_ducts(name: str, rows: list[Row], links: list[Link], *, is_accepted: bool) -> None:
    ducts: set[str] = set()
    for row, link in zip(rows, links, strict=True):
        if twice := sorted(ducts & link.ducts):
            text = (
                f"'{name}' runs through the duct '{twice[0]}' twice, so it cannot survive that cut."
            )
            if is_accepted:
                row.warn(SITE, f"{text} What builds on it need not survive that cut either.")
            else:
                mend = "Correct the ring or the Duct on Links, or delete the ring's rows."
                row.error(SITE, f"{text} {mend}")
        ducts |= link.ducts


def _check_ring(
    name: str, system: System, rows: list[Row], links: list[Link], nodes: tuple[int, ...]
) -> None:
    if rows[0].index(CARDS) is None:
        text = f"There is no column '{CARDS.name}'. Give that heading to the cards at each site."
        rows[0].lacks(CARDS, text, schema.INSTALLED, CARDS)
    elif system.reach is None and not all(nodes):
        text = (
            f"'{system.name}' has no Reach, so it has a node at every site. Give it a Reach at "
            f"{system.place} if its fibre only passes here. If not, enter the node's cards, or 0."
        )
        rows[nodes.index(0)].lacks(CARDS, text, schema.SYSTEMS, schema.REACH)
    elif not 2 <= sum(nodes) <= system.max_nodes:
        rows[0].error(
            NAME,
            f"'{name}' has {sum(nodes)} nodes, and '{system.name}' takes 2 to {system.max_nodes}. "
            "A site has a node where Cards is filled in, even with 0.",
        )
    elif not all(nodes):
        _check_reach(name, system, rows, links, nodes)


def _check_reach(
    name: str, system: System, rows: list[Row], links: list[Link], nodes: tuple[int, ...]
) -> None:
    stops = [at for at, has_node in enumerate(nodes) if has_node]
    for start, end in itertools.pairwise([*stops, stops[0] + len(nodes)]):
        stretch, passed = (links * 2)[start:end], rows[(start + 1) % len(rows)]
        if len(stretch) == 1:
            continue
        if unmeasured := [link.place for link in stretch if link.length is None]:
            text = (
                f"To pass this site, '{name}' needs lengths. Enter them at {listing(unmeasured)}."
            )
            passed.lacks(CARDS, text, schema.LINKS, schema.LENGTH)
        elif (km := sum(link.length or 0 for link in stretch)) > system.unregenerated_km:
            passed.error(
                CARDS,
                f"'{name}' runs {km:,.10g} km here with no node, and its Reach is "
                f"{system.reach:,.10g} km. Enter 0 cards where it has a node that only "
                "regenerates, or raise the Reach.",
            )
