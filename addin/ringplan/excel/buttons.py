"""What each button does. Nothing here may end in a traceback dialog."""

import contextlib
import itertools
import os
import tempfile
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ringplan.crash_log import explain_crash
from ringplan.excel.engine import load_xlwings
from ringplan.excel.folders import plans_folder
from ringplan.excel.last_maps import keep_maps, last_maps
from ringplan.excel.native import native
from ringplan.excel.read_live import read_live, with_present_sheets
from ringplan.excel.report_file import show_report
from ringplan.excel.stopping import only_run, request_stop, watching_for_stop
from ringplan.excel.write_live import LiveWriter, excel_state, state_format
from ringplan.files.new import create, new_workbook
from ringplan.files.render import render
from ringplan.job import Job, Observer, Request
from ringplan.model.plan import Plan
from ringplan.model.problems import InputError, Problem, grouped
from ringplan.sheets import schema
from ringplan.sheets.cells import Book, range_address
from ringplan.sheets.page import Page
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.pages import cleared_pages, is_there, problem_page, result_pages
from ringplan.sheets.report.run import Run
from ringplan.study.preparing import findings, prepare
from ringplan.workers import crew_of

_SECONDS_BETWEEN_UPDATES = 0.5
_MOST_SELECTED_ROWS = 1000
_MOST_WARNINGS, _LONGEST_LINE = 3, 200  # a message box does not scroll


class _Result(NamedTuple):
    """What to tell the planner. ``run`` is there only if the result sheets now show it."""

    message: str | None
    run: Run | None = None


def run_button(button: str) -> None:
    with _quiet():
        try:
            workbook = native().held(load_xlwings().Book.caller())
        except Exception as error:
            failure = explain_crash(error)
        else:
            message = _run(button, workbook)
            with contextlib.suppress(Exception):  # Excel has gone, or is busy
                native().end_macro(workbook.app)
            if message:
                with contextlib.suppress(Exception):
                    workbook.app.alert(message, "ringplan")
            return
    raise SystemExit(failure)  # with no way to reach Excel, the VBA shows this


def _run(button: str, workbook: Any) -> str | None:
    """Returns what to tell the planner, once Excel is back as it was."""
    try:
        if button == "stop":
            return None if request_stop() else "Nothing is being solved."
        with only_run(), excel_state(workbook.app, status_bar="ringplan: reading"):
            return _ACTIONS[button](workbook)
    except InputError as error:
        return str(error)
    except Exception as error:
        return explain_crash(error)


def _solve(workbook: Any, *, selected: bool = False) -> _Result:
    book = _read(workbook)
    try:
        plan = parse_plan(book)
    except InputError as error:
        return _Result(_show_problems(workbook, book, error.problems))
    name, path = workbook.name, native().path(workbook)
    request = Request(_selection(workbook, book, plan) if selected else ())
    with contextlib.suppress(Exception):  # stopping still works, less tidily
        native().prepare_stopping(workbook.app)
    with watching_for_stop() as stop_requested, crew_of(None, stop_requested) as crew:
        run = Job(plan, request, crew, last_maps()).finish(_StatusBar(workbook.app))
        stopped = stop_requested()
    if stopped and not any(outcome.final for outcome in run.outcomes):
        return _Result("Stopped before any design was found. The workbook is unchanged.")
    delivered = _deliver(run, book, workbook, name, path)
    messages = [
        delivered.message,
        "Stopped early. The best designs so far are kept." if stopped else None,
        "Some scenarios have no design: Summary says why." if run.errors else None,
    ]
    return _Result(" ".join(filter(None, messages)), delivered.run)


def _report(workbook: Any) -> str | None:
    """Solving first keeps the report in step with both the inputs and the result sheets."""
    name, path = workbook.name, native().path(workbook)
    message, run = _solve(workbook)
    of_report = show_report(run, name, path) if run else "No report was made."
    return "\n\n".join(filter(None, (message, of_report)))


def _deliver(run: Run, book: Book, workbook: Any, name: str, path: str) -> _Result:
    """On a Mac, the planner may have changed the sheets meanwhile, or closed the workbook."""
    failure = None
    try:
        workbook.app.status_bar = "ringplan: writing the results"
        if native().path(workbook) != path:
            raise LookupError("Another workbook has its name now.")
        book = with_present_sheets(book, workbook)
    except InputError as error:
        failure = str(error)
    except Exception:  # each engine has errors of its own
        failure = f"'{name}' has no new results: it was closed or renamed, or Excel did not answer."
    pages, _ = result_pages(run, book)
    keep_maps(run.atlas)
    if failure:
        return _Result(f"{failure}\n\nThe results are in {_rescue(pages, name)}")
    with contextlib.suppress(Exception):  # the workbook is protected, which writing will report
        state_format(workbook, book, run.plan.account.format_needed)
    try:
        return _Result(_write(workbook, book, pages), run)
    except InputError as error:
        return _Result(f"{error}\n\nThe results are in {_rescue(pages)}")


