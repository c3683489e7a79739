"""What the readers deliver beside values, and how little they read of everything else."""

import datetime
import io
import re
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter
from pyxlsbwriter import XlsbWriter

from emulator import Dispatch, Excel, windows_engine, xlwings
from ringplan.excel.read_live import read_live
from ringplan.files.formats import xlsb
from ringplan.files.graft import graft
from ringplan.files.package import Package
from ringplan.files.read_xlsx import read_xlsx
from ringplan.files.source import open_source
from ringplan.files.template import copy_of
from ringplan.files.xlsx import blocks
from ringplan.model.problems import InputError
from ringplan.sheets.cells import Uncalculated
from ringplan.sheets.loading import input_sheets
from ringplan.sheets.page import Page, Style
from support import needs_libreoffice, save, square, summary, through_libreoffice

GBIT, EURO = '0" Gbit/s"', "[$€]#,##0.00"
DEMANDS = "xl/worksheets/sheet3.xml"
LOG = [[f"r{row}c{at}" for at in range(45)] for row in range(40)]
CORNER = [row[:40] for row in LOG[:30]]


def written(sheets, finish=lambda workbook: None, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, options) as workbook:
        for name, grid in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, cells in enumerate(grid):
                sheet.write_row(row, 0, cells)
        finish(workbook)
    return buffer.getvalue()


def edited(data, part, change):
    package = Package(data)
    package.put(part, change(package.parts[part]))
    return package.to_bytes()


def result_page():
    page = Page("Summary")
    page.add_line("Total <1> & more", Style(bold=True))
    return page


def dressed():
    def finish(workbook):
        links, demands = map(workbook.get_worksheet_by_name, ("Links", "Demands"))
        rate = workbook.add_format({"num_format": GBIT})
        struck = workbook.add_format({"font_strikeout": True})
        demands.write_row("A3", ["B", "D"])
        demands.merge_range("C2:C3", 10, rate)
        demands.write("C1", "Volume", rate)
        links.write("D3", 0.1, workbook.add_format({"num_format": EURO}))
        links.write_row("A4", ["C", "D", 60, 0.1, None], struck)

    return written(square(Traffic=LOG, Log=LOG), finish)


def assert_dressed(book):
    assert list(book.grids) == ["Nodes", "Links", "Demands"]
    assert book.grids["Demands"][1:] == [["A", "C", 10], ["B", "D", 10]]
    codes = {
        name: {cell: re.sub(r'["\\]', "", code) for cell, code in formats.items()}
        for name, formats in book.number_formats.items()
    }
    rates = dict.fromkeys([(1, 2), (2, 2)], "0 Gbit/s")
    assert codes == {"Nodes": {}, "Links": {(2, 3): EURO}, "Demands": rates}
    assert book.struck["Links"] == {(3, at) for at in range(4)}
    assert not book.struck["Demands"]


def test_formats_strikes_and_corners_of_an_xlsx():
    book = read_xlsx(graft(dressed(), [result_page()])[0])
    assert_dressed(book)
    assert book.peeks == {"Traffic": CORNER, "Log": CORNER}


@needs_libreoffice
@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_formats_and_their_copies_hold_the_same(tmp_path, suffix):
    (tmp_path / "plan.xlsx").write_bytes(dressed())
    (path,) = through_libreoffice(tmp_path / "out", tmp_path / "plan.xlsx", to=suffix)
    book = open_source(path).book
    assert_dressed(book)
    assert book.peeks == {"Traffic": CORNER, "Log": CORNER}
    assert_dressed(read_xlsx(copy_of(book)))


def test_the_open_workbook_holds_the_same(monkeypatch, tmp_path):
    (tmp_path / "plan.xlsx").write_bytes(dressed())
    excel = Excel(monkeypatch, tmp_path / "plan.xlsx")
    excel.cell("Nodes!XFD900").NumberFormat = "0"
    monkeypatch.setattr("ringplan.excel.native.sys.platform", "win32")
    Dispatch.calls.clear()
    book = read_live(xlwings.Book(impl=windows_engine().Book(xl=excel.com.ActiveWorkbook)))
    assert_dressed(book)
    assert book.peeks == {"Traffic": CORNER, "Log": CORNER}
    assert Dispatch.calls["Value2"] == 3


def test_xlsb_has_corners_and_styles(tmp_path):
    with XlsbWriter(str(tmp_path / "plan.xlsb")) as writer:
        for name, grid in {"Nodes": [["Node"], [datetime.date(2026, 3, 1)]], "Log": LOG}.items():
            writer.add_sheet(name)
            writer.write_sheet(grid)
    book = open_source(tmp_path / "plan.xlsb").book
    assert book.peeks == {"Log": CORNER}
    assert book.grids["Nodes"][1] == [datetime.datetime(2026, 3, 1)]

    code = struct.pack("<HI", 164, len(GBIT)) + GBIT.encode("utf-16-le")
    fonts = [(b"+", struct.pack("<HH", 220, flags)) for flags in (0, 8)]
    named, of_cells = ((b"/", struct.pack("<HHH", 0, *each)) for each in ((0, 0), (164, 1)))
    records = [(b",", code), *fonts, named, (b"\xe9\x04", b""), of_cells]
    styles = b"".join(kind + bytes([len(body)]) + body for kind, body in records)
    assert xlsb._looks(styles) == {0: (GBIT, False, True)}


def test_the_best_named_sheets_are_loaded():
    assert input_sheets(["Traffic", "demands", "Sites", "Log"]) == ["demands", "Sites"]
    assert input_sheets(["Traffic", "Demand"]) == ["Traffic", "Demand"]


