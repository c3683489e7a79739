"""Save results into a workbook without ever losing the planner's work, or the results."""

import errno
import itertools
import os
import tempfile
from pathlib import Path

from ringplan.files.atomic import write_atomically
from ringplan.files.graft import graft
from ringplan.files.read_xlsx import read_xlsx
from ringplan.files.render import render
from ringplan.files.source import Source, open_source
from ringplan.files.template import copy_of
from ringplan.model.problems import InputError, Problem
from ringplan.sheets.report.pages import result_pages
from ringplan.sheets.report.run import Run


class SaveError(OSError):
    """The results are not where they were asked for. ``saved_to`` says where they went instead."""

    def __init__(self, message: str, saved_to: Path | None = None) -> None:
        super().__init__(message)
        self.saved_to = saved_to


def check_target(source: Source, target: Path) -> None:
    """Refuse a wrong destination before any time is spent on solving."""
    suffix = source.path.suffix.lower() if source.path and source.data else ".xlsx"
    if target.suffix.lower() != suffix:
        raise InputError(f"The results need a workbook of type {suffix}. Rename '{target.name}'.")
    if not target.absolute().parent.is_dir():
        raise InputError(f"There is no folder '{target.parent}'. Make it, or choose another.")
    in_place = source.data and _is_source(source, target)
    if target.is_file() and target.stat().st_size and not in_place:
        present = _reopened(target)
        if present and not present.book.made and (not source.data or present.data != source.data):
            raise InputError(
                f"'{target}' is another workbook, with no ringplan results in it, and is kept. "
                "Choose a new name, or delete it."
            )


def save_results(run: Run, source: Source, target: Path) -> list[Problem]:
    """Returns notices about the planner's sheets that were in the way."""
    check_target(source, target)
    obstacle = None
    if source.data and _is_source(source, target):
        # Edits that were saved meanwhile are kept, as long as the results still fit the inputs.
        latest = _reopened(target)
        if latest and latest.book.grids == source.book.grids:
            source = latest
        else:
            obstacle = "has changed since it was read, or is locked. Close it and solve again"
    data = source.data or copy_of(source.book.grids)
    pages, clashes = result_pages(run, source.book if source.data else read_xlsx(data))
    solved = graft(data, render(pages))

    obstacle = obstacle or _in_the_way(target) or _attempt(target, solved)
    if obstacle:
        rescued = _rescue(target, solved)
        where = f"The results are in '{rescued}'" if rescued else "No other place would take them"
        raise SaveError(f"The results were not saved: '{target}' {obstacle}. {where}.", rescued)
    return clashes


def _reopened(path: Path) -> Source | None:
    try:
        return open_source(path)
    except InputError:
        return None


def _is_source(source: Source, target: Path) -> bool:
    try:
        return source.path is not None and source.path.samefile(target)
    except OSError:
        return False


def _in_the_way(target: Path) -> str | None:
    """Only Windows stops a write to an open workbook. Elsewhere, the next save would undo it."""
    target = target.resolve()
    if not target.exists():
        return None
    for program, lock in (("Excel", f"~${target.name}"), ("LibreOffice", f".~lock.{target.name}#")):
        if target.with_name(lock).exists():
            return f"is open in {program}. Close it (if it is closed, delete the file '{lock}')"
    if not os.access(target, os.W_OK):
        return "is read-only. Allow writing to it"
    return None


def _attempt(target: Path, data: bytes) -> str | None:
    try:
        write_atomically(target, data)
    except PermissionError:
        return "is open in Excel, or may not be written. Close it"
    except OSError as error:
        if error.errno == errno.ENOSPC:
            return "is unchanged, because the disk is full. Free some space"
        return f"could not be written: {error.strerror}"
    return None


def _rescue(target: Path, data: bytes) -> Path | None:
    """Save beside the target, or failing that in a temporary folder."""

    def save_in(folder: Path) -> Path | None:
        labels = itertools.chain(["solved"], map("solved {}".format, itertools.count(2)))
        paths = (folder / f"{target.stem} ({label}){target.suffix}" for label in labels)
        path = next(path for path in paths if not path.exists())
        return None if _attempt(path, data) else path

    try:
        return save_in(target.parent) or save_in(Path(tempfile.gettempdir()))
    except OSError:  # with every disk full, even finding the temporary folder fails
        return None
