"""Solving in place loses nothing of the planner's."""

import copy
import errno
import os
import signal
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openxml_audit import OpenXmlValidator

import ringplan
from ringplan.files.package import Package
from ringplan.terminal import Terminal
from support import (
    needs_libreoffice,
    records,
    save,
    square,
    summary,
    text_of,
    through_libreoffice,
    with_cell,
)

SHARED_PARTS = {
    "[Content_Types].xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "xl/styles.xml",
}


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def planners_workbook(path, cached=16):
    workbook = xlsxwriter.Workbook(path)
    for name, grid in square().items():
        sheet = workbook.add_worksheet(name)
        for row, cells in enumerate(grid):
            sheet.write_row(row, 0, cells)
    sheet.write_formula("C2", "=Mine!A1*2", None, cached)
    mine = workbook.add_worksheet("Mine")
    mine.write_column("A1", [8, 3, 5], workbook.add_format({"num_format": "0.000", "italic": True}))
    mine.write_rich_string("B1", "plain ", workbook.add_format({"bold": True}), "bold")
    mine.insert_textbox("D2", "A note")
    mine.write_comment("A2", "Check this")
    mine.add_sparkline("A5", {"range": "A1:A3"})
    mine.conditional_format("A1:A3", {"type": "data_bar", "bar_solid": True})
    chart = workbook.add_chart({"type": "column"})
    chart.add_series({"values": "=Mine!$A$1:$A$3"})
    mine.insert_chart("D10", chart)
    workbook.define_name("Growth", "=Mine!$A$2")
    if path.suffix == ".xlsm":
        macros = path.with_name("vbaProject.bin")
        macros.write_bytes(b"stands in for a VBA project")
        workbook.add_vba_project(macros)
    workbook.close()
    return path


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.xlsm"])
def test_the_planners_parts_keep_their_bytes_run_after_run(command, tmp_path, name):
    book = planners_workbook(tmp_path / name)
    before = parts(book)
    assert command("solve", book).status == 0
    assert command("solve", book).status == 0  # adds Changes
    first = parts(book)
    assert command("solve", book).status == 0
    second = parts(book)
    for part in before.keys() - SHARED_PARTS:
        assert before[part] == first[part] == second[part], part
    assert first.keys() == second.keys()
    assert all(first[part] == second[part] for part in SHARED_PARTS)
    workbook = openpyxl.load_workbook(book)
    assert workbook["Mine"]["A1"].number_format == "0.000"
    assert workbook["Mine"]["A1"].font.i
    assert workbook["Ring list"]["A1"].font.b
    assert "Growth" in workbook.defined_names
    assert summary(book)["ring"]["Total"] == pytest.approx(24.96)


def test_the_solved_package_is_valid(command, tmp_path):
    book = planners_workbook(tmp_path / "plan.xlsx")
    for _ in range(2):
        assert command("solve", book).status == 0
        assert OpenXmlValidator().validate(book).errors == []


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter"])
def test_a_formula_that_was_never_calculated_is_an_error(command, book, writer):
    if writer == "xlsxwriter":
        planners_workbook(book, cached=0)
    else:
        workbook = openpyxl.load_workbook(book)
        workbook["Demands"]["C2"] = "=8*2"
        workbook.save(book)
    ran = command("solve", book)
    assert ran.status == 2
    assert "Demands!C2: Volume (VC-4) holds a formula that was never calculated" in ran.err


