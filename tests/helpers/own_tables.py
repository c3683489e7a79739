"""Make a table as a planner does, and check that the file stays sound."""

import itertools
from contextlib import contextmanager

import openpyxl
from openpyxl.worksheet.filters import AutoFilter
from openpyxl.worksheet.table import Table, TableColumn, TableFormula
from openxml_audit import OpenXmlValidator

from ringplan.files.package import RELATION_ID, Package
from ringplan.files.references import Box


def assert_sound(path):
    package, workbook = Package(path.read_bytes()), openpyxl.load_workbook(path)
    assert package.reachable() <= package.parts.keys()
    for name, part in package.sheets().items():
        sheet = workbook[name]
        used = {each.get(RELATION_ID) for each in package.read(part).iter()} - {None}
        pivots = dict(package.related(part, "pivotTable"))
        assert used == dict(package.related(part)).keys() - pivots.keys()
        boxes = [Box.of(table.ref) for table in sheet.tables.values()]
        for table, box in zip(sheet.tables.values(), boxes, strict=True):
            headings = [sheet.cell(box.top + 1, at + 1).value for at in box.columns]
            assert not table.headerRowCount or headings == table.column_names
            assert len({column.id for column in table.tableColumns}) == len(box.columns)
            totals = table.totalsRowCount or 0
            assert len(box.rows) > table.headerRowCount + totals
            if table.autoFilter:
                assert Box.of(table.autoFilter.ref).bottom == box.bottom - totals
        others = [*sheet.merged_cells.ranges, *filter(None, [sheet.auto_filter.ref])]
        others += [pivot.location.ref for pivot in sheet._pivots]
        boxes += [Box.of(str(each)) for each in others]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def assert_valid(path):
    """It objects to texts outside the shared list, and to the order in openpyxl's fonts."""
    errors = OpenXmlValidator().validate(path).errors
    errors = [each for each in errors if each.id != "Excel_InlineStrCells"]
    assert [each.description for each in errors if "styles" not in each.part_uri] == []


@contextmanager
def editing(path):
    workbook = openpyxl.load_workbook(path)
    yield workbook
    workbook.save(path)


def make_table(sheet, ref, name="Table9", formulas=(), totals=False):
    """As Ctrl+T does. ``formulas`` gives calculated columns, by heading, for the row ``{}``."""
    box, formulas = Box.of(ref), dict(formulas)
    table = Table(displayName=name, ref=ref, autoFilter=AutoFilter(ref=ref))
    for number, at in enumerate(box.columns, 1):
        column = TableColumn(id=number, name=sheet.cell(box.top + 1, at + 1).value)
        if formula := formulas.get(column.name):
            column.calculatedColumnFormula = TableFormula(attr_text=formula.format(box.top + 2))
            for row in box.rows[1:]:
                sheet.cell(row + 1, at + 1, "=" + formula.format(row + 1)).number_format = "0.0000"
        table.tableColumns.append(column)
    if totals:
        table.totalsRowCount, table.ref = 1, str(Box(box.top, box.left, box.bottom + 1, box.right))
        column.totalsRowFunction, table.tableColumns[0].totalsRowLabel = "sum", "Total"
        sheet.cell(box.bottom + 2, box.left + 1).value = "Total"
        sheet.cell(box.bottom + 2, box.right + 1).value = f"=SUBTOTAL(109,{name}[{column.name}])"
    sheet.add_table(table)
    if box.left == 0:
        sheet.auto_filter.ref = None
    return table


def table_of(path, sheet="Link capacities", name="Table9"):
    worksheet = openpyxl.load_workbook(path)[sheet]
    table = worksheet.tables[name]
    return table, [[cell.value for cell in row] for row in worksheet[table.ref]]


def list_at(sheet, heading):
    """The range of the list that has this heading, on a sheet with several."""
    header = next(row for row in sheet.rows if heading in [cell.value for cell in row])
    top = header[0].row
    bottom = next(row for row in itertools.count(top) if sheet.cell(row + 1, 2).value is None)
    return str(Box(top - 1, 0, bottom - 1, sum(cell.value is not None for cell in header) - 1))
