"""``solve`` and ``check`` over several workbooks. A bad one does not stop the others."""

import itertools
import json
import sys
from collections import deque
from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path

from ringplan.crash_log import explain_crash
from ringplan.extras import Extras, extras_for_each
from ringplan.files.atomic import ReadOnlyFolderError, forbids_writing
from ringplan.files.exports import export_map, export_report
from ringplan.files.old_maps import atlas_of
from ringplan.files.save import SaveError, check_target, save_results
from ringplan.files.side_files import (
    JSON,
    REPORT,
    Kind,
    check_side_file,
    holds_earlier,
    write_side_file,
)
from ringplan.files.source import WORKBOOK_SUFFIXES, open_source, title_of
from ringplan.job import Job, Request
from ringplan.map_files.places import places_on_earth
from ringplan.model.problems import InputError, Problem, warning
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.as_json import JSON_FORMAT, Json, refusal_as_json, run_as_json
from ringplan.sheets.report.headlines import exposure_warning, headlines
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.service import service_notices
from ringplan.study.crew import Crew
from ringplan.study.preparing import findings, prepare
from ringplan.terminal import Terminal
from ringplan.workers import crew_of, interruptible


class Exit(IntEnum):
    DONE = 0
    NO_DESIGN = 1
    WRONG_INPUT = 2


def check_books(books: Sequence[Path], terminal: Terminal) -> Exit:
    return max(_check_book(book, terminal) for book in books)


def _check_book(book: Path, terminal: Terminal) -> Exit:
    terminal.say(str(book))
    try:
        plan = parse_plan(open_source(book).book)
        prepared = prepare(plan, plan.scenarios)
    except Exception as error:
        terminal.warned(_problems_of(error))
        return Exit.WRONG_INPUT
    for line in account_lines(plan):
        terminal.say(f"  {line}")
    warnings, others = _warnings_apart([*plan.notices, *findings(prepared)])
    terminal.warned(others)
    is_ready = not any(each.obstacles for each in prepared)
    if is_ready:
        terminal.say(f"  Ready to solve: {plan.describe()}.")
    terminal.warned(warnings)
    return Exit.DONE if is_ready else Exit.NO_DESIGN


def _warnings_apart(problems: Sequence[Problem]) -> tuple[list[Problem], list[Problem]]:
    """Warnings are printed last, where they cannot scroll out of sight."""
    return (
        [each for each in problems if each.severity == "warning"],
        [each for each in problems if each.severity != "warning"],
    )


def solve_books(
    books: Sequence[Path],
    out: Path | None,
    json_to: str | None,
    request: Request,
    jobs: int | None,
    terminal: Terminal,
    extras: Extras | None = None,
) -> Exit:
    targets = _targets(books, out)
    _check_json_target(json_to)
    own_extras = extras_for_each(books, extras or Extras())
    statuses, documents = [], []
    with interruptible() as stop, crew_of(jobs, stop, one_workbook=len(books) == 1) as crew:
        # Later workbooks are read ahead, so that the workers never run out of scenarios.
        tasks = zip(books, targets, own_extras, strict=True)
        begun = (_Begun(*task, request, crew) for task in tasks)
        ahead = deque(itertools.islice(begun, crew.workers - 1))
        for book in books:
            ahead.extend(itertools.islice(begun, 1))
            terminal.say(str(book))
            status, document = ahead.popleft().finish(terminal, wants_json=bool(json_to))
            statuses.append(status)
            documents.append({**document, "workbook": str(book)})
        if json_to:
            several = {"format": JSON_FORMAT, "workbooks": documents}
            _write_json(documents[0] if len(books) == 1 else several, json_to)
    return max(statuses)


