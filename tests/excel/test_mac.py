"""The adapter for macOS, against Excel's AppleScript dictionary and against Windows' adapter."""

import ast
import datetime
import inspect
import re
import runpy
from types import SimpleNamespace
from unittest import mock

from ringplan.excel.build import xlwings_file
from ringplan.excel.native import Mac, Windows
from ringplan.sheets.cells import ErrorValue

mac_dict = SimpleNamespace(**runpy.run_path(str(xlwings_file("mac_dict.py"))))


def test_both_adapters_offer_the_same():
    assert {name for name in vars(Mac) if name[0] != "_"} == {
        name for name in vars(Windows) if name[0] != "_"
    }


def test_every_applescript_term_is_in_excels_dictionary():
    entries = (*mac_dict.properties, *mac_dict.commands, *mac_dict.classes, *mac_dict.elements)
    known = {entry[0] for entry in entries} | {"get", "set"}
    known |= {name for name, _ in mac_dict.enums}
    in_excel = r"\.api(\[1\])?\.|^terms\."
    parameters = {entry[0]: dict(entry[2]) for entry in mac_dict.commands}
    terms = set()
    for node in ast.walk(ast.parse(inspect.getsource(Mac))):
        if isinstance(node, ast.Attribute) and re.search(in_excel, ast.unparse(node)):
            terms.add(node.attr)
        if isinstance(node, ast.Call) and re.search(in_excel, ast.unparse(node.func)):
            assert all(word.arg in parameters[node.func.attr] for word in node.keywords)
    assert {"value2", "make", "series_values"} <= terms
    assert terms <= known


def test_errors_are_told_from_blanks_by_their_text():
    missing, day = object(), datetime.datetime(2026, 1, 2)
    cells = mock.MagicMock()
    cells.api.value2.get.return_value = [["Cost", "To"], [missing, 46024.0], ["", "#1"]]
    cells.api.value.get.return_value = [["Cost", "To"], [missing, day], ["", "#1"]]
    cells.columns[0].api.string_value.get.return_value = [["Cost"], ["#SPILL!"], [""]]
    assert Mac().read(cells) == [["Cost", "To"], [ErrorValue("#SPILL!"), day], [None, "#1"]]
