"""Excel for Mac without a Mac.

xlwings' real macOS engine runs over an imitation of appscript. As there, a reference is only a
description, which is looked up anew by each command. The commands go to the same in-memory Excel
as on Windows. Every term must be in Excel's AppleScript dictionary.
"""

import atexit
import functools
import importlib
import re
import runpy
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from emulator import Dispatch, Excel, StandIn, xlwings
from ringplan.excel import press
from ringplan.excel.build import xlwings_file
from ringplan.sheets.cells import address as cell_address

_DICTIONARY = runpy.run_path(str(xlwings_file("mac_dict.py")))
_PARAMETERS = {name: dict(parameters) for name, _, parameters in _DICTIONARY["commands"]}
_TERMS = {entry[0] for kind in ("properties", "elements") for entry in _DICTIONARY[kind]}
_BUTTONS = {
    "Solve": "solve",
    "MakeReport": "report",
    "SolveSelected": "solve_selected",
    "CheckPlan": "check",
    "ClearResults": "clear",
    "NewPlan": "new",
}
_SANDBOX = "Library/Containers/com.microsoft.Excel/Data"

# Any other term is its COM name with underscores.
_COM_NAMES = {
    "active_workbook": "ActiveWorkbook",
    "activate_object": "Activate",
    "autofilter_mode": "AutoFilterMode",
    "autofilter_range": "AutoFilter",
    "chart_title_text": "Text",
    "copy_range": "Copy",
    "cut_range": "Cut",
    "entry_index": "Index",
    "first_column_index": "Column",
    "first_row_index": "Row",
    "font_object": "Font",
    "font_size": "Size",
    "interior_object": "Interior",
    "left_position": "Left",
    "named_items": "Names",
    "outline_object": "Outline",
    "range_object": "Range",
    "references": "RefersTo",
    "show_autofilter": "ShowAutoFilter",
    "total": "ShowTotals",
    "unmerge": "UnMerge",
    "xvalues": "XValues",
}
_COLLECTIONS = {
    *("workbooks", "worksheets", "sheets", "named_items", "list_objects", "list_columns"),
    *("pivot_tables", "shapes", "chart_objects", "pictures", "series_collection"),
}
_CONSTANTS = {
    "calculation": {"calculation_automatic": -4105, "calculation_manual": -4135},
    "color_index": {"color_index_none": -4142},
    "visible": {"sheet_visible": -1, "sheet_hidden": 0},
    "horizontal_alignment": {"horizontal_align_right": -4152, "horizontal_align_center": -4108},
    "vertical_alignment": {"vertical_alignment_top": -4160, "vertical_alignment_center": -4108},
    "summary_row": {"summary_above": 0},
    "chart_type": {"column_stacked": 52, "line_markers": 65},
}


class CommandError(Exception):
    errornumber = -1728


class Keyword(SimpleNamespace):
    __hash__ = object.__hash__


class Keywords:
    def __getattr__(self, name):
        return vars(self).setdefault(name, Keyword(AS_name=name))


k = Keywords()


def _member(found, term):
    member = getattr(found, _COM_NAMES.get(term) or term.title().replace("_", ""))
    is_method = callable(member) and not isinstance(member, Dispatch | StandIn)
    return member() if is_method and term in _COLLECTIONS else member


def _event(command):
    """Count the command, and fail only as appscript does."""

    @functools.wraps(command)
    def send(reference, *values, **named):
        Reference.events[command.__name__] += 1
        try:
            return command(reference, *values, **named)
        except AssertionError:
            raise
        except Exception as error:
            raise CommandError(reference.path) from error

    return send


