"""From a foreign network to a workbook's sites, links and demands, listing every assumption."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable

from ringplan.files.importers.choices import Choices
from ringplan.files.importers.foreign import Arc, Foreign
from ringplan.files.importers.hubs import hubs_named
from ringplan.files.importers.imported import Imported
from ringplan.files.importers.line_text import DECIMALS
from ringplan.files.importers.reach import EXISTING
from ringplan.model.network import Demand, Link, Position, great_circle_km, whole_volume
from ringplan.model.problems import InputError, Problem, listing
from ringplan.model.traffic import VC4, TrafficUnit
from ringplan.sheets.cells import key, nearest, tidy
from ringplan.sheets.parse.units.scanner import RATE_NOTE, factor_of

_MEAN_LINK_COST = 0.165  # about what links cost in the paper, beside its equipment prices


def convert(network: Foreign, choices: Choices) -> Imported:
    _refuse_mistakes(network)
    notes = list(network.assumptions)
    if choices.tolerance_m is not None and not network.is_map:
        notes.append("This file is no map, so the tolerance has no effect.")
    names = _names(network, notes)
    sites = list(names.values())
    positions = _positions(network, notes)
    links = _links(_spans(network, notes), names, positions, notes)
    junctions = frozenset(names[site.id] for site in network.sites if site.is_junction)
    if junctions:
        notes.append("A junction is planned like any site, so a design may put equipment there.")
    return Imported(
        sites,
        junctions,
        {names[site]: position for site, position in positions.items()},
        links,
        _demands(network, names, choices.traffic_unit, notes),
        choices.traffic_unit,
        hubs_named(choices.hubs, sites),
        choices.hub_volume or 1,
        network.ring_sites,
        notes,
    )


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
        notes.append(f"Sites with a repeated name, or none, are renamed: {listing(changed)}.")
    return names


def _positions(network: Foreign, notes: list[str]) -> dict[str, Position]:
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
    if network.is_map:  # as exact as the drawn lines that end there
        return {site: (round(x, DECIMALS), round(y, DECIMALS)) for site, (x, y) in found.items()}
    return found


def _spans(network: Foreign, notes: list[str]) -> list[Arc]:
    arcs = [arc for arc in network.arcs if arc.start != arc.end]
    if loops := len(network.arcs) - len(arcs):
        notes.append(f"{loops} links from a site to itself are left out.")
    ways = Counter((arc.start, arc.end) for arc in arcs)
    directed = network.directed
    if directed is None:  # a lone pair of opposites is two parallel links, written each way
        directed = 2 * sum((end, start) in ways for start, end in ways) > len(ways)
    if not directed or network.is_map:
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
        f"into {len(spans)} two-way links, of which {2 * len(spans) - len(arcs)} had no opposite."
    )
    return spans


def _links(
    spans: list[Arc],
    names: dict[str, str],
    positions: dict[str, Position],
    notes: list[str],
) -> list[Link]:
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
            "default prices."
        )
    elif any(length is not None for length in lengths):
        notes.append(
            "Links cost their length times Fibre per km. Any costs in the file are left out."
        )

    links = []
    firsts: dict[frozenset[str], Link] = {}
    copies: Counter[frozenset[str]] = Counter()
    has_groups = any(span.group for span in spans)
    for span, length, cost in zip(spans, lengths, costs, strict=True):
        start, end, drawn = names[span.start], names[span.end], _drawn(span, positions)
        ends = frozenset((start, end))
        # Two named rows in opposite directions could be taken for the two ways of one link.
        if span.name and ends in firsts and firsts[ends].start != start:
            start, end, drawn = end, start, drawn[::-1]
        copies[ends] += 1
        usual_name = f"{start}–{end} ({copies[ends]})" if ends in firsts else f"{start}–{end}"
        groups = _labels([span.group or EXISTING] if has_groups else [])
        name, ducts = tidy(span.name) or usual_name, _labels(span.ducts)
        links.append(Link(name, start, end, cost or 0, length, groups, ducts, drawn=drawn))
        firsts.setdefault(ends, links[-1])
    seconds = (link for link in links if link is not firsts[link.ends])
    if parallel := [link.name for link in seconds if not link.ducts & firsts[link.ends].ducts]:
        notes.append(
            "Parallel links are kept, and fail alone unless you give them a Duct: "
            f"{listing(parallel)}."
        )
    return links


def _drawn(span: Arc, positions: dict[str, Position]) -> tuple[Position, ...]:
    """From the very site to the very site, though the map's line may stop short of them."""
    if not span.drawn or not {span.start, span.end} <= positions.keys():
        return ()
    return positions[span.start], *span.drawn, positions[span.end]


def _labels(names: Iterable[str]) -> frozenset[str]:
    """For a cell in which commas part them."""
    return frozenset(tidy(re.sub("[,;]", " ", name)) for name in names)


def _demands(
    network: Foreign, names: dict[str, str], unit: TrafficUnit, notes: list[str]
) -> list[Demand]:
    if not network.flows:
        return []
    one_way: dict[tuple[str, str], float] = defaultdict(float)
    for flow in network.flows:
        one_way[flow.start, flow.end] += flow.volume
    factor = factor_of(network.volume_unit, "volume", unit)
    if not factor and factor_of(network.volume_unit, "volume"):
        raise InputError(
            f"The file's volumes are in {network.volume_unit}, which cannot be converted to "
            f"'{unit.name}'. Give --traffic-unit a bit rate or a container, such as Gbit/s or ODU0."
        )
    pairs: dict[frozenset[str], Demand] = {}
    for (start, end), volume in one_way.items():
        larger = whole_volume(max(volume, one_way.get((end, start), 0)) * (factor or 1))
        if larger and start != end:
            pairs.setdefault(frozenset((start, end)), Demand(names[start], names[end], larger))
    total = sum(flow.volume for flow in network.flows)
    notes.append(
        f"The file has {len(network.flows):,} demand rows that sum to "
        f"{round(total, 2):,.10g}. Rows "
        "in one direction add up. Opposite directions become one two-way demand at the larger of "
        "the two, rounded up. Empty demands and those within one site are left out."
    )
    if not factor:
        stated = f"'{network.volume_unit}'" if network.volume_unit else "no unit"
        notes.append(f"The volumes have {stated} in the file, and are taken to be {unit.plural}.")
    elif unit == VC4:
        notes.append(
            f"Volumes are converted from {network.volume_unit}: {RATE_NOTE}. To count them in "
            "another unit, import with --traffic-unit."
        )
    elif factor != 1:
        notes.append(
            f"Volumes are converted to {unit.plural}, at {factor:.7g} for each "
            f"{network.volume_unit}."
        )
    return list(pairs.values())
