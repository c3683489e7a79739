"""Which result sheets a run writes into a workbook, and under what names."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ringplan.model.plan import ResultSheets
from ringplan.model.problems import Place, Problem, grouped, notice
from ringplan.sheets.cells import Book, key
from ringplan.sheets.maps.page import map_page
from ringplan.sheets.memory import MEMORY_SHEET, memory_page
from ringplan.sheets.page import REMARK, Content, Jump, Page
from ringplan.sheets.report.break_even import break_even_page
from ringplan.sheets.report.changes import changes_table, history_after
from ringplan.sheets.report.details import detail_tables
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.ordering import with_plain_parts
from ringplan.sheets.report.orders import ORDERS, UNUSED
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.service import SERVICE
from ringplan.sheets.report.summary_notes import MOST_NOTES
from ringplan.sheets.report.summary_page import summary_page
from ringplan.sheets.report.table import TEXT, Table, table_page
from ringplan.sheets.report.time_slots import TIME_SLOTS, time_slots_page
from ringplan.sheets.report.watch import WATCH_SHEET, cleared_watch, watch_inputs

_MOST_ROWS = 1_048_575  # Excel's limit, less the headings
_MOST_REPEATS = 50  # of one problem, each with a link to its cell
_PLAIN_SINCE_FORMAT = 4
_MAIN = ("Summary", ORDERS, "Ring list", "Link capacities", "Routes", "Demand costs", "Map")
_ALWAYS = (
    "Summary",
    "Ring list",
    "Link capacities",
    "Node equipment",
    "Routes",
    "Demand costs",
    SERVICE,
    "Failures",
)
_WHERE_THEY_APPLY = (
    ORDERS,
    UNUSED,
    "Bill of materials",
    "System list",
    TIME_SLOTS,
    "Protection paths",
    "Unprotected",
    "Restoration",
    "Changes",
    "Break-even",
    "Map",
    "Problems",
)


def result_pages(run: Run, book: Book) -> tuple[list[Page], list[Problem]]:
    """The pages, and notices about what was in their way.

    A sheet that no longer applies is emptied, not deleted, so that formulas that point at it live.
    """
    pages, clashes = _detail_pages(run, book)
    clashes += _clashes(["Summary", *pages], book)
    has_many = bool(run.errors) or len(clashes + run.notices) > MOST_NOTES
    needs_problems = has_many and _is_wanted("Problems", run, book)
    if needs_problems:
        clashes += _clashes(["Problems"], book)
    notices = clashes + run.notices
    if needs_problems or is_there("Problems", book):
        pages["Problems"] = problem_page([*run.errors, *((None, each) for each in notices)], book)
    pages = {name: replace(page, name=sheet_name(name, book)) for name, page in pages.items()}

    watch = watch_inputs(run, book, sheet_name(WATCH_SHEET, book))
    summary = summary_page(run, notices, watch, pages, keeps_old_cells=_is_older(run, book))
    first, last = _placed([summary, memory_page(history_after(run))], book)
    return [first, *pages.values(), watch.page, last], clashes


def _detail_pages(run: Run, book: Book) -> tuple[dict[str, Page], list[Problem]]:
    """By their usual names, with notices about rows that do not fit."""
    pages, notices = {}, []
    for table in _tables(run, book):
        has_place = table.rows or table.name in _ALWAYS or is_there(table.name, book)
        if has_place and _is_wanted(table.name, run, book):
            if len(table.rows) > _MOST_ROWS:
                table = replace(table, rows=table.rows[:_MOST_ROWS])
                text = (
                    f"Only the first {_MOST_ROWS:,} rows fit. Solve fewer scenarios, or use --json."
                )
                notices.append(notice(text, Place(table.name)))
            pages[table.name] = table_page(table)
        if table.name == "Routes" and _is_wanted(TIME_SLOTS, run, book):
            slots = time_slots_page(run.outcomes)
            if slots.blocks or is_there(TIME_SLOTS, book):
                pages[TIME_SLOTS] = slots
    if is_there("Break-even", book) or (run.break_even and _is_wanted("Break-even", run, book)):
        pages["Break-even"] = _break_even_page(run)
    if (maps := map_page(run)).shapes or is_there(maps.name, book):
        pages[maps.name] = maps
    return pages, notices


def _tables(run: Run, book: Book) -> Iterator[Table]:
    """With the currency in their costs."""
    money = Money.of(run.plan)
    is_stated = run.plan.settings.result_sheets is not None
    for table in (*detail_tables(run.outcomes, orders_for_all=is_stated), changes_table(run)):
        table = money.shown_in(table, ("Unit price", "Cost"))
        if table.name == "Bill of materials" and not _is_older(run, book):
            table = with_plain_parts(table, run.outcomes)
        yield table


def _is_older(run: Run, book: Book) -> bool:
    """Whether formulas in it may rely on the paper's words, and on Summary's statistics in A8."""
    return (book.format_when_solved(run.plan.account.format_needed) or 1) < _PLAIN_SINCE_FORMAT


def _break_even_page(run: Run) -> Page:
    evens = () if run.plan.mixes_price_scales else run.break_even
    page = break_even_page(evens, run.plan.settings.rounding, Money.of(run.plan))
    if run.plan.mixes_price_scales:
        page.add_line("The prices are on two scales: see Summary.", REMARK, gap=1)
    return page


def _is_wanted(name: str, run: Run, book: Book) -> bool:
    """A sheet that is there is kept up to date, so that no old number lives on."""
    wants_all = run.plan.settings.result_sheets is not ResultSheets.MAIN
    return wants_all or name in _MAIN or is_there(name, book)


def cleared_pages(book: Book) -> list[Page]:
    """Every sheet that ringplan made, emptied. The planner's copies of them are left alone."""
    summary = Page("Summary")
    summary.add_line("No results. Press Solve.", REMARK)
    others = [Page(name) for name in (*_ALWAYS[1:], *_WHERE_THEY_APPLY)]
    pages = [summary, *others, cleared_watch(), Page(MEMORY_SHEET, hidden=True)]
    return _placed((page for page in pages if is_there(page.name, book)), book)


