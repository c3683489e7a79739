"""``solve`` and ``check`` over several workbooks. A bad one does not stop the others."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path

from ringplan.crash_log import explain_crash
from ringplan.files.atomic import write_atomically
from ringplan.files.save import SaveError, check_target, save_results
from ringplan.files.source import WORKBOOK_SUFFIXES, open_source
from ringplan.job import Request, run_job
from ringplan.model.problems import InputError, Problem
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.as_json import JSON_FORMAT, Json, refusal_as_json, run_as_json
from ringplan.solver.study import findings, prepare
from ringplan.terminal import Terminal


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
    terminal.warned([*plan.notices, *findings(prepared)])
    if any(each.obstacles for each in prepared):
        return Exit.NO_DESIGN
    terminal.say(f"  Ready to solve: {plan.describe()}.")
    return Exit.DONE


def solve_books(
    books: Sequence[Path],
    out: Path | None,
    json_to: str | None,
    request: Request,
    terminal: Terminal,
) -> Exit:
    targets = _targets(books, out)
    _check_json_target(json_to)
    statuses, documents = [], []
    with _stop_on_interrupt() as stop_requested:
        for book, target in zip(books, targets, strict=True):
            terminal.say(str(book))
            if stop_requested():
                skipped = [Problem("The run was stopped before this workbook. It is unchanged.")]
                terminal.warned(skipped)
                status, document = Exit.NO_DESIGN, refusal_as_json(skipped)
            else:
                status, document = _solve_book(book, target, request, terminal, stop_requested)
            statuses.append(status)
            documents.append({**document, "workbook": str(book)})
        if json_to:
            several = {"format": JSON_FORMAT, "workbooks": documents}
            _write_json(documents[0] if len(books) == 1 else several, json_to)
    return max(statuses)


def _solve_book(
    book: Path, target: Path, request: Request, terminal: Terminal, stop: Callable[[], bool]
) -> tuple[Exit, Json]:
    document = None
    try:
        source = open_source(book)
        plan = parse_plan(source.book)
        check_target(source, target)
        terminal.warned(plan.notices)
        run = run_job(plan, request, terminal, stop)
        document = run_as_json(run)
        if stop() and not any(outcome.final for outcome in run.outcomes):
            terminal.say("  Stopped before any design was found. The workbook is unchanged.")
            return Exit.NO_DESIGN, document
        terminal.warned(save_results(run, source, target))
    except Exception as error:
        problems = _problems_of(error)
        terminal.warned(problems)
        return Exit.WRONG_INPUT, document or refusal_as_json(problems)
    terminal.say(f"  {'Stopped early. ' * stop()}Results are in {target}")
    return Exit.NO_DESIGN if run.errors else Exit.DONE, document


def _problems_of(error: Exception) -> Sequence[Problem]:
    if isinstance(error, InputError):
        return error.problems
    return [Problem(str(error) if isinstance(error, SaveError) else explain_crash(error))]


def _targets(books: Sequence[Path], out: Path | None) -> list[Path]:
    if out is None:
        return list(books)
    if len(books) == 1 and not out.is_dir():
        return [out]
    if out.suffix.lower() in WORKBOOK_SUFFIXES and not out.is_dir():
        raise InputError("With several workbooks, -o names a folder for their results.")
    if len({book.name.casefold() for book in books}) < len(books):
        raise InputError("Two workbooks have the same name, and -o would put both in one file.")
    try:
        out.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder '{out}' cannot be made: {error.strerror}.") from None
    return [out / book.name for book in books]


def _check_json_target(json_to: str | None) -> None:
    if json_to is None or json_to == "-":
        return
    path = Path(json_to)
    if path.suffix.lower() in WORKBOOK_SUFFIXES or path.is_dir() or not json_to:
        raise InputError(f"--json '{path}' names a workbook or a folder. Give a .json file, or -.")
    if not path.absolute().parent.is_dir():
        raise InputError(f"There is no folder '{path.parent}'. Make it, or choose another.")


def _write_json(document: Json, json_to: str) -> None:
    data = (json.dumps(document, ensure_ascii=False) + "\n").encode("utf-8", "replace")
    try:
        if json_to == "-":
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        elif Path(json_to).exists() and not Path(json_to).is_file():
            Path(json_to).write_bytes(data)  # a pipe or a device must not be replaced
        else:
            write_atomically(Path(json_to), data)
    except OSError as error:
        raise InputError(f"The JSON could not be written: {error.strerror}.") from None


@contextmanager
def _stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the search to wind up. A second one aborts."""
    stopped = threading.Event()

    def on_interrupt(*_: object) -> None:
        stopped.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stopped.is_set
    finally:
        signal.signal(signal.SIGINT, previous)