def _check(workbook: Any) -> str | None:
    book = _read(workbook)
    try:
        plan = parse_plan(book)
    except InputError as error:
        return _show_problems(workbook, book, error.problems)
    problems = [*plan.notices, *findings(prepare(plan, plan.scenarios))]
    shown = (
        _show_problems(workbook, book, problems) if problems or is_there("Problems", book) else None
    )
    if shown:
        return shown
    warnings = [f"WARNING: {each}" for each in grouped(problems) if each.severity == "warning"]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = ["More warnings are on the sheet of problems."]
    read = "\n".join(textwrap.shorten(line, _LONGEST_LINE) for line in account_lines(plan))
    return "\n\n".join([f"Ready to solve: {plan.describe()}.", *warnings, read])


def _clear(workbook: Any) -> str | None:
    book = read_live(workbook)
    pages = cleared_pages(book)
    return _write(workbook, book, pages) if pages else "There are no results to clear."


def _new(workbook: Any) -> None:
    taken = {book.name.lower() for book in workbook.app.books}
    paths = (plans_folder() / f"Network plan {number}.xlsx" for number in itertools.count(1))
    path = next(path for path in paths if not path.exists() and path.name.lower() not in taken)
    create(path, new_workbook())
    workbook.app.books.open(str(path))


_ACTIONS: dict[str, Callable[[Any], str | None]] = {
    "solve": lambda workbook: _solve(workbook).message,
    "solve_selected": lambda workbook: _solve(workbook, selected=True).message,
    "report": _report,
    "check": _check,
    "clear": _clear,
    "new": _new,
}


def _read(workbook: Any) -> Book:
    workbook.app.calculate()  # under manual calculation, formulas may show old values
    book = read_live(workbook)
    if not book.grids:
        raise InputError(
            "This workbook is not a plan: it has no Nodes, Links or Demands sheet. "
            "Switch to a plan, or press New plan."
        )
    return book


def _selection(workbook: Any, book: Book, plan: Plan) -> list[str]:
    """The scenarios in the selected rows, of Scenarios or of a result sheet."""
    sheet, cells = workbook.sheets.active, workbook.app.selection
    rows: set[int] = set()
    for area in cells.address.replace(";", ",").split(",") if cells else ():
        first, count = sheet.range(area).row, sheet.range(area).shape[0]
        rows.update(range(first, first + min(count, _MOST_SELECTED_ROWS)))
    names = []
    if schema.input_sheet(sheet.name) is schema.SCENARIOS:
        names = [each.name for each in plan.scenarios if each.place.row in rows]
    elif rows and sheet.name in book.made:
        grid = native().read(sheet.range(range_address(0, 0, max(rows), 1)))
        shown = {grid[row - 1][0] for row in rows}
        names = [each.name for each in plan.scenarios if each.name in shown]
    if not names:
        raise InputError("First select a scenario's row, on Scenarios or on Summary.")
    return names


def _show_problems(workbook: Any, book: Book, problems: Sequence[Problem]) -> str | None:
    page = problem_page([(None, problem) for problem in problems], book)
    errors = [problem for problem in problems if problem.severity == "error"]
    try:
        failure = _write(workbook, book, [page])
    except InputError as error:
        failure = str(error)
    if not errors:
        return failure
    count = f"{len(errors)} problems. The first" if len(errors) > 1 else "a problem"
    return f"The plan has {count}:\n\n{errors[0]}\n\n{failure or f'See the sheet {page.name}.'}"


def _write(workbook: Any, book: Book, pages: Sequence[Page]) -> str | None:
    """Returns notices about the planner's own tables. ``InputError`` says why it failed."""
    try:
        return " ".join(LiveWriter(workbook, book.sheet_names).write(pages)) or None
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            "Excel would not let ringplan write its sheets. If they or the workbook are protected, "
            "remove the protection and try again. If the workbook was closed, solve it again. "
            f"Otherwise: {explain_crash(error)}"
        ) from None


def _rescue(pages: Sequence[Page], workbook_name: str = "") -> Path:
    """Save the results in a file of their own.

    Those of a workbook that is gone go to Documents: Excel may be gone too, and show no message.
    """
    data = render(page.without_formulas() for page in pages if not page.hidden)
    if workbook_name:
        stem = f"{Path(workbook_name).stem} results"
        paths = (plans_folder() / f"{stem} {number}.xlsx" for number in itertools.count(1))
        with contextlib.suppress(OSError, InputError):  # macOS may keep Python out of Documents
            path = next(path for path in paths if not path.exists())
            create(path, data)
            return path
    path = Path(tempfile.mkdtemp(prefix="ringplan-"), "Results.xlsx")
    create(path, data)
    return path


class _StatusBar(Observer):
    def __init__(self, app: Any) -> None:
        self._app = app
        self._next_update = 0.0

    def progressed(self, scenario: str, number: int, count: int, text: str) -> None:
        if time.monotonic() >= self._next_update:
            line = f"ringplan: {scenario[:60]} ({number} of {count}), {text}. {native().stop_hint}."
            with contextlib.suppress(Exception):  # Excel is busy, and the solve matters more
                self._app.status_bar = line
            self._next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """On a Mac, xlwings shows anything on standard error as a failure, even SCIP's warnings."""
    original = os.dup(2)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(original, 2)
        os.close(original)
