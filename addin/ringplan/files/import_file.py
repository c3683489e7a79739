"""Make a workbook of a map, or of another tool's network file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ringplan.files.importers import advice
from ringplan.files.importers.choices import Choices
from ringplan.files.importers.convert import convert
from ringplan.files.importers.detect import read_foreign
from ringplan.files.importers.input_sheets import input_sheets
from ringplan.files.new import Maker
from ringplan.files.source import read_file, refuse_own_map, zipped_map_files
from ringplan.sheets.starter import Section

_NAMES_ON_START, _NAMES_IN_SHORT = 300, 5  # in one list


@dataclass(frozen=True)
class Import:
    """``notes`` and ``needs`` are what its Start sheet says, with shorter lists."""

    workbook: bytes
    notes: Sequence[str]
    needs: Sequence[str]
    hubs_to_offer: Sequence[str]


def import_file(file: Path, make: Maker, choices: Choices) -> Import:
    data = zipped_map_files(file) if file.is_dir() else read_file(file)
    refuse_own_map(data)
    foreign = read_foreign(data, choices.tolerance_m)
    network = convert(foreign, choices)

    def what_was_done(most: int) -> list[str]:
        own = [*advice.planned_notes(network), *advice.hub_notes(network, most)]
        return [advice.summary(network, foreign.format), *network.notes, *own]

    needs = list(advice.needs(network))
    sections = [Section("What this workbook still needs", needs)]
    if foreign.is_map and network.positions:
        from ringplan.files.importers.check_picture import check_picture  # matplotlib is slow

        picture = check_picture(network, foreign.marks)
        sections.append(Section("Check the map: what was made of your drawing", (), picture))
    sections.append(Section("What the import did", what_was_done(_NAMES_ON_START)))
    if weak_points := list(advice.weak_points(network, _NAMES_ON_START)):
        sections.append(Section("Parts and bridges", weak_points))
    notes = [*what_was_done(_NAMES_IN_SHORT), *advice.weak_points(network, _NAMES_IN_SHORT)]
    workbook = make(input_sheets(network), sections)
    return Import(workbook, notes, needs, advice.hubs_to_offer(network))
