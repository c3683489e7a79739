"""What xlwings does as Python exits: it kills processes on Windows, and runs CleanUp on a Mac."""

import re
import subprocess
import sys
from pathlib import Path
from unittest import mock
from xml.sax.saxutils import escape

import pytest
from pyopenvba import ExcelFile

from emulator import Excel
from ringplan.excel import buttons, doctor, engine, press
from ringplan.excel.build import build_addin
from ringplan.excel.native import Mac
from support import needs_libreoffice

pytestmark = pytest.mark.usefixtures("home")

# xlwings' Windows engine with its own exit hook, where one Excel has no window. Commands are only
# printed. The Mac engine cannot be loaded here, so a stand-in has its hook.
_WITH_HOOKS = """
import atexit, ctypes, datetime, subprocess, sys, types
from unittest import mock
import xlwings
if sys.platform != "win32":
    names = "pywintypes pythoncom win32api win32con win32gui win32process win32timezone"
    for name in [*names.split(), "win32com", "win32com.client", "xlwings._win32patch"]:
        sys.modules[name] = mock.MagicMock(__file__=name, TimeType=datetime.datetime)
    libraries = dict.fromkeys(["oledll", "windll", "PyDLL"], mock.MagicMock())
    with mock.patch.multiple(ctypes, create=True, **libraries):
        import xlwings._xlwindows
def run(command, **_):
    print(*command)
    return mock.Mock(stdout="\\n\\n\\nEXCEL.EXE 4711 Console 1 90,000 K")
xlwings._xlwindows.subprocess = mock.Mock(run=run)
xlwings.apps = []
mac = sys.modules["xlwings._xlmac"] = types.ModuleType("_xlmac")
mac.cleanup = atexit.register(lambda: print("CleanUp"))
"""
_PRESS = "import ringplan.excel; ringplan.excel.press('stop')"


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "ringplan.xlam"
    path.write_bytes(build_addin())
    return path


@pytest.mark.parametrize(
    ("code", "status", "at_exit"),
    [
        ("", 0, ["CleanUp", "tasklist /FI IMAGENAME eq EXCEL.exe", "taskkill /PID 4711 /F"]),
        (f"sys.modules['ringplan.excel.buttons'] = None; {_PRESS}", 1, ["CleanUp"]),
        (f"sys.modules['ringplan.excel.buttons'] = mock.Mock(); {_PRESS}", 0, []),
        (doctor._LOAD_BUTTONS, 0, []),
    ],
    ids=["xlwings alone", "a failed start", "a button", "doctor"],
)
def test_ringplan_kills_no_process_and_reports_only_failures(code, status, at_exit):
    done = subprocess.run([sys.executable, "-c", _WITH_HOOKS + code], capture_output=True)
    assert (done.returncode, done.stdout.decode().splitlines()) == (status, at_exit), done.stderr


def test_the_macro_leaves_importing_xlwings_to_ringplan(monkeypatch, book, addin):
    excel = Excel(monkeypatch, book, addin)
    excel.click("StopSolving")
    assert f' -c "{_PRESS}" ' in excel.commands[0]


def test_commands_and_their_workers_never_load_xlwings(book, home):
    code = f"""
import pathlib, threading
threading.active_count = lambda: 2  # so that workers start afresh, as on Windows and macOS
pathlib.Path.home = lambda: pathlib.Path({str(home)!r})
from ringplan.cli import main
from ringplan.excel import install
install.has_excel = lambda: True
assert main(["setup"]) == main(["new", "new.xlsm"]) == 0
assert main(["solve", {book.name!r}, "--jobs", "2", "--rounding", "up"]) == 0
"""
    command = [sys.executable, "-X", "importtime", "-c", code]
    done = subprocess.run(command, cwd=book.parent, capture_output=True, check=True)
    imported = re.findall(rb"\| +([\w.]+)\s", done.stderr)
    assert imported.count(b"ringplan.workers") > 1
    assert [name for name in imported if name.startswith(b"xlwings")] == []


def test_a_mac_that_cannot_reach_excel_keeps_the_hook_that_says_so(monkeypatch):
    dropped = []
    monkeypatch.setattr(engine, "_drop_exit_hook", dropped.append)
    monkeypatch.setattr(engine.load_xlwings().Book, "caller", lambda: 1 / 0)
    with pytest.raises(SystemExit, match="log file"):
        press("solve")
    assert "xlwings._xlmac" not in dropped


