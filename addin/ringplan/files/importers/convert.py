"""From a foreign network to input sheets, listing every assumption."""

import statistics
from collections import Counter, defaultdict

from ringplan.files.importers.foreign import Arc, Foreign
from ringplan.model.network import great_circle_km, whole_volume
from ringplan.model.problems import InputError, Problem, listing
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid, key, nearest, tidy
from ringplan.sheets.parse.units.scanner import RATE_NOTE, factor_of

_MEAN_LINK_COST = 0.165  # about what links cost in the paper, beside its equipment prices


def to_sheets(network: Foreign) -> tuple[dict[str, Grid], list[str]]:
    _refuse_mistakes(network)
    notes = list(network.assumptions)
    names = _names(network, notes)
    positions = _positions(network, notes)
    spans = _spans(network, notes)
    links = _links(spans, names, positions, notes)
    demands = _demands(network, names, notes)
    count = f"{len(names)} nodes, {len(links)} links and {len(demands)} two-way demands"
    grids: dict[str, Grid] = {
        schema.NODES.name: [
            [column.name for column in schema.NODES.columns],
            *([name, *positions.get(site, ())] for site, name in names.items()),
        ],
        schema.LINKS.name: [[column.name for column in schema.LINKS.columns[:5]], *links],
        schema.DEMANDS.name: [[column.name for column in schema.DEMANDS.columns[:3]], *demands],
        **network.sheets,
    }
    return grids, [f"Imported from {network.format}: {count}. The prices are the paper's.", *notes]


def _refuse_mistakes(network: Foreign) -> None:
    problems = []
    known: dict[str, str] = {}
    for site in network.sites:
        if site.id in known:
            problems.append(
                Problem(f"The node '{site.name}' is listed twice. Delete one.", site.place)
            )
        known[site.id] = site.name
    for kind, items in (("link", network.arcs), ("demand", network.flows)):
        for start, end, amount, *_, place in items:
            for unknown in sorted({start, end} - known.keys()):
                hint = f" The nearest is '{nearest(unknown, known.values())}'." * bool(known)
                text = f"A {kind} names the node '{unknown}', which is not listed.{hint}"
                problems.append(Problem(f"{text} Correct it, or add the node.", place))
            if isinstance(amount, float) and not 0 <= amount < 1e15:
                text = f"The {kind} {start}–{end} has the value {amount:g}. Correct it."
                problems.append(Problem(text, place))
    if not known:
        problems.append(Problem("The file lists no nodes."))
    if problems:
        raise InputError(problems)


