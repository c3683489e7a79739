""".xls, .ods, .xlsb and folders of CSV files."""

import csv
import zipfile

import openpyxl
import pytest
from pyxlsbwriter import XlsbWriter

import ringplan
from benchmarks.networks import plan_of
from ringplan.files import source
from support import (
    needs_libreoffice,
    renamed,
    save,
    square,
    summary,
    through_libreoffice,
    with_cell,
)


def sheets(name="Århus, Nord"):
    return with_cell(renamed(square(), {"A": name, "B": "007"}), "Links", 2, "Length (km)", 1.234)


def csv_folder(folder, sheets, encoding="utf-8", separator=",", comma=False):
    folder.mkdir()
    for name, grid in sheets.items():
        with (folder / f"{name.lower()}.csv").open("w", encoding=encoding, newline="") as file:
            rows = [
                [
                    str(cell).replace(".", ",") if comma and isinstance(cell, float) else cell
                    for cell in row
                ]
                for row in grid
            ]
            csv.writer(file, delimiter=separator).writerows(rows)
    return folder


@pytest.mark.parametrize(
    ("separator", "comma"), [(",", False), (",", True), (";", True), ("\t", False), ("|", False)]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_csv_in_any_encoding_and_separator(tmp_path, encoding, separator, comma):
    folder = csv_folder(tmp_path / "net", sheets(), encoding, separator, comma)
    assert ringplan.read(folder)._plan == plan_of(sheets())


@pytest.mark.parametrize(("name", "encoding"), [("Новосибирск", "cp1251"), ("København", "cp1252")])
def test_an_old_code_page_is_guessed_and_stated(tmp_path, name, encoding):
    study = ringplan.read(csv_folder(tmp_path / "net", sheets(name), encoding))
    assert study._plan.nodes[0].name == name
    assert any(encoding in notice for notice in study.notices)


def test_an_unquoted_decimal_comma_is_not_read_as_two_cells(command, tmp_path):
    folder = csv_folder(tmp_path / "net", square())
    (folder / "links.csv").write_text("From,To,Cost\nA,B,0,5\n")
    assert "links!A2: The row has more cells" in command("check", folder).err


def test_results_go_to_a_new_workbook_that_stands_alone(command, tmp_path):
    folder = csv_folder(tmp_path / "net", sheets(), separator=";", comma=True)
    assert command("solve", folder).status == command("solve", folder).status == 0
    for name in ("net.xlsx", "net (2).xlsx"):
        assert summary(tmp_path / name)["ring"]["Total"] == pytest.approx(24.96)
    assert ringplan.read(tmp_path / "net.xlsx")._plan == plan_of(sheets())


@needs_libreoffice
@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_formats(command, tmp_path, suffix):
    paths = [save(tmp_path / f"{name}.xlsx", sheets()) for name in ("good", "bad")]
    for path, formula in zip(paths, ("=0.05*2", "=NA()"), strict=True):
        workbook = openpyxl.load_workbook(path)
        workbook["Links"]["D3"] = formula
        workbook["Links"].row_dimensions[4].hidden = True
        workbook.save(path)
    good, bad = through_libreoffice(tmp_path / "out", *paths, to=suffix)
    assert ringplan.read(good)._plan == plan_of(sheets())
    before = good.read_bytes()
    assert "rows are hidden" in command("solve", good).err
    assert good.read_bytes() == before
    assert summary(good.with_suffix(".xlsx"))["ring"]["Total"] == pytest.approx(24.96)
    assert "Links!D3: Cost shows the error #N/A" in command("check", bad).err


def test_xlsb(tmp_path):
    with XlsbWriter(str(tmp_path / "plan.xlsb")) as writer:
        for name, grid in sheets().items():
            writer.add_sheet(name)
            writer.write_sheet(grid)
    assert ringplan.read(tmp_path / "plan.xlsb")._plan == plan_of(sheets())


def test_a_password_is_named_as_the_cause(command, book):
    book.write_bytes(source.OLE_SIGNATURE + bytes(500) + "EncryptedPackage".encode("utf-16-le"))
    assert "protected by a password" in command("check", book).err


def test_oversized_files_are_refused_unread(command, book, monkeypatch):
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", bytes(3_000_000))
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 2_000_000)
    assert "unpacks to more than 2 MB" in command("check", book).err
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 1000)
    assert "is larger than" in command("check", book).err


@pytest.mark.parametrize(
    "rest", ["B,D,8,\nA,B,4,\n", 'B,D,8,"Shop\nA,B,4,\n', 'B,D,8,"Shop"\n', 'B,D,8,rack 19"\n']
)
def test_a_quote_that_is_not_closed_swallows_no_rows(tmp_path, rest):
    folder = csv_folder(tmp_path / "net", square())
    (folder / "demands.csv").write_text(f'From,To,Volume (VC-4),Notes\nA,C,16,"Bank\n{rest}')
    with pytest.raises(ringplan.InputError, match="demands!D2: The quote that opens in line 2"):
        source.open_source(folder)


def test_a_note_of_several_lines_is_one_cell_and_other_files_are_peeked_at(tmp_path):
    demands = [["From", "To", "Volume", "Notes"], ["A", "C", 16, 'The "Bank",\nin, out, up, 2']]
    demands.append(["B", "D", 8, 'rack 19"'])
    log = [["Århus", row] for row in range(1, 9000)]
    folder = csv_folder(tmp_path / "net", square(Demands=demands, Traffic=log), "utf-16")
    book = source.open_source(folder).book
    assert book.grids["demands"] == demands
    assert book.peeks == {"traffic": log[:30]}


@pytest.mark.parametrize("separator", [";", ","])
def test_coordinates_do_not_make_decimals_of_thousands(tmp_path, separator):
    nodes = [["Node", "Longitude"], ["A", "10.2"], ["B", "9.475"]]
    links = [["From", "To", "Cost"], ["A", "B", "1.250"], ["B", "C", "980"]]
    folder = csv_folder(tmp_path / "net", {"Nodes": nodes, "Links": links}, separator=separator)
    grids = source.open_source(folder).book.grids
    assert [row[-1] for row in grids["nodes"][1:] + grids["links"][1:]] == [
        10.2,
        9.475,
        "1.250",
        980,
    ]
