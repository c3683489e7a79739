import json
import logging
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from ringplan import batch
from ringplan.cli import main
from support import save, square, summary, with_cell


def test_the_real_process_keeps_standard_output_for_the_json(book):
    command = [sys.executable, "-m", "ringplan", "solve", book, "--json", "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert json.loads(done.stdout.decode("utf-8"))["scenarios"][0]["links"][0]["name"] == "A–B"
    assert b"24.96" in done.stderr


def test_a_bad_workbook_does_not_stop_the_others(command, book, tmp_path):
    bad = save(tmp_path / "bad.xlsx", with_cell(square(), "Demands", 2, "To", "X"))
    before = bad.read_bytes()
    ran = command("solve", bad, tmp_path / "absent.xlsx", book, "--json", "-")
    assert ran.status == 2
    assert [len(each["scenarios"]) for each in ran.json["workbooks"]] == [0, 0, 2]
    assert ran.json["workbooks"][0]["problems"][0]["cell"] == "B2"
    assert bad.read_bytes() == before
    assert summary(book)


def test_output_elsewhere_leaves_the_workbook_alone(command, book, tmp_path):
    before, out = book.read_bytes(), tmp_path / "out.xlsx"
    other = save(tmp_path / "other.xlsx", square(Mine=[[1]]))
    assert command("solve", book, "-o", out).status == command("solve", book, "-o", out).status == 0
    assert command("solve", book, other, "-o", tmp_path / "all").status == 0
    assert book.read_bytes() == before
    assert summary(out).keys() == summary(tmp_path / "all" / "other.xlsx").keys()
    assert "is another workbook" in command("solve", book, "-o", other).err


def test_flags_win_over_settings(command, tmp_path):
    book = save(
        tmp_path / "plan.xlsx", square(Settings=[["Setting", "Value"], ["Rounding", "none"]])
    )

    def mesh_total(*flags):
        ran = command("solve", book, "--json", "-", "--scenario", "Mesh", *flags)
        return ran.json["scenarios"][0]["cost"]["total"]

    assert mesh_total() == pytest.approx(51.16)
    assert mesh_total("--rounding", "up") == pytest.approx(78.88)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--scenario", "star"], "Choose from 'ring', 'mesh'"),
        (["--rounding", "down"], "'down' is unknown"),
        (["--time-limit", "0"], "above 0"),
        (["--time-limit", "nan"], "above 0"),
        (["--jobs", "0"], "1 or more"),
        (["-o", "out.csv"], "of type .xlsx"),
        (["-o", "nowhere/out.xlsx"], "no folder"),
        (["--json", "plan.xlsx"], "names a workbook"),
    ],
)
def test_a_wrong_call_changes_nothing(command, book, monkeypatch, flags, words):
    monkeypatch.chdir(book.parent)
    before = book.read_bytes()
    ran = command("solve", book, *flags)
    assert (ran.status, book.read_bytes(), list(book.parent.iterdir())) == (2, before, [book])
    assert words in ran.err


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:999], lambda data: b"a,b"])
def test_a_damaged_file_gets_a_plain_message(command, book, damage):
    book.write_bytes(damage(book.read_bytes()))
    ran = command("check", book)
    assert ran.status == 2
    assert "damaged" in ran.err


def test_check_writes_nothing(command, book):
    before = book.read_bytes()
    ran = command("check", book)
    assert (ran.status, book.read_bytes()) == (0, before)
    assert "Ready to solve: 4 sites, 4 links, 1 demand, 16 VC-4s" in ran.err


def test_an_unexpected_error_goes_to_a_log(command, book, monkeypatch):
    monkeypatch.setattr(batch, "Job", lambda *_: 1 / 0)
    ran = command("solve", book)
    assert ran.status == 2
    assert "Traceback" not in ran.err
    assert "ZeroDivisionError" in Path(ran.err.split("log file ")[1].strip()).read_text()


def test_users_text_cannot_steer_the_terminal(command, tmp_path):
    assert "\x1b" not in command("check", tmp_path / "\x1b[2J.xlsx").err


def test_verbose_logs_each_stage_with_its_time_value_and_bound(command, book, monkeypatch):
    logger = logging.getLogger("ringplan")
    monkeypatch.setattr(logger, "handlers", [])
    assert "bound" not in command("solve", book, "--rounding", "none").err
    try:
        said = command("solve", book, "--rounding", "up", "--verbose").err
    finally:
        logger.setLevel(logging.NOTSET)
    assert re.search(r"mesh: LP, \d+ simplex rounds: [\d.]+ s, value 51.1600, bound 51.1600", said)
    assert re.search(r"mesh: final design, audited: [\d.]+ s, value 78.8800, bound 51.1600", said)


def test_the_results_are_saved_though_nobody_reads_the_progress(monkeypatch, tmp_path):
    book = save(tmp_path / "plan.xlsx", square())
    closed = mock.Mock(isatty=lambda: False, write=mock.Mock(side_effect=BrokenPipeError))
    monkeypatch.setattr(sys, "stderr", closed)
    assert main(["solve", str(book), "--jobs", "1"]) == 0
    assert summary(book)["ring"]["Total"] == pytest.approx(24.96)
