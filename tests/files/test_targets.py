"""What may be replaced, what a killed run leaves, and places that cannot be written."""

import errno
import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import ringplan
from ringplan.files import atomic
from ringplan.files.atomic import write_atomically
from ringplan.files.source import OLE_SIGNATURE
from support import records, save, square, summary, with_cell


@pytest.fixture
def command(command):
    """Any design will do here, so take the quickest."""
    return lambda verb, *rest: command(verb, *rest, *["--rounding", "up"] * (verb == "solve"))


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def refuse_opening(monkeypatch, refused, code=errno.EACCES):
    """Rights cannot be taken from an administrator, so the refusal is staged."""
    real = Path.open

    def guarded(path, mode="r", *arguments, **options):
        if refused(path, mode):
            raise OSError(code, os.strerror(code))
        return real(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", guarded)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda _: OLE_SIGNATURE + "EncryptedPackage".encode("utf-16-le"), "cannot be opened"),
        (lambda _: b"From,To\nA,B\n", "not a workbook"),
        (lambda _: zipped(letter="Dear vendor"), "not a workbook"),
    ],
    ids=["cut short", "encrypted", "text", "another zip"],
)
def test_a_target_that_cannot_be_opened_is_kept(command, book, spoil, words):
    target = book.with_name("out.xlsx")
    target.write_bytes(before := spoil(book.read_bytes()))
    ran = command("solve", book, "-o", target)
    assert ran.status == 2
    assert words in ran.err
    with pytest.raises(ringplan.InputError, match="is kept"):
        ringplan.write(ringplan.solve(ringplan.read(book), rounding="up"), target)
    assert (target.read_bytes(), names_in(book.parent)) == (before, ["out.xlsx", "plan.xlsx"])


def test_an_unreadable_target_is_kept(command, book, monkeypatch):
    target = save(book.with_name("out.xlsx"), {"Budget": [[1]]})
    before = target.read_bytes()
    with monkeypatch.context() as patch:
        refuse_opening(patch, lambda path, _: path == target)
        assert "cannot be read" in command("solve", book, "-o", target).err
    assert target.read_bytes() == before


def test_an_empty_file_and_an_untouched_copy_are_simply_replaced(command, book):
    target = book.with_name("out.xlsx")
    target.touch()
    save(book, square(Diary=[["to be dropped"]]))
    assert command("solve", book, "-o", target).status == 0
    save(book, with_cell(square(), "Demands", 2, "Volume (VC-4)", 32))
    assert command("solve", book, "-o", target).status == 0
    assert records(target, "Demands")[0]["Volume (VC-4)"] == 32
    assert names_in(book.parent) == ["out.xlsx", "plan.xlsx"]


def test_an_earlier_result_with_a_sheet_of_the_planners_is_kept(command, book):
    target = book.with_name("out.xlsx")
    command("solve", book, "-o", target)
    workbook = openpyxl.load_workbook(target)
    workbook.create_sheet("Order")["A1"] = "3 cores"
    workbook.save(target)
    before = target.read_bytes()
    ran = command("solve", book, "-o", target)
    assert (ran.status, target.read_bytes()) == (2, before)
    assert "sheets of yours that would be lost (Order)" in ran.err


def test_an_earlier_result_with_inputs_of_its_own_is_set_aside(command, book):
    other = save(book.with_name("b.xlsx"), with_cell(square(), "Demands", 2, "Volume (VC-4)", 99))
    command("solve", other)
    before = other.read_bytes()
    ran = command("solve", book, "-o", other)
    assert (ran.status, records(other, "Demands")[0]["Volume (VC-4)"]) == (0, 16)
    assert "b (replaced).xlsx" in ran.err
    assert book.with_name("b (replaced).xlsx").read_bytes() == before


@pytest.mark.parametrize("text", ['{"nodes": [], "links": []}', "[1]", "rang the vendor"])
def test_json_replaces_no_other_file(command, book, text):
    target = book.with_name("network.json")
    target.write_text(text)
    ran = command("solve", book, "--json", target)
    assert (ran.status, target.read_text()) == (2, text)
    assert "is kept" in ran.err


