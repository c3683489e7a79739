"""Excel without Excel.

pyopenvba's interpreter runs a built file's own macros and xlwings' RunPython. A stand-in shell runs
the resulting command in this process, where xlwings' real Windows engine talks to pyopenvba's
in-memory Excel through a thin imitation of COM.
"""

import atexit
import ctypes
import datetime
import functools
import importlib
import itertools
import re
import sys
from collections import Counter, defaultdict
from pathlib import Path
from unittest import mock

import psutil  # noqa: F401  (loaded before sys.platform pretends)
from pyopenvba import ExcelFile
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBAUnsupportedError
from pyopenvba.interpreter import _intrinsics, _values
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method

import ringplan.excel.buttons  # noqa: F401  (loaded before sys.platform pretends)
from ringplan.excel.engine import load_xlwings

xlwings = load_xlwings()

_WINDOWS_MODULES = "pywintypes pythoncom win32api win32con win32gui win32process win32timezone"
_INDEXED = {"Range", "End", "Offset", "Resize", "Item", "GetAddress"}
_COLLECTIONS = {"ListObjects", "Worksheets", "Sheets", "Workbooks", "Names"}
_ERROR_BASE = -2146828288
_SHAPE_NUMBERS = itertools.count(1)


if sys.platform == "win32":
    from pywintypes import com_error as ComError
else:

    class ComError(Exception):
        hresult = -2147352567


@functools.cache
def windows_engine():
    """Off Windows, it is loaded over stand-ins for pywin32."""
    if sys.platform == "win32":
        return xlwings._xlwindows
    names = [*_WINDOWS_MODULES.split(), "win32com", "win32com.client", "xlwings._win32patch"]
    modules = {name: mock.MagicMock(__file__=name) for name in names}
    modules["pywintypes"].configure_mock(TimeType=datetime.datetime, com_error=ComError)
    libraries = {name: mock.MagicMock() for name in ("oledll", "windll", "PyDLL")}
    sys.modules.update(modules)
    with mock.patch.multiple(ctypes, create=True, **libraries):
        engine = importlib.import_module("xlwings._xlwindows")
    for name in names:
        del sys.modules[name]
    atexit.unregister(engine.cleanup)
    return engine


class StandIn:
    """For what the emulator lacks. Each use of a COM member is counted, as on the rest."""

    def __init__(self, **members):
        vars(self).update(members)

    def __getattribute__(self, name):
        if name[0].isupper():
            Dispatch.calls[name] += 1
        return super().__getattribute__(name)

    def __setattr__(self, name, value):
        if name[0].isupper():
            Dispatch.calls[name] += 1
        super().__setattr__(name, value)


class Collection(StandIn):
    def __init__(self):
        self.items = []

    @property
    def Count(self):
        return len(self.items)

    def Item(self, key):
        for number, item in enumerate(self.items, 1):
            if key in (number, vars(item).get("Name")):
                return item
        raise ComError(key)

    def __call__(self, key=None):
        return self if key is None else self.Item(key)

    def __iter__(self):
        return (self(number) for number in range(1, self.Count + 1))

    def keep(self, item):
        vars(item)["Delete"] = lambda: self.items.remove(item)
        self.items.append(item)
        return item


class Series(StandIn):
    @property
    def Formula(self):
        ranges = (vars(self)[name].target for name in ("XValues", "Values"))
        cells = (f"'{each.sheet.name}'!{each.vba_get('Address')}" for each in ranges)
        return '=SERIES("{}",{},{},1)'.format(vars(self)["Name"], *cells)


class SeriesCollection(Collection):
    """It starts with a stray series, as when Excel fills a new chart from the selected cells."""

    def __init__(self):
        super().__init__()
        self.keep(Series())

    def NewSeries(self):
        return self.keep(Series())


class Canvas(Collection):
    """A sheet's charts and pictures, with their names, places and series."""

    def Add(self, Left, Top, Width, Height):
        name = f"Shape {next(_SHAPE_NUMBERS)}"
        shape = StandIn(Name=name, Left=Left, Top=Top, Width=Width, Height=Height)
        chart = StandIn(SeriesCollection=SeriesCollection(), ChartTitle=StandIn(), Parent=shape)
        vars(shape).update(Chart=chart, DrawingObject=shape, Parent=vars(self).get("Parent"))
        return self.keep(shape)

    def AddPicture(self, Filename, LinkToFile, SaveWithDocument, Left, Top, Width, Height):
        shape = Canvas.Add(self, Left, Top, Width, Height)
        shape.png = Path(Filename).read_bytes()
        return shape


