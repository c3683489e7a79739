"""Make a workbook of a map, or of another tool's network file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ringplan.files.importers import advice
from ringplan.files.importers.choices import Choices
from ringplan.files.importers.convert import convert
from ringplan.files.importers.detect import read_foreign
from ringplan.files.importers.input_sheets import input_sheets
from ringplan.files.importers.long_lists import NAMES_ON_START
from ringplan.files.new import Maker
from ringplan.files.source import read_file, refuse_own_map, zipped_map_files
from ringplan.sheets.starter import Section

_NAMES_IN_SHORT = 5  # in one list


@dataclass(frozen=True)
class Import:
    """``notes`` and ``needs`` are the gist of its Start sheet."""

    workbook: bytes
    notes: Sequence[str]
    needs: Sequence[str]
    hubs_to_offer: Sequence[str]


def import_file(file: Path, make: Maker, choices: Choices) -> Import:
    data = zipped_map_files(file) if file.is_dir() else read_file(file)
    refuse_own_map(data)
    foreign = read_foreign(data, choices.tolerance_m, choices.hubs)
    network = convert(foreign, choices)
    summary = advice.summary(network, foreign.format)
    planned = list(advice.planned_notes(network))
    needs = list(advice.needs(network))

    sections = [Section("What this workbook still needs", needs)]
    if foreign.is_map:
        from ringplan.files.importers.check_picture import check_picture  # matplotlib is slow

        picture = check_picture(network, foreign.marks)
        sections.append(Section("Check the map", foreign.to_check, picture))
    done = [summary, *network.notes, *planned, *advice.hub_notes(network, NAMES_ON_START)]
    sections.append(Section("What the import did", done))
    if weak_points := list(advice.weak_points(network)):
        sections.append(Section("Parts and bridges", weak_points))
    workbook = make(input_sheets(network), sections)

    notes = [summary, *(foreign.to_check if foreign.is_map else network.notes), *planned]
    notes += [*advice.hub_notes(network, _NAMES_IN_SHORT), *advice.apart(network)]
    return Import(workbook, notes, needs, advice.hubs_to_offer(network))