def test_a_planners_sheet_with_a_result_name_is_kept(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", square(summary=[["my own"]]))
    for _ in range(2):
        assert "The results are on 'Summary (ringplan)'" in command("solve", book).err
        assert text_of(book, "summary") == "my own"
        assert summary(book, "Summary (ringplan)")["ring"]["Total"] == pytest.approx(24.96)
    assert "Summary (ringplan 2)" not in openpyxl.load_workbook(book).sheetnames


def test_a_chart_and_a_comment_on_a_result_sheet_survive(command, book):
    command("solve", book)
    workbook = openpyxl.load_workbook(book)
    chart = BarChart()
    chart.add_data(Reference(workbook["Ring list"], 6, 1, 6, 2))
    workbook["Ring list"].add_chart(chart, "K2")
    workbook["Summary"].add_chart(copy.deepcopy(chart), "V2")
    workbook["Ring list"]["A1"].comment = Comment("Ask sales", "planner")
    workbook.save(book)
    assert command("solve", book).status == 0
    workbook = openpyxl.load_workbook(book)
    assert (len(workbook["Summary"]._charts), len(workbook["Map"]._images)) == (2, 2)
    sheet = workbook["Ring list"]
    assert (len(sheet._charts), sheet["A1"].comment.text) == (1, "Ask sales")


def test_a_package_with_only_overrides_gets_a_type_for_new_relationships(command, book):
    planners_workbook(book)
    package = Package(book.read_bytes())
    types = package.edit("[Content_Types].xml")
    (default,) = types.xpath("*[@Extension='rels']")
    types.remove(default)
    for name in [name for name in package.parts if name.endswith(".rels")]:
        package.put(name, package.parts[name], default.get("ContentType"))
    book.write_bytes(package.to_bytes())
    for _ in range(2):
        assert command("solve", book).status == 0
        assert parts(book)["[Content_Types].xml"].count(b'Extension="rels"') == 1
    assert OpenXmlValidator().validate(book).errors == []


def test_the_calculation_chain_is_dropped(command, book):
    package = Package(book.read_bytes())
    package.put("xl/calcChain.xml", b"<calcChain/>", "application/xml")
    package.relate(package.workbook, "calcChain", "xl/calcChain.xml")
    book.write_bytes(package.to_bytes())
    command("solve", book)
    assert not any(b"calcChain" in data for data in parts(book).values())
    assert b'fullCalcOnLoad="1"' in parts(book)["xl/workbook.xml"]


@needs_libreoffice
def test_result_sheets_are_still_ours_after_libreoffice_saved_them(command, book, tmp_path):
    command("solve", book)
    (saved,) = through_libreoffice(tmp_path / "saved", book)
    names = openpyxl.load_workbook(saved).sheetnames
    assert command("solve", saved).status == 0
    again = openpyxl.load_workbook(saved)
    assert again.sheetnames == [*names, "Changes"]
    assert (len(again["Summary"]._charts), len(again["Map"]._images)) == (1, 2)


@pytest.mark.parametrize("lock", ["~$plan.xlsx", ".~lock.plan.xlsx#"])
def test_an_open_workbook_is_left_alone_and_the_result_kept(command, book, lock):
    book.with_name(lock).touch()
    before = book.read_bytes()
    ran = command("solve", book, "--json", "-")
    assert (ran.status, book.read_bytes()) == (2, before)
    assert "is open in" in ran.err
    assert "plan (solved).xlsx" in ran.err
    assert list(summary(book.with_name("plan (solved).xlsx"))) == ["ring", "mesh"]
    assert len(ran.json["scenarios"]) == 2
    assert "plan (solved 2).xlsx" in command("solve", book).err


def test_windows_refusing_the_replacement(command, book, monkeypatch):
    replace = Path.replace

    def refuse(draft, target):
        if target.name == book.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refuse)
    assert "is open in Excel" in command("solve", book).err
    assert sorted(path.name for path in book.parent.iterdir()) == [
        "plan (solved).xlsx",
        "plan.xlsx",
    ]


@pytest.mark.parametrize(
    ("failure", "status", "words"),
    [(OSError(errno.ENOSPC, "full"), 2, "disk is full"), (KeyboardInterrupt(), 130, "Aborted")],
)
def test_a_failed_write_leaves_the_workbook_whole(
    command, book, monkeypatch, failure, status, words
):
    def fail(_):
        raise failure

    before = book.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    ran = command("solve", book)
    assert (ran.status, book.read_bytes(), list(book.parent.iterdir())) == (status, before, [book])
    assert words in ran.err


def test_ctrl_c_keeps_the_best_design_so_far(command, book, monkeypatch):
    monkeypatch.setattr(
        Terminal,
        "progressed",
        lambda *said: said[-1] == "starting" and signal.raise_signal(signal.SIGINT),
    )
    handler = signal.getsignal(signal.SIGINT)
    ran = command("solve", book)
    assert ran.status == 1
    assert [row["Status"] == "no design" for row in summary(book).values()] == [False, True]
    assert signal.getsignal(signal.SIGINT) is handler


def test_inputs_edited_during_the_solve_are_not_overwritten(book):
    results = ringplan.solve(ringplan.read(book))
    edited = save(book, with_cell(square(), "Demands", 2, "Volume (VC-4)", 99)).read_bytes()
    with pytest.raises(ringplan.SaveError, match="has changed") as raised:
        ringplan.write(results, book)
    assert book.read_bytes() == edited
    assert records(raised.value.saved_to, "Demands")[0]["Volume (VC-4)"] == 16


def test_other_edits_during_the_solve_are_kept(book):
    results = ringplan.solve(ringplan.read(book))
    save(book, square(Diary=[["rang the vendor"]]))
    ringplan.write(results, book)
    assert text_of(book, "Diary") == "rang the vendor"
    assert summary(book)


@pytest.mark.skipif(os.name == "nt", reason="POSIX links and modes")
def test_links_and_permissions_survive(command, book):
    book.chmod(0o640)
    link = book.with_name("link.xlsx")
    link.symlink_to(book)
    command("solve", link)
    assert link.is_symlink()
    assert book.stat().st_mode & 0o777 == 0o640
    assert summary(book)
