"""A second solve redoes only what an edit has touched, and tells the same as a first."""

import io
import string
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

from benchmarks.networks import plan_of
from emulator import Excel
from ringplan.excel.build import build_button_workbook
from ringplan.job import Job, Request
from ringplan.sheets.maps import draw, labels
from ringplan.sheets.maps.atlas import Atlas
from ringplan.sheets.maps.layout import place_drawing
from ringplan.sheets.starter import starter_grids
from ringplan.study import comparisons, runner
from support import edit_cell, save, square, with_cell

PRICES = [["Item", "Price"], ["Ring core", 1], ["Mesh core", 9.24]]


@pytest.fixture
def done(monkeypatch):
    """The scenarios that were solved, the break-even curves, and the maps that were drawn."""
    log = []

    def watch(module, name, label):
        real = getattr(module, name)

        def watched(first, *others):
            log.append(f"{label} {getattr(first, 'instance', first).scenario.name}")
            return real(first, *others)

        monkeypatch.setattr(module, name, watched)

    watch(runner, "solve_scenario", "solve")
    watch(comparisons, "Curve", "compare")
    watch(draw, "draw_map", "draw")
    return log


def timeless(document):
    return [
        {key: value for key, value in each.items() if "seconds" not in key and "old" not in key}
        for each in document["scenarios"]
    ], document["break_even"]


def test_each_edit_redoes_only_what_it_touches(command, tmp_path, done):
    book = save(tmp_path / "plan.xlsx", square(Prices=PRICES))

    def solve():
        done.clear()
        return timeless(command("solve", book, "--json", "-").json)

    first = solve()
    assert done == ["solve ring", "solve mesh", "compare mesh", "draw ring", "draw mesh"]
    assert solve() == first
    assert done == []
    with zipfile.ZipFile(book) as archive:
        maps = [archive.read(name) for name in archive.namelist() if name.endswith(".png")]
    assert [Image.open(io.BytesIO(each)).load() is not None for each in maps] == [True, True]

    edit_cell(book, "Prices", "B2", 2)
    assert solve()[0][0]["cost"]["total"] == pytest.approx(24.96 + 4)
    assert done == ["solve ring", "compare mesh"]  # the ring looks as it did
    edit_cell(book, "Demands", "C2", 40)
    solve()
    assert len(done) == 5


def test_a_hurried_solve_is_not_recalled(command, book, done):
    command("solve", book, "--time-limit", "1e-9")
    done.clear()
    command("solve", book)
    assert done[:3] == ["solve ring", "solve mesh", "compare mesh"]


@pytest.mark.usefixtures("home")
def test_the_button_keeps_its_maps_without_a_save(tmp_path, monkeypatch, done):
    (path := tmp_path / "buttons.xlsm").write_bytes(build_button_workbook(starter_grids(square())))
    excel = Excel(monkeypatch, path)
    excel.press("Solve")
    assert "draw ring" in done
    done.clear()
    excel.press("Solve")
    assert done == []


@pytest.mark.parametrize(
    "change",
    [
        lambda sheets: with_cell(sheets, "Demands", 2, "Volume (VC-4)", 18),
        lambda sheets: sheets["Links"].append(["A", "C", 99, 50]),
        lambda sheets: sheets["Nodes"].append(["E"]),
    ],
)
def test_a_map_is_drawn_again_when_what_it_shows_has_changed(change):
    atlas, sheets = Atlas(), square()
    for _ in range(2):
        plan = plan_of(sheets)
        (ring,) = Job(plan, Request(["ring"], "up")).finish().outcomes
        drawing = place_drawing(plan.nodes, plan.links)
        atlas.picture(ring.instance, ring.final, drawing, each_ring=False)
        change(sheets)
    assert len(atlas.in_use) == 2


def test_the_font_has_the_latin_letters_that_are_taken_on_trust():
    letters = [*string.printable[:95], *map(chr, range(ord("À"), ord("ž") + 1))]
    assert all(map(labels._width, letters))


def test_an_unchanged_workbook_loads_no_slow_library(command, tmp_path):
    sheets = square(
        Nodes=[
            ["Node", "Longitude", "Latitude"],
            *zip("ABCD", (0, 1, 1, 0), (0, 0, 1, 1), strict=True),
        ]
    )
    command("solve", book := save(tmp_path / "plan.xlsx", sheets))
    code = "import sys, ringplan.cli; ringplan.cli.main(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, "solve", book], text=True).split()
    assert "xlsxwriter" in loaded
    assert {"scipy", "matplotlib", "numba", "pandas", "multiprocessing"}.isdisjoint(loaded)
