"""The Time slots sheet: for each ring system, slots down, spans across, circuits in the cells."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ringplan.model.design import Leg, Route
from ringplan.model.outcome import Outcome, Priced
from ringplan.model.systems import Kind, Placement
from ringplan.sheets.page import HEADER, HEADING, REMARK, TITLE, Area, Block, Content, Page, Style
from ringplan.sheets.report.circuits import Names
from ringplan.sheets.report.wording import volume_unit

TIME_SLOTS = "Time slots"

_MOST_ROWS, _MOST_CELLS = 20_000, 300_000  # on the sheet, shared among the scenarios
_MOST_COLOURED = 5_000  # rectangles, which an open workbook colours about 25 at a time
_MOST_SINGLE_SLOTS = 64  # in a larger system, neighbouring slots that are alike share a row
_WIDEST = 48
_NAME, _SPANS = Style(bold=True), replace(HEADER, wrap=False)
_FILLS = tuple(
    Style(fill=fill)
    for fill in (
        *("#BDD7EE", "#F8CBAD", "#C6E0B4", "#FFE699", "#D9C3E8", "#B7E4E0"),
        *("#F4B6C8", "#DDD0B8", "#E2EFDA", "#DDEBF7", "#FCE4D6", "#D9D9D9"),
    )
)
_LEGEND = (
    "A column is a link, from one site to the next. ● is an add/drop node. ○ is a site that the "
    "fibre only passes.",
    "A cell names the demand that has that slot on that link, and a blank cell is free. "
    "A colour is one way through the ring. (p) is a dedicated ring's protection.",
)

_CONTINUED = "(c) is the stretch that drop and continue takes to the second site of a ring change."

Circuit = tuple[str, Route, Leg]  # with its demand's name
Rows = list[list[Content]]


class _Cell(NamedTuple):
    """``circuit`` counts from 1 within a chart, and decides the colour."""

    content: Content = None
    circuit: int = 0


_BLANK = _Cell()
Body = list[list[_Cell]]


@dataclass(frozen=True)
class _Chart:
    title: str
    spans: Rows
    body: Body
    joins: str  # where its traffic changes rings by drop and continue

    @property
    def rows(self) -> Rows:
        """All that is under its title."""
        return [*self.spans, *([cell.content for cell in row] for row in self.body)]

    @property
    def height(self) -> int:
        """With its title, and a blank row under it."""
        return len(self.spans) + len(self.body) + bool(self.joins) + 2


def time_slots_page(outcomes: Sequence[Outcome]) -> Page:
    """Chart as many ring systems as fit. The page is empty if no design has any."""
    designs = [(each, each.final) for each in outcomes if each.final and _rings(each.final)]
    if not designs:
        return Page(TIME_SLOTS)
    spans = max(len(placed.links) for _, final in designs for placed in _rings(final))
    room = min(_MOST_ROWS, _MOST_CELLS // (spans + 1))
    charts: dict[str, list[_Chart]] = {}
    remarks: list[str] = []
    # The smallest go first, so that the room which they leave goes to the others.
    for outcome, final in sorted(designs, key=lambda each: len(_rings(each[1]))):
        share = room // (len(designs) - len(charts))
        own = charts[outcome.name] = list(_charts(outcome, final, share))
        room -= sum(chart.height for chart in own)
        if not final.bill.whole:
            remarks.append(
                f"'{outcome.name}' has fractions of systems, and so no slots. "
                "Set Rounding to up or optimised."
            )
        elif left_out := len(_rings(final)) - len(own):
            remarks.append(
                f"'{outcome.name}' has {left_out:,} more systems than are charted here, to keep "
                "the sheet small. Routes has every slot."
            )
    return _laid_out({each.name: charts[each.name] for each, _ in designs}, remarks)


def _rings(final: Priced) -> list[Placement]:
    """A ring product on a spur is a line, and has no slots."""
    return [placed for placed in final.bill.systems if placed.name in final.bill.rings]


def _charts(outcome: Outcome, final: Priced, room: int) -> Iterator[_Chart]:
    """Those that fit in so many rows."""
    circuits: dict[str, list[Circuit]] = defaultdict(list)
    names = Names(outcome)
    for route in final.design.routes:
        for leg in route.legs:
            circuits[leg.ring].append((names.of(route), route, leg))
    links = outcome.instance.links
    parallel = len({link.ends for link in links}) < len(links)
    is_crowded = sum(placed.system.slots + 5 for placed in _rings(final)) > room
    for placed in _rings(final) if final.bill.whole else ():
        system, own = placed.system, circuits[placed.name]
        title = f"{placed.name}: {system.name}, {system.kind}" + ", old" * placed.is_old
        if any(leg.slots is None for _, _, leg in own):
            unit = volume_unit(outcome.instance.unit)
            title += f". With slot interchange any free slot will do, so these are loads ({unit})."
            body = _load_rows(placed, own)
        else:
            if system.kind is Kind.SHARED_RING:
                spare = range(system.slots + 1, system.capacity + 1)
                title += f". Protection takes {_slot_label(spare)}."
            body = _slot_rows(placed, own, joined=is_crowded or system.slots > _MOST_SINGLE_SLOTS)
        if system.usable_slots < system.slots:
            title = f"{title.removesuffix('.')}. Max fill allows {system.usable_slots:,} on a link."
        chart = _Chart(title, _span_rows(placed, parallel), body, _joins(placed, own))
        if chart.height <= room:
            room -= chart.height
            yield chart


def _joins(placed: Placement, circuits: Sequence[Circuit]) -> str:
    places: dict[str, None] = {}
    for _, route, _ in circuits:
        for before, after in itertools.pairwise(route.legs):
            if before.second_sites[1] and placed.name in (before.ring, after.ring):
                other = after.ring if before.ring == placed.name else before.ring
                places[f"{other} at {' and '.join(sorted(before.gates[1]))}"] = None
    return f"Joined to {'; '.join(sorted(places))}." if places else ""


def _slot_label(slots: range) -> str:
    return f"slots {slots[0]}–{slots[-1]}" if len(slots) > 1 else f"slot {slots[0]}"


def _span_rows(placed: Placement, parallel: bool) -> Rows:
    stops = zip(placed.sites, placed.nodes, strict=True)
    sites = [f"{'●' if nodes else '○'} {site}" for site, nodes in stops]
    rows: Rows = [["From", *sites], ["To", *sites[1:], sites[0]]]
    return [*rows, ["Link", *placed.links]] if parallel else rows


def _taken(placed: Placement, name: str, route: Route, leg: Leg) -> dict[str, str]:
    """The links on which the leg takes capacity, each with what its cell says."""
    goes_both_ways = placed.system.kind is Kind.DEDICATED_RING and route.terms.is_protected
    protected = placed.links if goes_both_ways else ()
    taken = dict.fromkeys(leg.span_links, f"{name} (c)") | dict.fromkeys(protected, f"{name} (p)")
    return taken | dict.fromkeys(leg.links, name)


def _slot_rows(placed: Placement, circuits: Sequence[Circuit], *, joined: bool) -> Body:
    """A row for each slot, or if ``joined``, for each run of slots that are alike."""
    in_slot: dict[int, dict[str, _Cell]] = defaultdict(dict)
    for number, (name, route, leg) in enumerate(circuits, 1):
        slots, size = leg.slots or (), route.terms.size
        # Each of several circuits that are wider than a slot has a number, to show where it ends.
        step = size if 1 < size < len(slots) else max(1, len(slots))
        for nth, at in enumerate(range(0, len(slots), step), 1):
            label = f"{name} #{nth}" if step < len(slots) else name
            texts = _taken(placed, label, route, leg)
            taken = {link: _Cell(text, number) for link, text in texts.items()}
            for slot in slots[at : at + step]:
                in_slot[slot] |= taken
    count, rows = placed.system.slots, Body()
    last = max(in_slot, default=0) if joined else count
    for cells, run in itertools.groupby(range(1, last + 1), in_slot.__getitem__):
        for alike in [list(run)] if joined else ([slot] for slot in run):
            label = _slot_label(range(alike[0], alike[-1] + 1)).capitalize()
            rows.append([_Cell(label), *(cells.get(link, _BLANK) for link in placed.links)])
    if last < count:
        rows.append([_Cell(_slot_label(range(last + 1, count + 1)).capitalize())])
    return rows


def _load_rows(placed: Placement, circuits: Sequence[Circuit]) -> Body:
    free, rows = dict.fromkeys(placed.links, float(placed.system.slots)), Body()
    for number, (name, route, leg) in enumerate(circuits, 1):
        taken, load = _taken(placed, name, route, leg), _Cell(route.volume, number)
        for link in taken:
            free[link] -= route.volume
        cells = (load if link in taken else _BLANK for link in placed.links)
        if rate := route.terms.rate:
            name += f" ({route.volume / rate.size:g} × {rate.name})"
        rows.append([_Cell(name), *cells])
    return [*rows, [_Cell("Free"), *map(_Cell, free.values())]]


def _laid_out(charts: Mapping[str, Sequence[_Chart]], remarks: Sequence[str]) -> Page:
    """All the charts are one block, so that an open workbook takes them in a few calls."""
    every = list(itertools.chain(*charts.values()))
    page = Page(TIME_SLOTS, widths=_widths(every))
    page.add_line(TIME_SLOTS, TITLE)
    for remark in _LEGEND if every else ():
        page.add_paragraph(remark, REMARK)
    if any(chart.joins for chart in every):
        page.add_paragraph(_CONTINUED, REMARK)
    for remark in remarks:
        page.add_paragraph(remark, _NAME)
    top, rows, coloured = page.row_count + 1, Rows(), 0
    # A printed page is fitted to the sheet's width, so a wider sheet has more rows on each.
    printed_from, printed_rows = 0, max(30, sum(page.widths) / 4.7)
    for scenario, own in charts.items():
        for chart in own:
            at = top + len(rows)
            if rows and at + chart.height - printed_from > printed_rows:
                page.breaks.append(printed_from := at)
            fills = list(_fills(chart.body, at + 1 + len(chart.spans)))
            is_plain, coloured = coloured > _MOST_COLOURED, coloured + len(fills)
            if is_plain:
                fills = []
            heads = Area(at + 1, 0, at + len(chart.spans), len(chart.spans[0]) - 1)
            for style, area in [(HEADING, Area(at, 0, at, 0)), (_SPANS, heads), *fills]:
                page.accents.setdefault(style, []).append(area)
            title = f"{scenario}, {chart.title}" + " (not coloured, to save time)" * is_plain
            rows += [[title], *chart.rows, [chart.joins or None], *[[]] * bool(chart.joins)]
    if rows:
        width = max(map(len, rows))
        padded = [row + [None] * (width - len(row)) for row in rows]
        page.blocks.append(Block(top, padded, [Style()] * width))
    return page


def _widths(charts: Sequence[_Chart]) -> list[float]:
    rows = [row for chart in charts for row in chart.rows]
    first = max((len(str(row[0])) for row in rows), default=0)
    others = max((len(str(cell)) for row in rows for cell in row[1:] if cell), default=0)
    width = min(max(others, 8), _WIDEST) + 3
    count = max(max(map(len, rows), default=1) - 1, 100 // width)  # with room for the legend
    return [min(max(first, 8), _WIDEST) + 3, *[width] * count]


def _fills(body: Body, top: int) -> Iterator[tuple[Style, Area]]:
    """A colour for each circuit, in rectangles as large as they come."""
    for circuits, same in itertools.groupby([cell.circuit for cell in row] for row in body):
        height, left = len(list(same)), 0
        for circuit, run in itertools.groupby(circuits):
            width = len(list(run))
            if circuit:
                area = Area(top, left, top + height - 1, left + width - 1)
                yield _FILLS[(circuit - 1) % len(_FILLS)], area
            left += width
        top += height