def _names(network: Foreign, notes: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    taken, changed = set(), []
    for site in network.sites:
        name = wanted = tidy(site.name) or f"Node {site.id}"
        for copy in range(2, len(network.sites) + 2):
            if key(name) not in taken:
                break
            name = f"{wanted} ({copy})"
        taken.add(key(name))
        names[site.id] = name
        changed += [name] if name != tidy(site.name) else []
    if changed:
        notes.append(f"Nodes with a repeated name, or none, are renamed: {listing(changed)}.")
    return names


def _positions(network: Foreign, notes: list[str]) -> dict[str, tuple[float, float]]:
    """Longitude and latitude, only if that is what the coordinates are."""
    found = {s.id: (s.x, s.y) for s in network.sites if s.x is not None and s.y is not None}
    if not found:
        return {}
    on_earth = all(abs(x) <= 180 and abs(y) <= 90 for x, y in found.values())
    geographic = network.geographic
    if geographic is None:  # a drawing's pixels and grid squares are whole numbers
        geographic = any(value % 1 for point in found.values() for value in point)
    if not (geographic and on_earth):
        notes.append(
            "The coordinates are a drawing's pixels, not places on Earth, and are left out."
        )
        return {}
    if network.geographic is None:
        notes.append("The coordinates look like longitude and latitude, and are taken as such.")
    return found


def _spans(network: Foreign, notes: list[str]) -> list[Arc]:
    arcs = [arc for arc in network.arcs if arc.start != arc.end]
    if loops := len(network.arcs) - len(arcs):
        notes.append(f"{loops} links from a node to itself are left out.")
    ways = Counter((arc.start, arc.end) for arc in arcs)
    directed = network.directed
    if directed is None:  # a lone pair of opposites is two parallel links, written each way
        directed = 2 * sum((end, start) in ways for start, end in ways) > len(ways)
    if not directed:
        return arcs

    spans: list[Arc] = []
    unpaired: dict[tuple[str, str], list[int]] = defaultdict(list)
    for arc in sorted(arcs, key=lambda arc: arc.length or 0):
        if waiting := unpaired[arc.end, arc.start]:
            twin = waiting.pop(0)
            spans[twin] = spans[twin]._replace(length=arc.length)
        else:
            unpaired[arc.start, arc.end].append(len(spans))
            spans.append(arc)
    notes.append(
        f"The {len(arcs)} links are one-way arcs. Opposite ones are merged, at the longer length, "
        f"into {len(spans)} two-way spans, of which {2 * len(spans) - len(arcs)} had no opposite."
    )
    return spans


def _links(
    spans: list[Arc],
    names: dict[str, str],
    positions: dict[str, tuple[float, float]],
    notes: list[str],
) -> list[list[str | float | None]]:
    lengths = [span.length for span in spans]
    for number, span in enumerate(spans):
        if span.length is None and span.start in positions and span.end in positions:
            lengths[number] = round(great_circle_km(positions[span.start], positions[span.end]), 1)
    if worked_out := sum(span.length is None for span in spans) - lengths.count(None):
        notes.append(f"{worked_out} lengths are great-circle distances. Real fibre is longer.")

    costs: list[float | None] = [None] * len(spans)
    stated = [span.cost for span in spans if span.cost]
    if stated and all(length is None for length in lengths):
        scale = _MEAN_LINK_COST / statistics.fmean(stated)
        costs = [float(f"{span.cost * scale:.4g}") if span.cost else None for span in spans]
        notes.append(
            "With no lengths, the links' costs are the file's own per unit of capacity. "
            "Its currency "
            f"is unknown, so they are scaled to a mean of {_MEAN_LINK_COST} to suit the "
            "paper's prices."
        )
    elif any(length is not None for length in lengths):
        notes.append(
            "Links cost their length times Fibre per km. Any costs in the file are left out."
        )
    if missing := sum(pair == (None, None) for pair in zip(lengths, costs, strict=True)):
        notes.append(f"{missing} links have neither a length nor a cost. Enter one on Links.")

    rows: list[list[str | float | None]] = []
    copies: Counter[frozenset[str]] = Counter()
    for span, length, cost in zip(spans, lengths, costs, strict=True):
        start, end = names[span.start], names[span.end]
        copies[frozenset((start, end))] += 1
        copy = copies[frozenset((start, end))]
        rows.append([start, end, length, cost, f"{start}–{end} ({copy})" if copy > 1 else None])
    if parallel := [row[4] for row in rows if row[4]]:
        notes.append(
            "Parallel links are kept, and fail alone unless you give them a Duct: "
            f"{listing(parallel)}."
        )
    return rows


def _demands(network: Foreign, names: dict[str, str], notes: list[str]) -> list[list[str | float]]:
    if not network.flows:
        notes.append("The file holds no demands, and none is invented. Enter them on Demands.")
        return []
    one_way: dict[tuple[str, str], float] = defaultdict(float)
    for flow in network.flows:
        one_way[flow.start, flow.end] += flow.volume
    factor = factor_of(network.volume_unit, "volume")
    pairs: dict[frozenset[str], list[str | float]] = {}
    for (start, end), volume in one_way.items():
        larger = whole_volume(max(volume, one_way.get((end, start), 0)) * (factor or 1))
        if larger and start != end:
            pairs.setdefault(frozenset((start, end)), [names[start], names[end], larger])
    total = sum(flow.volume for flow in network.flows)
    notes.append(
        f"The file has {len(network.flows):,} demand rows that sum to "
        f"{round(total, 2):,.10g}. Rows "
        "in one direction add up. Opposite directions become one two-way demand at the larger of "
        "the two, rounded up. Empty demands and those within one node are left out."
    )
    if factor:
        notes.append(f"Volumes are converted from {network.volume_unit}: {RATE_NOTE}.")
    else:
        unit = f"'{network.volume_unit}'" if network.volume_unit else "no unit"
        notes.append(f"The volumes have {unit} in the file, and are taken to be VC-4s.")
    return list(pairs.values())