class _Begun:
    """A workbook that has been read and set going. Its errors wait for its turn to report."""

    def __init__(
        self, book: Path, target: Path | None, extras: Extras, request: Request, crew: Crew
    ) -> None:
        self._extras = extras
        self._run: Run | None = None  # once there are results to write
        self._stop_requested = crew.stop_requested
        self._failure: Exception | None = None
        try:
            self._source = open_source(book)
            plan = parse_plan(self._source.book)
            self._target = target or (book if self._source.data else self._source.default_target())
            check_target(self._source, self._target)
            if extras.maps:
                places_on_earth(plan)  # a refusal should not wait for the solve
            self._job = Job(plan, request, crew, atlas_of(self._source.data))
        except Exception as error:
            self._failure = error

    def finish(self, terminal: Terminal, *, wants_json: bool) -> tuple[Exit, Json]:
        warnings, notices = _warnings_apart(() if self._failure else self._job.plan.notices)
        terminal.warned(notices)
        status, document = self._solve_and_save(terminal, wants_json=wants_json)
        for path, kind in self._extras:
            is_written = False
            if self._run:
                is_written = self._export(self._run, path, kind, terminal)
                status = status if is_written else Exit.WRONG_INPUT
            if not is_written and holds_earlier(path, kind):
                text = f"The {kind.name} '{path}' is from an earlier solve, and may be out of date."
                warnings.append(warning(text))
        terminal.warned(warnings)
        return status, document

    def _export(self, run: Run, path: Path, kind: Kind, terminal: Terminal) -> bool:
        """Say whether it was written. A failure stops nothing else."""
        try:
            if kind is REPORT:
                export_report(run, path, title_of(self._source.path))
            else:
                terminal.warned(export_map(run, path, title_of(self._source.path)))
        except Exception as error:
            terminal.warned(_problems_of(error))
            return False
        terminal.say(f"  The {kind.name} is in {path}")
        return True

    def _solve_and_save(self, terminal: Terminal, *, wants_json: bool) -> tuple[Exit, Json]:
        document = None
        try:
            if self._failure:
                raise self._failure
            run = self._job.finish(terminal)
            document, stopped = run_as_json(run) if wants_json else {}, self._stop_requested()
            if stopped and not any(outcome.final for outcome in run.outcomes):
                terminal.say("  Stopped before any design was found. The workbook is unchanged.")
                return Exit.NO_DESIGN, document
            self._run = run
            terminal.warned(list(service_notices(run.outcomes)))
            for sentence in filter(None, [*headlines(run), exposure_warning(run)]):
                terminal.say(f"  {sentence}")
            terminal.warned(save_results(run, self._source, self._target))
        except Exception as error:
            problems = _problems_of(error)
            terminal.warned(problems)
            return Exit.WRONG_INPUT, document or refusal_as_json(problems)
        terminal.say(f"  {'Stopped early. ' * stopped}Results are in {self._target}")
        return Exit.NO_DESIGN if run.errors else Exit.DONE, document


def _problems_of(error: Exception) -> Sequence[Problem]:
    if isinstance(error, InputError):
        return error.problems
    return [Problem(str(error) if isinstance(error, SaveError) else explain_crash(error))]


def _targets(books: Sequence[Path], out: Path | None) -> Sequence[Path | None]:
    if out is None:
        return [None] * len(books)
    if len(books) == 1 and not out.is_dir():
        return [out]
    if out.suffix.lower() in WORKBOOK_SUFFIXES and not out.is_dir():
        raise InputError("With several workbooks, -o names a folder for their results.")
    names = [
        book.name if book.suffix.lower() in WORKBOOK_SUFFIXES else f"{book.resolve().stem}.xlsx"
        for book in books
    ]
    if len(set(map(str.casefold, names))) < len(books):
        raise InputError("Two workbooks have the same name, and -o would put both in one file.")
    try:
        out.mkdir(exist_ok=True)
    except OSError as error:
        cause = ReadOnlyFolderError(out.absolute().parent) if forbids_writing(error) else error
        raise InputError(f"The folder '{out}' cannot be made: {cause.strerror}.") from None
    return [out / name for name in names]


def _check_json_target(json_to: str | None) -> None:
    if json_to is None or json_to == "-":
        return
    path = Path(json_to)
    if (
        path.suffix.lower() in (*WORKBOOK_SUFFIXES, ".xls", ".xlsb", ".ods", ".csv")
        or path.is_dir()
        or not json_to
    ):
        raise InputError(f"--json '{path}' names a workbook or a folder. Give a .json file, or -.")
    check_side_file(path, JSON)


def _write_json(document: Json, json_to: str) -> None:
    data = (json.dumps(document, ensure_ascii=False) + "\n").encode("utf-8", "replace")
    if json_to != "-":
        write_side_file(Path(json_to), JSON, data)
        return
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        raise InputError(f"The JSON could not be written: {error.strerror}.") from None
