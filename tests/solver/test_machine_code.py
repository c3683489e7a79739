"""Compiled code is kept on disk, and made again when that or its source has changed."""

import importlib.util
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from ringplan.optimise import clock, compiled
from ringplan.terminal import Terminal

pytestmark = pytest.mark.skipif(not compiled.can_compile(), reason="needs Numba")

PACKAGE = Path(compiled.__file__).parents[1]
LOOP = "def total(numbers):\n    return numbers.sum() + {}\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setitem(sys.modules, "loop", None)
    path = tmp_path / "loop.py"
    path.write_text(LOOP.format(1))
    return path


def run_afresh(source):
    """As a new process would. Gives the result, and whether it had to compile."""
    spec = importlib.util.spec_from_file_location("loop", source)
    sys.modules["loop"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    said = []
    with compiled.telling_of_compiling(said.append):
        result = compiled.compiled(module.total)(np.arange(4))
    return result, said == [compiled.COMPILING]


def test_it_compiles_once_and_says_so(source):
    assert run_afresh(source) == (7, True)
    assert run_afresh(source) == (7, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc", "seal"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_made_again(source, suffix, kept):
    run_afresh(source)
    (file,) = source.parent.glob(f"__pycache__/*.{suffix}")
    data = file.read_bytes()
    file.write_bytes(data[: int(kept * len(data))])
    assert run_afresh(source) == (7, True)
    assert run_afresh(source) == (7, False)


def test_a_new_release_is_compiled_again(source):
    run_afresh(source)
    source.write_text(LOOP.format(2))
    assert run_afresh(source) == (8, True)


def test_time_off_the_clock_leaves_the_limit_as_it_was(monkeypatch):
    seconds = [100.0]
    monkeypatch.setattr(clock.time, "perf_counter", lambda: seconds[0])
    monkeypatch.setattr(clock, "_seconds_off", 0.0)
    with clock.Clock().within(10) as limited:
        seconds[0] += 1
        with clock.off_the_clock():
            seconds[0] += 20
        assert limited.seconds_left == 9
    assert not limited.journal.cut_short


def test_setup_runs_every_loop_that_the_solver_compiles(command, home, monkeypatch):
    sources = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    loops = set(re.findall(r"(?<!def )\bcompiled(?:_program)?\((\w+)\)", sources))
    ran = set()
    call = compiled._MachineCode.__call__

    def noted(code, *arguments):
        ran.add(code._name.rpartition(".")[2])
        return call(code, *arguments)

    monkeypatch.setattr(compiled._MachineCode, "__call__", noted)
    monkeypatch.setattr("ringplan.excel.install.has_excel", lambda: False)
    assert command("setup").status == 0
    assert "anneal" in ran
    assert ran == loops


def test_a_log_tells_of_compiling_at_once_and_only_once(capsys):
    terminal = Terminal()
    for scenario in ("one", "other"):
        terminal.progressed(scenario, 1, 2, compiled.COMPILING)
    assert capsys.readouterr().err == f"  {compiled.COMPILING}\n"