def problem_page(problems: Sequence[tuple[str | None, Problem]], book: Book) -> Page:
    """Each problem comes with the scenario that it concerns, if it concerns just one."""
    rows: list[list[Content]] = []
    general = grouped((each for scenario, each in problems if scenario is None), _MOST_REPEATS)
    general.sort(key=lambda each: ("error", "warning", "notice").index(each.severity))
    own = [pair for pair in problems if pair[0] is not None]
    for scenario, problem in (*own, *((None, each) for each in general)):
        place = problem.place
        cell = Jump(place.cell, place) if place.cell and place.sheet in book.grids else None
        rows.append([problem.severity, place.sheet or None, cell, problem.message, scenario])
    headings = ("Severity", "Sheet", "Cell", "Problem", "Scenario")
    return table_page(Table(sheet_name("Problems", book), dict.fromkeys(headings, TEXT), rows))


def _placed(pages: Iterable[Page], book: Book) -> list[Page]:
    return [replace(page, name=sheet_name(page.name, book)) for page in pages]


def is_there(name: str, book: Book) -> bool:
    return sheet_name(name, book) in book.made


def sheet_name(name: str, book: Book) -> str:
    """The sheet that ringplan made for this page before, or else the first free name."""
    made = {key(sheet): sheet for sheet in book.made}
    taken = {key(sheet) for sheet in book.sheet_names}
    copies = (f"{name} (ringplan {number})" for number in range(2, len(taken) + 3))
    choices = list(itertools.chain([name, f"{name} (ringplan)"], copies))
    earlier = (made[key(choice)] for choice in choices if key(choice) in made)
    return next(itertools.chain(earlier, (each for each in choices if key(each) not in taken)))


def _clashes(names: Iterable[str], book: Book) -> list[Problem]:
    own = {key(sheet): sheet for sheet in book.sheet_names if sheet not in book.made}
    return [
        notice(
            f"This sheet is yours, so it is kept. The results are on '{sheet_name(name, book)}'.",
            Place(own[key(name)]),
        )
        for name in names
        if key(name) in own
    ]