class Dispatch:
    """An emulated object as pywin32 would present it. ``calls`` counts the members used."""

    calls = Counter()  # noqa: RUF012
    canvases = pivots = None

    def __init__(self, target):
        vars(self)["target"] = target

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        self.calls[name] += 1
        if name in ("ChartObjects", "Pictures", "Shapes") and self.canvases is not None:
            canvas = self.canvases[self.target]
            vars(canvas)["Parent"] = self
            return canvas if name == "Shapes" else lambda: canvas
        if name == "Outline":
            return StandIn()
        if name == "Top":
            return _top(self.target)
        if name == "PivotTables":
            return lambda: self.pivots[self.target.vba_get("Name")]
        if name in ("AutoFilter", "Cut") and (table := _table_over(self.target)):
            return functools.partial(_filter_table if name == "AutoFilter" else _cut, self, table)
        member = self.target.vba_member(name)
        is_method = member is not None and member.kind == "method" and name not in _COLLECTIONS
        is_indexed = name in _INDEXED and self.target.vba_type_name != "ListObject"
        if not is_method and not is_indexed:
            return _from_vba(self.target.vba_get(name))

        def call(*values, **named):
            named = {key: _to_vba(value) for key, value in named.items() if value is not None}
            while values and values[-1] is None:
                values = values[:-1]
            member = name.removeprefix("Get") if name == "GetAddress" else name
            return _from_vba(self.target.vba_get(member, list(map(_to_vba, values)), named))

        return call

    def __setattr__(self, name, value):
        self.calls[name] += 1
        if name != "OutlineLevel":  # pyopenvba has no outlines, but it does hide rows
            self.target.vba_set(name, _to_vba(value))

    def __call__(self, *index):
        try:
            return self.Item(*index)
        except Exception as error:
            raise ComError(error) from error

    def __iter__(self):
        return (self(number) for number in range(1, self.Count + 1))

    def __eq__(self, other):
        return isinstance(other, Dispatch) and self.target is other.target


def _top(cells):
    """pyopenvba does not fit rows to wrapped text, so those count as one line."""
    sheet, points = cells.vba_get("Worksheet"), 0.0
    for row in range(1, cells.first.top):
        try:
            points += sheet.vba_get("Range", [f"A{row}"], {}).vba_get("RowHeight")
        except VBAUnsupportedError:
            points += 15
    return points


def _table_over(cells):
    area = cells.first
    return next((t for t in cells.sheet.tables if t.area.contains(area.top, area.left)), None)


def _filter_table(cells, _, Field):
    """pyopenvba does not filter tables, so hidden rows stand for a filter, and this clears it."""
    cells.EntireRow.Hidden = False


def _cut(cells, table, corner):
    """pyopenvba moves the cells, but not the table that they make up."""
    old, sheet = table.area, table.sheet
    new = Area(
        corner.Row, corner.Column, corner.Row + old.rows - 1, corner.Column + old.columns - 1
    )
    sheet.tables.remove(table)
    for other in (each.area for each in sheet.tables):
        rows = other.top <= new.bottom and new.top <= other.bottom
        assert not (rows and other.left <= new.right and new.left <= other.right)
    cells.Cut(corner)
    table.area, table.changed = new, True
    sheet.tables.append(table)
    sheet.shape_changed()


def _from_vba(value):
    if isinstance(value, VBAObject):
        return Dispatch(value)
    if isinstance(value, _values.VBAArray):
        rows, columns = (range(low, high + 1) for low, high in value.bounds)
        return tuple(tuple(_from_vba(value.get([r, c])) for c in columns) for r in rows)
    if isinstance(value, _values.VBADate):
        return value.to_datetime()
    if "Error" in type(value).__name__:
        return _ERROR_BASE + value.number
    return (
        None
        if value is _values.EMPTY or value is _values.NOTHING or value is _values.NULL
        else value
    )


def _to_vba(value):
    if isinstance(value, Dispatch):
        return value.target
    if isinstance(value, list | tuple):
        array = _values.VBAArray([(1, len(value)), (1, len(value[0]))])
        for r, row in enumerate(value, 1):
            for c, cell in enumerate(row, 1):
                array.set([r, c], cell)
        return array
    return _values.MISSING if value is None else value


def _runnable(source):
    """Without what the interpreter cannot parse: comments after directives, and file verbs."""
    source = re.sub(r"(?m)^(\s*#(?:If|Const) [^'\r\n]*)'.*$", r"\1", source)
    return re.sub(r"(?m)^\s*(Kill|FileCopy) .*$", "", source)


class _Shell(VBAObject):
    def __init__(self, excel):
        self._excel = excel

    @method
    def ExpandEnvironmentStrings(self, text):
        return text

    @method
    def Popup(self, text, seconds, title, buttons):
        self._excel.dialogs.append(text)

    @method
    def Run(self, command, style, wait):
        self._excel.commands.append(command)
        if self._excel.python_is_broken:
            return 1
        code = re.search(r' -c "(.*)" +--wb=', command)[1].replace('\\"', '"')
        flags = [flag.replace('"', "") for flag in re.findall(r'--\w+=(?:"[^"]*"|\S+)', command)]
        with mock.patch.multiple(sys, argv=["-c", *flags], platform="win32"):
            exec(code, {})
        return 0


