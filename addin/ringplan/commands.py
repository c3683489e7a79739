"""What each of the ``ringplan`` command's subcommands does."""

import argparse
from pathlib import Path

from ringplan.batch import Exit, check_books, solve_books
from ringplan.examples import load_example
from ringplan.extras import Extras
from ringplan.files.command_text import import_command, option
from ringplan.files.new import Maker, create, new_workbook
from ringplan.files.template import make_workbook
from ringplan.job import Request
from ringplan.model.problems import InputError
from ringplan.optimise.compiled import can_compile, telling_of_compiling
from ringplan.sheets.cells import Book
from ringplan.sheets.parse.plan import parse_plan
from ringplan.study.compiling import WITHOUT_NUMBA, compile_ahead
from ringplan.terminal import Terminal, log_stages


def solve(arguments: argparse.Namespace, terminal: Terminal) -> Exit:
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError(f"--jobs is {arguments.jobs}. Give 1 or more.")
    if arguments.verbose:
        log_stages()
    request = Request(
        arguments.scenario,
        arguments.rounding,
        arguments.time_limit,
        arguments.effort,
        arguments.seed,
    )
    extras = Extras(arguments.report, arguments.map)
    return solve_books(
        arguments.books, arguments.output, arguments.json, request, arguments.jobs, terminal, extras
    )


def check(arguments: argparse.Namespace, terminal: Terminal) -> Exit:
    return check_books(arguments.books, terminal)


def new(arguments: argparse.Namespace, terminal: Terminal) -> Exit:
    terminal.say(str(arguments.book))
    create(arguments.book, new_workbook(arguments.example, _maker(arguments.book)))
    buttons = arguments.book.suffix.lower() == ".xlsm"
    terminal.say("  Created." + " Its buttons work once 'ringplan setup' has been run." * buttons)
    return Exit.DONE


def import_network(arguments: argparse.Namespace, terminal: Terminal) -> Exit:
    from ringplan.files.import_file import import_file
    from ringplan.files.importers.choices import Choices, traffic_unit_of

    terminal.say(str(arguments.file))
    unit = traffic_unit_of(arguments.traffic_unit)
    choices = Choices(arguments.tolerance, arguments.hub, arguments.hub_volume, unit)
    imported = import_file(arguments.file, _maker(arguments.output), choices)
    create(arguments.output, imported.workbook)
    for note in imported.notes:
        terminal.say(f"  {note}")
    terminal.say(f"  Created {arguments.output}. Read its Start sheet first. It still needs:")
    for need in imported.needs:
        terminal.say(f"  - {need}")
    if imported.hubs_to_offer:
        terminal.say(f"  To start with a hub:  {_with_hub(arguments, imported.hubs_to_offer[0])}")
    return Exit.DONE


def _with_hub(arguments: argparse.Namespace, hub: str) -> str:
    """The same import, into a new workbook."""
    options = option("--hub", hub)
    if arguments.tolerance is not None:
        options += option("--tolerance", f"{arguments.tolerance:g}")
    if arguments.traffic_unit:
        options += option("--traffic-unit", arguments.traffic_unit)
    return import_command(arguments.file, arguments.output, options)


def _maker(book: Path) -> Maker:
    if book.suffix.lower() == ".xlsx":
        return make_workbook
    if book.suffix.lower() != ".xlsm":
        raise InputError("A new workbook's name must end in .xlsx, or in .xlsm to get buttons.")
    from ringplan.excel.build import build_button_workbook

    return build_button_workbook


def setup(arguments: argparse.Namespace, terminal: Terminal) -> Exit:
    from ringplan.excel.install import has_excel, install, remove

    if not has_excel():
        terminal.say("The add-in needs Excel on Windows or macOS. It was not installed.")
        terminal.say("Here, use batch mode: 'ringplan new plan.xlsx', fill it in, close it,")
        terminal.say("and run 'ringplan solve plan.xlsx'. The results go into the workbook.")
    elif arguments.remove:
        for path in remove():
            terminal.say(f"  removed {path}")
        terminal.say("The add-in is not installed any more. Your workbooks are untouched.")
    else:
        for piece in install():
            terminal.say(f"  {piece.what}: {piece.path}")
        terminal.say("Restart Excel, and look for the ringplan tab.")
    if not arguments.remove:
        _compile_the_search(terminal)
    return Exit.DONE


def _compile_the_search(terminal: Terminal) -> None:
    if not can_compile():
        terminal.say(f"  notice: {WITHOUT_NUMBA}")
        return
    with telling_of_compiling(lambda _: terminal.compiling()):
        compile_ahead(parse_plan(Book(load_example("denmark")[0])))


def doctor(_: argparse.Namespace, terminal: Terminal) -> int:
    from ringplan.excel.doctor import examine

    faults = 0
    for finding in examine():
        terminal.say(f"{'FAULT' if finding.mend else 'ok':<6} {finding.subject}: {finding.detail}")
        if finding.mend:
            terminal.say(f"       {finding.mend}")
            faults += 1
    return min(faults, 1)
