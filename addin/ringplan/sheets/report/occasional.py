"""Result columns that come and go. While one is gone, a planner's table keeps it, blank."""

import re
from collections.abc import Collection, Iterable, Sequence

_WITH_SYSTEMS = frozenset({"system", "systems", "add/drop nodes", "passed sites", "slots", "i/o"})
_OCCASIONAL = _WITH_SYSTEMS | {"links", "since last solve"}
# Each comes only with these others, by which it is known from a column of the planner's own.
_OF_CIRCUITS = frozenset({"name", "rate", "circuits"})
_COMPANIONS = {
    **dict.fromkeys((*_OF_CIRCUITS, "max delay (ms)"), _OF_CIRCUITS),
    "card": frozenset({"system", "site", "cards", "link"}),
}
_ALWAYS_NAMED = ("Failures", "Orders", "System list", "Unused equipment")
_IN_A_UNIT = re.compile(r"(Volume \(|Capacity \(|Hit \(|Cost per )(.+?)\)?")


def has_had_systems(sheet_names: Iterable[str]) -> bool:
    """Say whether a solve with systems has ever written to the workbook."""
    return any(name.startswith("System list") for name in sheet_names)


def is_occasional(heading: str, sheet: str = "") -> bool:
    """Say whether only some solves give this result column."""
    if heading == "I/O" and sheet.startswith("Summary"):
        return False
    if heading.casefold() in _COMPANIONS:  # with no sheet, it is asked whether it can name a row
        return bool(sheet) and not (heading == "Name" and sheet.startswith(_ALWAYS_NAMED))
    return heading.casefold() in _OCCASIONAL


def comes_and_goes(heading: str, had_systems: bool, beside: Iterable[str]) -> bool:
    """Say whether a table's column is ringplan's, even if these results lack it.

    In a workbook that never had systems, a column called System is the planner's own.
    ``beside`` are all the table's headings.
    """
    if companions := _COMPANIONS.get(heading.casefold()):
        return companions <= {each.casefold() for each in beside}
    return had_systems if heading.casefold() in _WITH_SYSTEMS else is_occasional(heading)


def differ_in_unit(old: str, new: str, had_systems: bool) -> bool:
    """Say whether a table's heading is this result heading in another traffic unit."""
    before, after = _IN_A_UNIT.fullmatch(old), _IN_A_UNIT.fullmatch(new)
    if not before or not after or before[1] != after[1]:
        return False
    return had_systems or before[2] in ("VC-4", "STM-1")


def in_old_unit(
    filled: Sequence[str], results: Collection[str], had_systems: bool
) -> dict[str, str]:
    """Pair each heading whose numbers are in the last solve's unit with the one that follows it.

    ``filled`` are the table's headings that have values under them.
    """
    present, wanted = ({each.casefold() for each in names} for names in (filled, results))
    gone = [old for old in filled if old.casefold() not in wanted]
    pairs = {}
    for new in (each for each in results if each.casefold() not in present):
        if old := next((each for each in gone if differ_in_unit(each, new, had_systems)), None):
            pairs[old] = new
    return pairs