def test_json_replaces_each_kind_of_earlier_result(command, book):
    target, absent = book.with_name("out.json"), book.with_name("absent.xlsx")
    target.touch()
    for books in ([absent], [absent, absent], [book], [book]):
        assert "is kept" not in command("solve", *books, "--json", target).err
    assert len(json.loads(target.read_bytes())["scenarios"]) == 2


WRITER = """
import os, sys
from pathlib import Path
from ringplan.files.atomic import write_atomically
os.fsync = lambda _: (print("writing", flush=True), sys.stdin.readline())
write_atomically(Path(sys.argv[1]), b"theirs")
"""


def test_a_save_removes_a_killed_runs_draft_and_no_other_file(tmp_path):
    def writer(name):
        command = [sys.executable, "-c", WRITER, tmp_path / name]
        pipe = subprocess.PIPE
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)

    own = [".ringplan-0123abcd.tmp.bak", ".ringplan-notes.tmp", "ringplan-0123abcd.tmp"]
    with writer("live") as live, writer("killed") as killed:
        assert [each.stdout.readline().strip() for each in (live, killed)] == [b"writing"] * 2
        killed.kill()
        killed.wait()
        assert len(names_in(tmp_path)) == 2
        for name in own:
            (tmp_path / name).touch()
        write_atomically(tmp_path / "next", b"ours")
        live.communicate(b"\n")
    assert names_in(tmp_path) == sorted([*own, "live", "next"])
    assert (tmp_path / "live").read_bytes() == b"theirs"


def test_without_locks_only_an_old_draft_is_removed(tmp_path, monkeypatch):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(atomic, "_lock", unsupported)
    old, fresh = tmp_path / ".ringplan-00000000.tmp", tmp_path / ".ringplan-11111111.tmp"
    old.touch()
    fresh.touch()
    os.utime(old, (1e9, 1e9))
    write_atomically(tmp_path / "next", b"ours")
    assert names_in(tmp_path) == [fresh.name, "next"]


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_a_read_only_folder_is_named(command, book, monkeypatch, code):
    def no_folder(*_, **__):
        raise OSError(code, os.strerror(code))

    folder, before = book.parent, book.read_bytes()
    words = f"the folder '{folder}' is read-only"
    refuse_opening(monkeypatch, lambda path, mode: path.parent == folder and "x" in mode, code)
    with pytest.raises(ringplan.SaveError) as raised:
        ringplan.write(ringplan.solve(ringplan.read(book), rounding="up"), book)
    assert words in str(raised.value)
    assert summary(raised.value.saved_to)
    assert words in command("new", folder / "new.xlsx").err
    assert words in command("solve", folder / "absent.xlsx", "--json", folder / "out.json").err
    monkeypatch.setattr(Path, "mkdir", no_folder)
    assert words in command("solve", book, folder / "b.xlsx", "-o", folder / "all").err
    assert (book.read_bytes(), names_in(folder)) == (before, ["plan.xlsx"])


def test_on_a_read_only_disk_the_folder_is_blamed_and_not_the_file(command, book, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_, **__: False)
    assert f"the folder '{book.parent}' is read-only" in command("solve", book).err


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace an open file")
@pytest.mark.parametrize("in_place", [True, False])
def test_a_workbook_that_another_program_holds_open(command, book, in_place):
    command("solve", book)
    source = book if in_place else save(book.with_name("source.xlsx"), square())
    before, files = book.read_bytes(), names_in(book.parent)
    # Like Excel, Python lets others read a file that it has open, but not delete or replace it.
    hold = "import sys; file = open(sys.argv[1], 'r+b'); print('open', flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-c", hold, book], **pipes) as holder:
        assert holder.stdout.readline().strip() == b"open"
        ran = command("solve", source, "-o", book)
        holder.communicate(b"\n")
    assert (ran.status, book.read_bytes()) == (2, before)
    assert "is open in Excel" in ran.err
    assert names_in(book.parent) == sorted([*files, "plan (solved).xlsx"])
    assert list(summary(book.with_name("plan (solved).xlsx"))) == ["ring", "mesh"]
    assert command("solve", source, "-o", book).status == 0
