"""``setup`` and ``doctor``, in a made-up home folder."""

import csv
import functools
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

from ringplan.excel import doctor, install

RUNS_ONCE = functools.cache(doctor._runs)


@pytest.fixture(autouse=True)
def _each_check_runs_once(monkeypatch):
    """Each starts a Python, and the same code would only give the same finding."""
    monkeypatch.setattr(doctor, "_runs", RUNS_ONCE)
    monkeypatch.setattr("ringplan.commands.compile_ahead", lambda _: None)  # tested with the solver


def files(home):
    return {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}


@pytest.fixture
def pretend(monkeypatch, home):
    def system(platform, executable=sys.executable):
        monkeypatch.setattr(
            install, "sys", SimpleNamespace(platform=platform, executable=executable)
        )

    return system


def configuration(path):
    return dict(csv.reader(path.read_text().splitlines()))


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_setup_is_repeatable_and_remove_undoes_it(command, pretend, home, platform):
    pretend(platform)
    assert command("setup").status == 0
    first = files(home)
    assert command("setup").status == 0
    assert files(home) == first
    assert command("setup", "--remove").status == command("setup", "--remove").status == 0
    assert files(home) == {}


def test_windows_gets_the_addin_and_the_interpreter(command, pretend, home):
    pretend("win32", r"C:\Program Files\ringplan\python.exe")
    command("setup")
    assert (home / "AppData/Roaming/Microsoft/Excel/XLSTART/ringplan.xlam").is_file()
    assert configuration(home / ".ringplan" / "ringplan.conf") == {
        "INTERPRETER_WIN": r"C:\Program Files\ringplan\python.exe",
        "ADD_WORKBOOK_TO_PYTHONPATH": "false",
    }


@pytest.mark.skipif(os.name == "nt", reason="runs a shell script")
def test_a_mac_copes_with_spaces_in_the_interpreters_path(command, pretend, home, tmp_path):
    python = tmp_path / "my 'own' python"
    python.symlink_to(sys.executable)
    pretend("darwin", str(python))
    command("setup")
    conf = configuration(home / "Library/Containers/com.microsoft.Excel/Data/ringplan.conf")
    unquoted = f"{conf['INTERPRETER_MAC']} -c 'print(6 * 7)'"
    assert subprocess.check_output(unquoted, shell=True) == b"42\n"
    assert list(home.glob("Library/Application Scripts/com.microsoft.Excel/xlwings-*.applescript"))


def test_an_applescript_that_was_there_before_stays(command, pretend, home):
    pretend("darwin")
    script = next(piece for piece in install.pieces() if piece.shared)
    script.path.parent.mkdir(parents=True)
    script.path.write_bytes(script.content)
    command("setup")
    command("setup", "--remove")
    assert list(files(home)) == [script.path]


def test_linux_is_told_about_batch_mode(command, pretend, home):
    pretend("linux")
    ran = command("setup")
    assert (ran.status, files(home)) == (0, {})
    assert "ringplan solve" in ran.err
    assert command("doctor").status == 0


def test_an_addin_that_excel_holds_open_is_explained(command, pretend, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    pretend("win32")
    monkeypatch.setattr(Path, "replace", refuse)
    ran = command("setup")
    assert ran.status == 2
    assert "Close Excel" in ran.err


def test_doctor_finds_each_fault_and_names_the_mend(command, pretend, monkeypatch):
    pretend("win32")
    ran = command("doctor")
    assert ran.status == 1
    assert "ringplan.xlam is missing" in ran.err
    assert "run: ringplan setup" in ran.err
    command("setup")
    assert command("doctor").status == 0

    pretend("win32", r"D:\moved\python.exe")
    version = metadata.version
    monkeypatch.setattr(
        metadata, "version", lambda name: "0.1" if name == "numpy" else version(name)
    )
    monkeypatch.setattr(doctor, "_SOLVE_EXAMPLE", "import no_such_solver")
    faults = [line for line in command("doctor").err.splitlines() if line.startswith("FAULT")]
    assert [fault.split()[1] for fault in faults] == ["versions:", "solver:", "configuration:"]
