"""Tell the planner what was done to the map."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from ringplan.files.importers.long_lists import listed
from ringplan.files.importers.maps.drawing import Drawing
from ringplan.files.importers.maps.ducts import Duct
from ringplan.files.importers.maps.earth import metres_along
from ringplan.files.importers.maps.fibre import Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Entry, Event, Log
from ringplan.files.importers.maps.properties import stage_of
from ringplan.files.importers.reach import EXISTING, PLANNED
from ringplan.model.network import Position
from ringplan.model.problems import listing
from ringplan.sheets import schema
from ringplan.sheets.cells import key

_MOST_NAMED = 6
_MOST_DUCTS_TOLD = 12
_MOST_MISMATCH = 0.15  # slack and sag make real cable about a tenth longer than its line
_UNITS_M = {"km": 1000, "metres": 1, "miles": 1609.344, "feet": 0.3048}

# In the order in which they are told. {places} lists names, and {sizes} adds each one's length.
_DOUBTS = {
    Event.NEAR_MISS: "Not joined: dead ends that stop short of another line ({count}): {sizes}. "
    "If they do meet, a ring or a connection is missing. Draw them on, or raise --tolerance.",
    Event.CROSSING: "Not joined: lines that only cross ({count}): {places}. "
    "If they are spliced there, put a point on the crossing.",
    Event.NOT_STOPPING: "Not joined: sites that are passed by a line which names other ends "
    "({count}): {places}.",
    Event.REACHED: "Snapped: wider gaps to what nothing else connects ({count}): {sizes}.",
    Event.FAR_FROM_ITS_END: "Snapped: lines that stop short of the site that they name ({count}): "
    "{sizes}.",
    Event.LONE_POINT: "Dropped: sites that are on no line ({count}): {places}. "
    "To keep one, draw its line, or raise --tolerance.",
    Event.RETIRED: "Dropped: decommissioned lines ({count}): {places}.",
    Event.SECOND_CABLE: "Dropped: second cables that run with another from end to end ({count}): "
    "{sizes}. If one lies apart, add it on Links.",
    Event.NOWHERE: "Dropped: lines with no geometry, and an end with no position ({count}): "
    "{places}. Add them on Links.",
    Event.MISNAMED: "Kept as drawn: lines that end far from the site that they name ({count}): "
    "{sizes}.",
    Event.SAME_ENDS: "Kept as drawn: lines between two places that name one site at both ends "
    "({count}): {places}.",
    Event.BRANCHED: "Kept as drawn: lines with named ends whose parts do not follow each other "
    "({count}): {places}.",
    Event.TWO_NAMES: "Ends that have different names at one place are one site ({count}): "
    "{places}.",
    Event.TWO_PLACES: "Sites in different places that have one name are numbered ({count}): "
    "{places}.",
    Event.NOT_DRAWN: "Lines with no geometry are taken to be straight, or as long as the file "
    "states in km ({count}): {places}. Their ducts are not known.",
}
_CHANGES = {
    Event.SNAPPED: "Snapped: gaps at the ends of lines ({count}). The widest was {most}.",
    Event.SPLIT: "Split: lines on which a site, or the end of another line, lies ({count}): "
    "{places}.",
    Event.JOINED: "Joined: lines that meet end to end where no site is named ({count}).",
    Event.PASSED_POINT: "Passed through: points with no name that lie on a line ({count}).",
    Event.DUPLICATE: "Dropped: second copies of a line ({count}): {places}.",
    Event.LOOP: "Dropped: lines that end where they start, with no site on the way ({count}). "
    "The longest was {most}.",
    Event.STUB: "Dropped: stubs that lead to no site ({count}). The longest was {most}.",
}
_LOST_SITES = {
    Event.PASSED_SITE: "that only lie on the way",
    Event.CUT_OFF_SITE: "on the shortest dead ends",
}
_DROPPED = {
    Event.RETIRED: "decommissioned",
    Event.DUPLICATE: "drawn twice",
    Event.LOOP: "of loops",
    Event.STUB: "of stubs",
    Event.SECOND_CABLE: "of second cables",
    Event.SHORT_BRANCH: "of dead ends that a plan has no room for",
}


def distance(metres: float) -> str:
    return f"{metres:,.0f} m" if round(metres) < 1000 else f"{metres / 1000:,.1f} km"


def ledger(fibre: Fibre) -> str:
    def km(metres: float) -> str:
        return f"{metres / 1000:,.2f} km"

    log = fibre.log
    terms = [("less", log.metres(event), text) for event, text in _DROPPED.items()]
    terms.append(("plus", log.added_m, "to close gaps"))
    terms.append(("plus", log.undrawn_m, "of lines with no geometry"))
    told = [f"{sign} {km(metres)} {text}" for sign, metres, text in terms if metres >= 5]
    links = km(sum(each.metres for each in fibre.pieces))
    reasons = f": {', '.join(told)}" if told else ""
    text = f"The map draws {km(log.drawn_m)} of line, and the links have {links}{reasons}."
    if log.added_m > _MOST_MISMATCH * log.drawn_m:
        text += " So much was added that links may be invented. Is the tolerance too large?"
    return text


def doubts(log: Log, describe: Callable[[Position], str]) -> Iterator[str]:
    """Give what only the planner can judge. ``describe`` says where a thing with no name is."""
    return _told(_DOUBTS, log, describe)


def changes(log: Log, describe: Callable[[Position], str]) -> Iterator[str]:
    """Give what any drawing needs."""
    return _told(_CHANGES, log, describe)


def _told(
    sentences: Mapping[Event, str], log: Log, describe: Callable[[Position], str]
) -> Iterator[str]:
    def place(entry: Entry) -> str:
        return entry.name or (describe(entry.position) if entry.position else "one with no name")

    for event, sentence in sentences.items():
        if entries := log.entries[event]:
            if event is not Event.NEAR_MISS:  # of those, the narrowest matter most
                entries = sorted(entries, key=lambda entry: -entry.metres)
            yield sentence.format(
                count=f"{len(entries):,}",
                most=distance(max(each.metres for each in entries)),
                places=listing(dict.fromkeys(map(place, entries)), _MOST_NAMED),
                sizes=listing((f"{place(e)} ({distance(e.metres)})" for e in entries), _MOST_NAMED),
            )


def of_sites_without_room(log: Log) -> Iterator[str]:
    counts = {text: len(log.entries[event]) for event, text in _LOST_SITES.items()}
    if which := [f"{count:,} {text}" for text, count in counts.items() if count]:
        yield (
            f"A plan takes {schema.NODES.most_rows} sites, so {sum(counts.values()):,} of the "
            f"map's are left out, and can have no demands: {', and '.join(which)}. "
            "To keep them all, import one region at a time."
        )


def of_each_lost_site(log: Log) -> Iterator[str]:
    kinds = dict(_LOST_SITES)
    if len(log.entries[Event.LONE_POINT]) > _MOST_NAMED:  # fewer have all been named
        kinds[Event.LONE_POINT] = "that no line reaches"
    for event, text in kinds.items():
        if names := sorted((each.name for each in log.entries[event]), key=key):
            yield from listed(f"Left out: sites {text} ({len(names):,})", names)


def whereabouts(fibre: Fibre, names: Mapping[Spot, str]) -> str:
    """Nothing in a file shows that its coordinates are swapped, but a planner sees it at once."""
    spot = max(fibre.at, key=lambda spot: (bool(spot.name), len(fibre.at[spot])))
    x, y = spot.position
    return (
        f"{names[spot]} is at {abs(y):.1f}° {'S' if y < 0 else 'N'}, "
        f"{abs(x):.1f}° {'W' if x < 0 else 'E'}. "
        "If that is wrong, so are the lengths: export the map with the longitude first."
    )


def of_ducts(ducts: Mapping[str, Duct], width_m: float) -> Iterator[str]:
    if ducts:
        yield (
            f"Shared ducts ({len(ducts):,}): links that run together within {distance(width_m)} "
            "fail together, and have a Duct on Links. Clear it where you know that they are apart."
        )


def of_each_duct(ducts: Mapping[str, Duct], names: Mapping[Piece, str]) -> Iterator[str]:
    for name, duct in list(ducts.items())[:_MOST_DUCTS_TOLD]:
        longest_m = max(each.metres for each in duct.overlaps)
        more = (
            f", and two of them for {distance(longest_m)}" if longest_m > 1.2 * duct.metres else ""
        )
        links = listing(sorted(names[each] for each in duct.pieces))
        yield f"{name}: {links} run together for {distance(duct.metres)}{more}."
    if len(ducts) > _MOST_DUCTS_TOLD:
        yield f"The other ducts are {distance(duct.metres)} long at most."


def of_groups(drawing: Drawing, pieces: Sequence[Piece]) -> Iterator[str]:
    if planned := [each for each in pieces if each.is_planned]:
        yield (
            f"Links that are only planned ({len(planned):,}, "
            f"{distance(sum(each.metres for each in planned))}) have the Group '{PLANNED}', and "
            f"the others '{EXISTING}'."
        )
    statuses = dict.fromkeys(line.status for line in drawing.lines)
    if unknown := [f"'{each}'" for each in statuses if each and not stage_of(each)]:
        yield f"Lines with these statuses are taken to exist: {listing(unknown)}. Check them."


def of_stated_lengths(drawing: Drawing) -> Iterator[str]:
    """Compare them with the drawn lines, in the unit that fits most of them."""
    stated = [
        (line, line.length, drawn_m)
        for line in drawing.lines
        if line.length and (drawn_m := sum(metres_along(part)[-1] for part in line.parts))
    ]
    if not stated:
        return
    usual = statistics.median(drawn_m / length for _, length, drawn_m in stated)
    unit = min(_UNITS_M, key=lambda unit: max(usual / _UNITS_M[unit], _UNITS_M[unit] / usual))
    unit = "km" if drawing.lengths_in_km else unit
    odd = [
        f"{line.name or '–'.join(end.name for end in line.ends or ()) or 'one with no name'} "
        f"({distance(length * _UNITS_M[unit])} stated, {distance(drawn_m)} drawn)"
        for line, length, drawn_m in stated
        if abs(length * _UNITS_M[unit] / drawn_m - 1) > _MOST_MISMATCH
    ]
    if odd:
        yield (
            f"The lengths that the file states, read as {unit}, are more than "
            f"{_MOST_MISMATCH:.0%} off for some lines ({len(odd):,}): {listing(odd, _MOST_NAMED)}. "
            "Links has the drawn lengths. Correct those that you know better."
        )


def of_the_file(drawing: Drawing) -> Iterator[str]:
    yield from dict.fromkeys(drawing.remarks)
    if drawing.skipped:
        kinds = ", ".join(f"{kind} ({count:,})" for kind, count in drawing.skipped.items())
        yield f"Not read: {kinds}."
    layers = Counter(line.layer or "others" for line in drawing.lines)
    if len(layers) > 1:
        counts = listing(f"{layer} ({count:,})" for layer, count in layers.most_common())
        yield f"All these lines are taken to be fibre: {counts}. Leave out any that are not."
    if drawing.points and not any(point.name for point in drawing.points):
        yield "No point has a name, so none is taken for a site. Give each a field called 'name'."


def of_common_names(names: Sequence[str]) -> Iterator[str]:
    if names:
        quoted = listing(f"'{each}'" for each in names)
        yield f"Many points are called {quoted}, so these count as points with no name."
