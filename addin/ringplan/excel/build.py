"""Build the add-in and the workbook with buttons, from the files that xlwings ships.

Building on the planner's machine keeps the VBA in step with the installed xlwings, and leaves no
download mark that would block the macros.
"""

import io
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from importlib import resources
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from pyopenvba import ExcelFile

from ringplan.files.package import MAIN, Package
from ringplan.files.template import make_workbook
from ringplan.model.problems import InputError
from ringplan.sheets import schema
from ringplan.sheets.cells import Grid
from ringplan.sheets.starter import Remarks

PROJECT = "ringplan"

# What is changed in xlwings' module. Its licence notice stays at the top.
_ENGINE_EDITS = {
    '"myaddin"': f'"{PROJECT}"',
    # A OneDrive address would crash the call, and a file beside a workbook is not ringplan's code.
    'GetConfig("ADD_WORKBOOK_TO_PYTHONPATH", "true")': '"false"',
    # Nor may such a file choose the program to run.
    'If source = "" Or source = "directory" Then': 'If source = "directory" Then',
    "Content = ReadFile(FileName)": "Content = StartFailure(FileName)",
    # Ringplan.bas has the CleanUp that is run.
    "Private Sub CleanUp()": "Private Sub XlwingsCleanUp()",
    # On Windows only ringplan may import xlwings, or a failed start would leave its exit hook on.
    r'import xlwings.utils;xlwings.utils.prepare_sys_path(\""" & PYTHONPATH & "\""); ': "",
}
_START_BUTTONS = {
    "Solve": "Solve",
    "MakeReport": "Report",
    "CheckPlan": "Check",
    "StopSolving": "Stop",
    "ClearResults": "Clear results",
    "NewPlan": "New plan",
    "ShowHelp": "Help",
}
_BUTTON_PITCH = 36  # pixels
_RIBBON = "customUI/customUI.xml"
# The type that goes with ribbon.xml's 2006 namespace. xlwings' file has the later one.
_RIBBON_RELATION = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"


def xlwings_file(name: str) -> Path:
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))


def build_addin() -> bytes:
    package = _with_modules("quickstart_addin_ribbon.xlam", ["Ringplan", "RingplanRibbon"])
    package.put(_RIBBON, _own_text("ribbon.xml").encode())
    for relation_id, _ in list(package.related("", "extensibility")):
        package.unrelate("", relation_id)
    package.relate("", _RIBBON_RELATION, _RIBBON)
    return package.to_bytes()


def build_button_workbook(grids: Mapping[str, Grid], remarks: Remarks = ()) -> bytes:
    project = _with_modules("quickstart_standalone.xlsm", ["Ringplan"]).parts["xl/vbaProject.bin"]

    def add_buttons(workbook: Any) -> None:
        workbook.add_vba_project(io.BytesIO(project), is_stream=True)
        start, *inputs = workbook.worksheets()
        _place(start, 3, _START_BUTTONS)
        for sheet in inputs:
            selected = (
                {"SolveSelected": "Solve selected"} if sheet.name == schema.SCENARIOS.name else {}
            )
            _place(sheet, len(grids[sheet.name][0]), {"Solve": "Solve", **selected})

    package = Package(make_workbook(grids, remarks, finish=add_buttons))
    # A code name must have a module. xlwings' project has two, and Excel makes more as needed.
    for number, part in enumerate(package.sheets().values(), 1):
        properties = package.edit(part).find(f"{MAIN}sheetPr")
        del properties.attrib["codeName"]
        if number <= 2:
            properties.set("codeName", f"Sheet{number}")
    return package.to_bytes()


def _place(sheet: Any, column: int, captions: Mapping[str, str]) -> None:
    """In a stack to the right of the table, below the frozen headings."""
    for number, (macro, caption) in enumerate(captions.items()):
        place = {"x_offset": 16, "y_offset": 4 + number * _BUTTON_PITCH, "width": 112, "height": 30}
        sheet.insert_button(1, column, {"macro": macro, "caption": caption, **place})


def _with_modules(seed: str, modules: Sequence[str]) -> Package:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copyfile(xlwings_file(seed), Path(folder, seed)))
        with ExcelFile(path) as file:
            project = file.vba_project()
            for sample in {"Module1", "RibbonMyAddin"} & set(file.module_names()):
                project.delete_module(sample)
            file.set_module("xlwings", _windows_lines(_engine()))
            for name in modules:
                project.add_module(name, _windows_lines(_own_text(f"{name}.bas")))
            file.save()
        return Package(path.read_bytes())


def _engine() -> str:
    source = xlwings_file("xlwings_custom_addin.bas").read_text("cp1252")
    for old, new in _ENGINE_EDITS.items():
        if old not in source:
            raise InputError(
                "The installed xlwings is not one that this ringplan knows. "
                "Install ringplan again, which brings a suitable one."
            )
        source = source.replace(old, new)
    return source


def _own_text(name: str) -> str:
    return (resources.files("ringplan.excel") / "vba" / name).read_text("utf-8")


def _windows_lines(text: str) -> str:
    return "\r\n".join([*text.splitlines(), ""])
