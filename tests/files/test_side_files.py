"""``solve --report`` and ``--map``: where the files go, and what they may replace."""

import shlex
import sys
import zipfile
from pathlib import Path

import pytest

import ringplan
from mapped import mapped_square
from support import save, summary, with_cell

FILES = {"--report": "out.html", "--map": "out.kml"}
ALL = ["--report", "out.html", "--map", "out.kml", "--map", "out.geojson"]
QUICKLY = ["--scenario", "ring", "--rounding", "up"]


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save(Path("plan.xlsx"), mapped_square())


def written():
    return {path.name for path in Path().glob("out*")}


def test_a_second_solve_replaces_the_files_of_the_first(command, book):
    assert command("solve", book, *ALL, *QUICKLY).status == 0
    first = {name: Path(name).read_bytes() for name in written()}
    assert first.keys() == {"out.html", "out.kml", "out.geojson"}
    assert command("solve", book, *ALL, "--scenario", "mesh").status == 0
    assert all(Path(name).read_bytes() != data for name, data in first.items())


@pytest.mark.parametrize(("flag", "name"), FILES.items())
def test_a_wrong_target_is_refused_before_solving(command, book, flag, name):
    before = book.read_bytes()
    Path(name).write_text("<kml>the planner's own</kml>")
    for target, said in ((name, "is kept"), (book, "must end in"), (f"no/{name}", "no folder")):
        ran = command("solve", book, flag, target)
        assert (ran.status, book.read_bytes()) == (2, before)
        assert said in ran.err
    assert "planner's own" in Path(name).read_text()


def test_each_of_several_workbooks_gets_its_own_files(command, book):
    other = save(Path("north.xlsx"), mapped_square())
    assert command("solve", book, other, *ALL[:4], *QUICKLY).status == 0
    assert written() == {"out-plan.html", "out-plan.kml", "out-north.html", "out-north.kml"}
    assert "the same name" in command("solve", book, "elsewhere/PLAN.xlsx", *ALL).err


def test_they_are_written_though_the_workbook_is_open_in_excel(command, book):
    Path("~$plan.xlsx").touch()
    ran = command("solve", book, *ALL, *QUICKLY)
    assert (ran.status, len(written())) == (2, 3)
    assert "is open in Excel" in ran.err


def test_a_report_that_cannot_be_written_loses_nothing_else(command, book, monkeypatch):
    command("solve", book, "--report", "out.html", *QUICKLY)

    def full_disk(path, data):
        if path.suffix == ".html":
            raise OSError(28, "No space left on device")
        path.write_bytes(data)

    monkeypatch.setattr("ringplan.files.side_files.write_atomically", full_disk)
    ran = command("solve", book, *ALL, "--scenario", "mesh")
    assert (ran.status, len(written())) == (2, 3)
    assert "The report could not be written: No space" in ran.err
    assert "'out.html' is from an earlier solve" in ran.err
    assert "mesh" in summary(book)


def test_files_that_a_refused_workbook_leaves_behind_are_called_old(command, book):
    command("solve", book, "--report", "out.html", *QUICKLY)
    save(book, with_cell(mapped_square(), "Demands", 2, "To", "Nowhere"))
    said = command("solve", book, *ALL).err
    assert "'out.html' is from an earlier solve" in said
    assert "out.kml" not in said


def test_python_writes_a_report_and_keeps_other_files(book):
    results = ringplan.solve(ringplan.read(book), scenarios="ring", rounding="up")
    ringplan.write_report(results, "out.html")
    assert "ringplan report" in Path("out.html").read_text("utf-8")
    Path("mine.html").write_text("mine")
    with pytest.raises(ringplan.InputError, match="is kept"):
        ringplan.write_report(results, "mine.html")


def test_a_map_of_designs_is_not_taken_for_fibre(command, book):
    command("solve", book, *ALL[2:], *QUICKLY)
    for arguments in (["import", "out.kml", "-o", "new.xlsx"], ["check", "out.geojson"]):
        assert "designs that ringplan made" in command(*arguments).err


@pytest.mark.parametrize("verb", ["check", "solve"])
def test_a_map_of_fibre_is_to_be_imported(command, book, verb):
    with zipfile.ZipFile("plan.kmz", "w") as archive:
        archive.writestr("doc.kml", "<kml/>")
    Path("fibre.json").write_text('{"type": "FeatureCollection", "features": []}')
    assert "ringplan import plan.kmz -o plan-2.xlsx" in command(verb, "plan.kmz").err
    assert "ringplan import fibre.json -o fibre.xlsx" in command(verb, "fibre.json").err


@pytest.mark.skipif(sys.platform == "win32", reason="its shell has other quotes")
def test_the_advised_command_is_quoted_for_the_shell(book):
    name = "-Ann's map & $HOME"
    Path(f"{name}.kml").write_text("<kml/>")
    with pytest.raises(ringplan.InputError) as raised:
        ringplan.read(f"{name}.kml")
    words = shlex.split(str(raised.value).partition("first:")[2])
    assert words == ["ringplan", "import", f"./{name}.kml", "-o", f"./{name}.xlsx"]