def test_a_mac_gets_its_status_bar_back(monkeypatch):
    workbook = mock.Mock(**{"app.status_bar": "Running..."})
    workbook.app.books = {workbook.name: workbook}
    monkeypatch.setattr(engine.load_xlwings().Book, "caller", lambda: workbook)
    monkeypatch.setattr(buttons, "native", Mac)
    press("stop")
    assert workbook.app.status_bar is False


def as_on_a_mac(source, name):
    """One procedure, with the first branch of each of its #If Mac."""
    text = re.search(rf"(?ms)^[\w ]*(Sub|Function) {name}\(.*?^End \1", source)[0]
    return re.sub(r"(?ms)^ *#If M.*?$|^ *#Else.*?#End If|^ *#End If", "", text)


def run_in_libreoffice(folder, code):
    library = folder / "profile" / "user" / "basic" / "Standard"
    library.mkdir(parents=True)
    (library.parent.parent / "registrymodifications.xcu").write_text(  # or a first start resets it
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
        '<item oor:path="/org.openoffice.Setup/Office"><prop oor:name="ooSetupInstCompleted">'
        "<value>true</value></prop></item></oor:items>"
    )
    names = 'xmlns:library="http://openoffice.org/2000/library" library:name="Standard"'
    (library.parent / "script.xlc").write_text(
        '<library:libraries xmlns:library="http://openoffice.org/2000/library">'
        f'<library:library {names} library:link="false"/></library:libraries>'
    )
    (library / "script.xlb").write_text(
        f'<library:library {names}><library:element library:name="Test"/></library:library>'
    )
    (library / "Test.xba").write_text(
        '<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Test" '
        f'script:language="StarBasic">Option VBASupport 1\n{escape(code)}</script:module>'
    )
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "macro:///Standard.Test.Main"]
    subprocess.run(command, check=True, capture_output=True, timeout=180)


_STAND_INS = """
Dim home As String, shown As String, StatusBar, ScreenUpdating
Function ToMacPath(path)
    ToMacPath = path
End Function
Function GetConfig(key, fallback)
    GetConfig = fallback
End Function
Sub Record(text, icon, title)
    shown = text
End Sub
Sub Report(text)
    Open home & "/shown" For Output As #9
    Print #9, text
    Close #9
End Sub
"""


@needs_libreoffice
def test_clean_up_shows_a_failure_only_when_one_was_logged(addin, tmp_path):
    """pyopenvba has no files, so LibreOffice runs this. xlwings' own CleanUp is the control."""
    with ExcelFile(addin) as file:
        source = (file.get_module("xlwings") + file.get_module("Ringplan")).replace("\r", "")
    names = ("CleanUp", "XlwingsCleanUp", "ReadFile", "ShowError", "StartFailure")
    code = "\n".join(as_on_a_mac(source, name) for name in names)
    for real, stand_in in {
        'Environ("HOME")': "home",
        "Application.": "",
        "MsgBox": "Record",
        "As Worksheet": "As Object",
        ', Optional Message As String = "")': ')\nMessage = ""',  # LibreOffice drops the default
    }.items():
        code = code.replace(real, stand_in)
    logs = {"missing": None, "empty": "", "failed": "No module named ringplan\n"}
    calls = []
    for macro in names[:2]:
        for case, log in logs.items():
            folder = tmp_path / macro / case
            folder.mkdir(parents=True)
            if log is not None:
                (folder / "xlwings.log").write_text(log)
            calls += [f'home = "{folder}"', 'shown = ""', macro, "Report shown"]
    run_in_libreoffice(tmp_path, "\n".join([_STAND_INS, code, "Sub Main", *calls, "End Sub"]))

    def outcome(macro, case):
        folder = Path(tmp_path, macro, case)
        failure = "ringplan could not run" in (folder / "shown").read_text()
        return failure, sorted(path.name for path in folder.glob("xlwings.*"))

    assert outcome("XlwingsCleanUp", "empty") == (False, [])  # Stop takes the solve's log
    assert outcome("XlwingsCleanUp", "missing") == (True, [])
    assert outcome("CleanUp", "empty") == (False, ["xlwings.log"])
    assert outcome("CleanUp", "missing") == (False, [])
    assert outcome("CleanUp", "failed") == (True, ["xlwings.log.txt"])