class _RibbonButton(VBAObject):
    def __init__(self, tag):
        self._tag = tag

    @method
    def Tag(self):
        return self._tag


class Excel:
    """One open workbook, with the add-in's modules loaded too if ``addin`` is given."""

    def __init__(self, monkeypatch, path, addin=None):
        self.dialogs, self.commands, self.python_is_broken = [], [], False
        self._mend_interpreter(monkeypatch)
        self.emulated = ExcelApplication.open(path)
        if addin:
            with ExcelFile(addin) as file:
                for name in ("xlwings", "Ringplan", "RingplanRibbon"):
                    self.emulated.add_module(file.get_module(name), name=name)
        monkeypatch.setattr(Dispatch, "canvases", defaultdict(Canvas))
        monkeypatch.setattr(Dispatch, "pivots", defaultdict(Canvas))
        self.com = Dispatch(self.emulated.application)

        host = self.emulated.interpreter.host
        create = host.create
        host.create = lambda name: _Shell(self) if name == "WScript.Shell" else create(name)
        engine = windows_engine()
        monkeypatch.setattr(xlwings, "_xlwindows", engine, raising=False)
        monkeypatch.setattr(engine, "get_xl_app_from_hwnd", lambda _: self.com)
        monkeypatch.setattr(engine.App, "pid", 1)
        dialogs = mock.Mock(MessageBox=lambda _, text, *__: self._show(text))
        monkeypatch.setattr(engine, "win32api", dialogs)

    def _mend_interpreter(self, monkeypatch):
        add_module, to_number = ExcelApplication.add_module, _values.text_to_number
        truths = {"true": -1, "false": 0}

        def no_file(*_):
            raise _values.error(53)

        def add_runnable(application, source, **options):
            return add_module(application, _runnable(source), **options)

        def number(text):
            return truths[text.lower()] if text.lower() in truths else to_number(text)

        monkeypatch.setattr(ExcelApplication, "add_module", add_runnable)
        monkeypatch.setattr(_values, "text_to_number", number)
        monkeypatch.setitem(_intrinsics.INTRINSICS, "environ", lambda *_: r"C:\Planner")
        monkeypatch.setitem(_intrinsics.INTRINSICS, "getattr", no_file)
        monkeypatch.setitem(
            _intrinsics.INTRINSICS, "msgbox", lambda _, values, __: self._show(values[0])
        )
        kind = type(ExcelApplication().application)
        for name, value in (("Hwnd", 4242), ("Path", r"C:\Office")):
            kind.vba_add_member(MemberSpec(name=name, kind="property", getter=lambda _, v=value: v))

    def _show(self, text):
        self.dialogs.append(text)
        return 1

    def press(self, macro):
        """Run a macro, and return the text of the dialogs that it showed."""
        self.dialogs.clear()
        self.emulated.run(macro)
        return " ".join(self.dialogs)

    def click(self, tag):
        self.dialogs.clear()
        self.emulated.run("RingplanClick", _RibbonButton(tag))
        return " ".join(self.dialogs)

    def sheet(self, name):
        return self.com.ActiveWorkbook.Worksheets(name)

    @property
    def sheet_names(self):
        return [sheet.Name for sheet in self.com.ActiveWorkbook.Worksheets]

    @property
    def shapes(self):
        """The number of shapes on each sheet that has any."""
        counts = {name: self.canvas(name).Count for name in self.sheet_names}
        return {name: count for name, count in counts.items() if count}

    def canvas(self, sheet):
        return self.sheet(sheet).Shapes

    def series(self, sheet):
        """For each chart, the name, values and labels of each series."""
        return [
            [(s.Name, s.Values.Address, s.XValues.Address) for s in shape.Chart.SeriesCollection]
            for shape in self.canvas(sheet)
        ]

    def add_pivot(self, reference, source):
        """A stand-in for a pivot table: it has a place and a source, and counts its refreshes."""
        cells = self.cell(reference)
        cells.Value = "pivot"
        pivot = mock.Mock(Name="Pivot1", TableRange2=cells, SourceData=source)
        Dispatch.pivots[reference.partition("!")[0]].items.append(pivot)
        return pivot

    def cell(self, reference):
        sheet, _, cell = reference.partition("!")
        return self.sheet(sheet).Range(cell)

    def values(self, name):
        values = self.sheet(name).UsedRange.Value2
        return [list(row) for row in values] if isinstance(values, tuple) else [[values]]

    def save(self, path):
        self.emulated.save(path)
        return path
