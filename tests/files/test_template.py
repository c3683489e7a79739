"""New workbooks, and the files that are made from the schema."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

from ringplan.files.new import new_workbook
from ringplan.files.package import Package
from ringplan.files.read_xlsx import read_xlsx
from ringplan.model.prices import Prices
from ringplan.sheets import schema
from support import records, square, summary, text_of

ROOT = Path(__file__).parents[2]


def test_the_template_solves_once_it_is_filled_in(command, tmp_path):
    book = tmp_path / "new.xlsx"
    assert command("new", book).status == 0
    assert OpenXmlValidator().validate(book).errors == []
    assert "Nodes!A2: There are no sites yet" in command("check", book).err
    workbook = openpyxl.load_workbook(book)
    for name, (_, *rows) in square().items():
        for row, cells in enumerate(rows, 2):
            for column, value in enumerate(cells, 1):
                workbook[name].cell(row, column, value)
    workbook.save(book)
    ran = command("solve", book)
    assert (ran.status, "notice" in ran.err) == (0, False)
    assert summary(book)["ring"]["Total"] == pytest.approx(24.96)
    assert workbook["Prices"]["B3"].value == Prices().line_card.price


def test_every_column_has_a_hint_and_choices_have_dropdowns(command, tmp_path):
    command("new", tmp_path / "new.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "new.xlsx")
    for sheet in schema.INPUT_SHEETS:
        rules = workbook[sheet.name].data_validations.dataValidation
        for column in sheet.columns:
            own = [rule for rule in rules if rule.promptTitle == column.name]
            assert own, column.name
            if isinstance(column.kind, schema.Choice | schema.NodeName):
                assert own[-1].type == "list"


def test_new_never_overwrites(command, book):
    before = book.read_bytes()
    assert (command("new", book).status, book.read_bytes()) == (2, before)


@pytest.mark.parametrize("example", ["denmark", "regional"])
def test_an_invented_example_says_so(example):
    assert "invented" in text_of(ROOT / "workbook_templates" / f"{example}.xlsx", "Start")


@pytest.mark.parametrize(
    ("name", "example"), [("blank", None), ("denmark", "denmark"), ("regional", "regional")]
)
def test_the_shipped_workbooks_are_current(tmp_path, name, example):
    fresh = tmp_path / "fresh.xlsx"
    fresh.write_bytes(new_workbook(example))

    def content(path):
        return {
            sheet.title: (
                list(sheet.values),
                [r.prompt for r in sheet.data_validations.dataValidation],
            )
            for sheet in openpyxl.load_workbook(path)
        }

    shipped = content(ROOT / "workbook_templates" / f"{name}.xlsx")
    assert shipped == content(fresh), "run: python workbook_templates/make.py"


@pytest.mark.parametrize("released", sorted((ROOT / "tests" / "formats").glob("*.xlsx")))
def test_a_workbook_of_every_released_format_opens_whole(command, tmp_path, released):
    book = Path(shutil.copy(released, tmp_path))
    before, sheets = summary(book), openpyxl.load_workbook(book).sheetnames
    assert command("solve", book, "--rounding", "up").status == 0
    assert released.stem == f"format-{read_xlsx(book.read_bytes()).format_version}"
    assert openpyxl.load_workbook(book).sheetnames[: len(sheets)] == sheets
    bounds = {name: row["Bound"] for name, row in summary(book).items()}
    remembered = [row["Before"] for row in records(book, "Changes") if row["Item"] == "Total"]
    assert remembered == pytest.approx([row["Total"] for row in before.values()])
    assert bounds == pytest.approx({name: row["Bound"] for name, row in before.items()})


def test_a_newer_format_is_refused(command, tmp_path):
    package = Package(new_workbook("denmark"))
    package.edit(package.workbook).xpath("//*[@name='ringplan_format']")[0].text = "99"
    (tmp_path / "future.xlsx").write_bytes(package.to_bytes())
    assert "Install a newer ringplan" in command("solve", tmp_path / "future.xlsx").err