class Reference:
    """``path`` holds terms, and in tuples the keys of elements. ``events`` counts commands."""

    events = Counter()  # noqa: RUF012

    def __init__(self, root, path=()):
        self.root, self.path = root, path

    def __getitem__(self, key):
        return Reference(self.root, (*self.path, (key,)))

    def __getattr__(self, term):
        if term in _PARAMETERS:
            return functools.partial(self._command, term)
        assert term in _TERMS, f"Excel's dictionary has no '{term}'"
        return Reference(self.root, (*self.path, term))

    def _found(self, path=None):
        found, steps = self.root, list(self.path if path is None else path)
        while steps:
            match steps:
                case ["cells", (address,), *steps]:
                    found = found.Range(address)
                case ["rows", (row,), "columns", (column,), *steps]:
                    found = found.Range(cell_address(row - 1, column - 1))
                case [(key,), *steps]:
                    found = found(key)
                case [term, *steps]:
                    found = _member(found, term)
        return found

    @_event
    def _command(self, term, **named):
        assert named.keys() <= _PARAMETERS[term].keys()
        return _member(self._found(), term)(*map(_for_com, named.values()))

    @_event
    def get(self):
        *owner, term = self.path
        found = self._found(owner)
        if owner and owner[-1] in _COLLECTIONS:  # that property of each element
            return [_member(each, term) for each in found] or k.missing_value
        if term in _COLLECTIONS:
            return [self[n + 1] for n in range(_member(found, term).Count)] or k.missing_value
        if term == "string_value":
            return found.Text if found.Count == 1 else [[cell.Text] for cell in found.Cells]
        if term in ("value", "value2", "formula") and isinstance(found, Dispatch):
            return _for_appscript(term, _every_cell(found, _member(found, term)))
        return _for_appscript(term, _member(found, term))

    @_event
    def set(self, value):
        *owner, term = self.path
        if isinstance(value, Keyword):
            value = _CONSTANTS[term][value.AS_name]
        elif term == "color":
            value = xlwings.utils.rgb_to_int(value)
        name = _COM_NAMES.get(term) or term.title().replace("_", "")
        setattr(self._found(owner), name, _for_com(value))

    @_event
    def exists(self):
        try:
            return self._found() is not None
        except Exception:
            return False

    @_event
    def count(self, each):
        term = "series_collection" if each is k.series else f"{each.AS_name}s"
        return _member(self._found(), term).Count

    @_event
    def properties(self):
        found = self._found()
        return SimpleNamespace(get=lambda keyword: _member(found, keyword.AS_name))

    @_event
    def get_address(self, row_absolute=True, column_absolute=True, external=False):
        return self._found().GetAddress(row_absolute, column_absolute, 1, external)

    @_event
    def evaluate(self, name):
        """The emulator's formulas cannot name a workbook."""
        book, sheet = re.search(r"\[(.*)\](.*?)'?!", name).groups()
        return self.root.Workbooks(book).Worksheets(sheet).Evaluate(name.replace(f"[{book}]", ""))

    @_event
    def open_workbook(self, workbook_file_name, **_):
        self.root.Workbooks.Open(workbook_file_name)

    @_event
    def make(self, new, at, with_properties=None):
        given = {key.AS_name: _for_com(value) for key, value in (with_properties or {}).items()}
        if new is k.worksheet:
            assert at.path[-1] == "after"
            return self.worksheets[self._found().Worksheets.Add(After=at._found(at.path[:-1])).Name]
        if new is k.named_item:
            return self._found().Names.Add(given["name"], given["references"])
        if new is k.series:
            series = at._found().SeriesCollection().NewSeries()
            series.Values = given["series_values"]
            return None
        place = [given[term] for term in ("left_position", "top", "width", "height")]
        if new is k.picture:
            file = given["file_name"], given["link_to_file"], given["save_with_document"]
            return at.pictures[at._found().Shapes.AddPicture(*file, *place).Name]
        assert new is k.chart_object
        return at.chart_objects[at._found().ChartObjects().Add(*place).Name]

    @property
    def after(self):
        return Reference(self.root, (*self.path, "after"))


def _every_cell(cells, values):
    """pyopenvba leaves out those beyond the used range."""
    if cells.Count == 1:
        return values
    rows = dict(enumerate(values if isinstance(values, tuple) else [[values]]))
    width = cells.Columns.Count
    return tuple([*rows.get(row, ()), *[None] * width][:width] for row in range(cells.Rows.Count))


def _for_com(value):
    return value._found() if isinstance(value, Reference) else value


def _for_appscript(term, value):
    """A blank cell is empty text, and both an error and a mixed answer are missing."""
    if isinstance(value, tuple):
        rows = [[_for_appscript(term, cell) for cell in row] for row in value]
        return rows[0] if len(rows) == 1 else rows
    if term in ("value", "value2"):
        return "" if value is None else k.missing_value if type(value) is int else value
    if term == "color":
        return list(xlwings.utils.int_to_rgb(value))
    names = {number: name for name, number in _CONSTANTS.get(term, {}).items()}
    return (
        k.missing_value if value is None else getattr(k, names[value]) if value in names else value
    )


_APPSCRIPT = SimpleNamespace(
    k=k,
    its=None,
    mactypes=None,
    reference=SimpleNamespace(CommandError=CommandError, Reference=Reference),
)


@functools.cache
def mac_engine():
    if sys.platform == "darwin":
        del sys.modules["xlwings._xlmac"]  # that one would talk to the real Excel
    modules = {"aem": mock.Mock(), "osax": mock.Mock(), "appscript": _APPSCRIPT}
    with mock.patch.dict(sys.modules, modules | {"appscript.reference": _APPSCRIPT.reference}):
        engine = importlib.import_module("xlwings._xlmac")
    atexit.unregister(engine.cleanup)
    return engine


class MacExcel(Excel):
    """No VBA runs: a press starts Python as the macro would. ``Path.home`` must be a test's."""

    def __init__(self, monkeypatch, path):
        super().__init__(monkeypatch, path)
        engine = mac_engine()
        app = engine.App(xl=Reference(self.com))
        (Path.home() / _SANDBOX).mkdir(parents=True, exist_ok=True)
        for variable in ("HOME", "USERPROFILE"):
            monkeypatch.setenv(variable, str(Path.home()))
        monkeypatch.setitem(sys.modules, "appscript", _APPSCRIPT)
        monkeypatch.setattr(xlwings.engines, "active", xlwings.Engine(impl=engine.engine))
        monkeypatch.setattr(engine.Apps, "__iter__", lambda _: iter([app]))
        monkeypatch.setattr(engine.App, "alert", lambda _, text, *__: self._show(text))
        monkeypatch.setattr(engine.App, "pid", 1)
        monkeypatch.setattr(engine.App, "visible", False)  # which it would ask of System Events
        monkeypatch.setattr(engine, "posix_to_hfs_path", str)

    def press(self, macro):
        self.dialogs.clear()
        flags = [f"--wb={self.com.ActiveWorkbook.Name}", "--from_xl=1"]
        with mock.patch.multiple(sys, argv=["-c", *flags], platform="darwin"):
            press(_BUTTONS[macro])
        return " ".join(self.dialogs)