def prefixed(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: xml,
        prefixed,
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: xml.replace(b"><c ", b">\n  <c ").replace(b"<si>", b"<!-- <si> --><si>"),
        lambda xml: xml.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    ],
)
def test_a_long_sheet_reads_alike_in_any_spelling_of_xml(monkeypatch, respell, inline):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 1024)
    grid = [[f"Å {row}", row, row / 8 + 0.1, row % 2 == 0] for row in range(150)]
    grid[70][0], grid[90][0] = "R&D <si> _x0041_", " a\nb "
    data = written(
        {"Log": LOG, "Nodes": [], "Demands": grid},
        lambda workbook: workbook.worksheets()[2].merge_range("A151:A152", "end"),
        constant_memory=inline,
    )
    for part in {DEMANDS, "xl/sharedStrings.xml"} & set(Package(data).parts):
        data = edited(data, part, respell)
    book = read_xlsx(data)
    assert book.grids["Demands"] == [*grid, ["end"]]
    assert book.merged["Demands"] == [(150, 151, 0)]


def test_dates_are_told_from_numbers_with_units():
    codes = ["d-mmm", "[h]:mm", '0 "days"', "0.0 Mbps", r"0\ \k\m", "[Red]General"]

    def finish(workbook):
        for at, code in enumerate(codes):
            workbook.worksheets()[0].write(0, at, 2, workbook.add_format({"num_format": code}))

    (row,) = read_xlsx(written({"Nodes": []}, finish, date_1904=True)).grids["Nodes"]
    assert row == [datetime.datetime(1904, 1, 3), datetime.timedelta(2), 2, 2, 2, 2]


def test_formatted_blanks_take_no_room():
    def finish(workbook):
        for row in (*range(50), 1_000_000):
            workbook.worksheets()[2].write_blank(row, 16383, None, workbook.add_format({"bold": 1}))

    assert read_xlsx(written(square(), finish)).grids == square()


def test_an_unrelated_sheet_is_neither_unpacked_nor_changed(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 4096)
    log, unpacked = "xl/worksheets/sheet4.xml", []
    data, read = written(square(Traffic=[[row] for row in range(5000)])), zipfile.ZipExtFile.read

    def counted(stream, size=-1):
        found = read(stream, size)
        unpacked.append(len(found) * (stream.name == log))
        return found

    monkeypatch.setattr(zipfile.ZipExtFile, "read", counted)
    solved, _ = graft(graft(data, [result_page()])[0], [result_page()])
    assert read_xlsx(solved).grids == square()
    assert 0 < sum(unpacked) < 10_000
    assert zipfile.ZipFile(io.BytesIO(solved)).testzip() is None
    assert Package(solved).parts[log] == Package(data).parts[log]
    assert openpyxl.load_workbook(io.BytesIO(solved))["Summary"]["A1"].value == "Total <1> & more"


def test_damage_in_a_result_sheet_shows_before_solving(tmp_path):
    data = bytearray(graft(written(square()), [result_page()])[0])
    entry = zipfile.ZipFile(io.BytesIO(data)).getinfo("xl/worksheets/sheet4.xml")
    data[entry.header_offset + 100] ^= 0xFF
    (tmp_path / "plan.xlsx").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        open_source(tmp_path / "plan.xlsx")


def with_formulas(settings, *results):
    def finish(workbook):
        for row, result in enumerate(results, 1):
            workbook.worksheets()[2].write_formula(row, 2, "=Links!C2-50", None, result)

    data = written(square(), finish)
    return edited(data, "xl/workbook.xml", lambda xml: re.sub(b"<calcPr.*?>", settings, xml))


@pytest.mark.parametrize(
    "settings",
    [
        b'<calcPr calcId="0" fullCalcOnLoad="1"/>',
        b'<calcPr calcId="191029" fullCalcOnLoad="true"/>',
        b'<calcPr calcId="0"/>',
        b"",
    ],
)
def test_a_zero_that_nothing_calculated_is_no_value(settings):
    assert read_xlsx(with_formulas(settings, 0)).grids["Demands"][1][2] == Uncalculated()
    doubtful = read_xlsx(with_formulas(settings, 0, 4))
    assert doubtful.grids["Demands"][1][2] == 0
    assert "Demands!C2: Formulas give 0" in str(doubtful.notices[0])


@pytest.mark.parametrize(
    "settings",
    [b'<calcPr calcId="191029"/>', b'<calcPr calcId="124519"/>', b'<calcPr refMode="A1"/>'],
)
def test_a_calculated_zero_counts_before_and_after_a_solve(settings):
    data = with_formulas(settings, 0)
    for book in map(read_xlsx, (data, graft(data, [result_page()])[0])):
        assert (book.grids["Demands"][1][2], book.notices) == (0, ())


def test_strict_open_xml_is_solved_into_a_new_workbook(command, tmp_path):
    package = Package(save(tmp_path / "plan.xlsx", square()).read_bytes())
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
    for name in package.parts:
        package.put(name, re.sub(usual, rb"purl.oclc.org/ooxml/\1", package.parts[name]))
    (tmp_path / "plan.xlsx").write_bytes(package.to_bytes())
    assert "Strict Open XML" in command("solve", tmp_path / "plan.xlsx").err
    assert (tmp_path / "plan.xlsx").read_bytes() == package.to_bytes()
    assert summary(tmp_path / "plan (2).xlsx")["ring"]["Total"] == pytest.approx(24.96)
