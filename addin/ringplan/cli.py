"""The ``ringplan`` command."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from ringplan.crash_log import explain_crash
from ringplan.examples import EXAMPLES
from ringplan.model.plan import Rounding
from ringplan.model.problems import InputError
from ringplan.process import tune_process

_WRONG_INPUT, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    tune_process()
    from ringplan import commands  # only now, since it loads NumPy
    from ringplan.terminal import Terminal

    terminal = Terminal()
    try:
        return int(getattr(commands, arguments.run)(arguments, terminal))
    except InputError as error:
        terminal.warned(error.problems)
    except KeyboardInterrupt:
        terminal.say("Aborted. No workbook was left half written.")
        return _INTERRUPTED
    except Exception as error:
        terminal.say(explain_crash(error))
    return _WRONG_INPUT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ringplan",
        description="Design low-cost ring and mesh networks that survive any single link failure.",
        epilog="Exit status: 0, every scenario has a design; 1, some scenario has none; "
        "2, the input or the call is wrong, or the results could not be saved as asked.",
    )
    parser.add_argument("--version", action="version", version=f"ringplan {version('ringplan')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    solve = commands.add_parser("solve", help="solve workbooks and write their result sheets")
    solve.set_defaults(run="solve")
    solve.add_argument("books", nargs="+", type=Path, metavar="BOOK")
    solve.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="write to this workbook and leave BOOK alone; a folder, for several",
    )
    solve.add_argument("--json", metavar="FILE", help="also write JSON; - is standard output")
    solve.add_argument("--report", type=Path, metavar="FILE", help="also write a report: .html")
    solve.add_argument(
        "--map",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="also write the designs as a map: .kml or .geojson; repeatable",
    )
    solve.add_argument(
        "--scenario", action="append", default=[], metavar="NAME", help="only this one; repeatable"
    )
    solve.add_argument("--rounding", metavar="R", help=f"{', '.join(Rounding)}; wins over Settings")
    solve.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds per scenario; wins over Settings"
    )
    solve.add_argument(
        "--effort", type=int, metavar="N", help="search N times as hard; wins over Settings"
    )
    solve.add_argument(
        "--seed", type=int, metavar="N", help="make other random choices; wins over Settings"
    )
    solve.add_argument(
        "--jobs", type=int, metavar="N", help="use this many cores; by default, all of them"
    )
    solve.add_argument(
        "--verbose", action="store_true", help="log each stage's time, value and bound"
    )

    check = commands.add_parser("check", help="report every problem in workbooks, without solving")
    check.set_defaults(run="check")
    check.add_argument("books", nargs="+", type=Path, metavar="BOOK")

    new = commands.add_parser(
        "new", help="make a workbook to fill in: .xlsx, or .xlsm with buttons"
    )
    new.set_defaults(run="new")
    new.add_argument("book", type=Path, metavar="BOOK")
    new.add_argument("--example", choices=EXAMPLES, help="fill it with this network")

    convert = commands.add_parser("import", help="make a workbook of a map or a network file")
    convert.set_defaults(run="import_network")
    convert.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="KML, KMZ, GeoJSON, OFDS or a folder of them; SNDlib, GNPy, Net2Plan, GML, GraphML "
        "or node-link JSON",
    )
    convert.add_argument("-o", "--output", type=Path, metavar="BOOK", required=True)
    convert.add_argument(
        "--tolerance", type=float, metavar="METRES", help="on a map, close gaps up to this wide"
    )
    convert.add_argument(
        "--hub",
        action="append",
        default=[],
        metavar="SITE",
        help="add a demand from every site to this one; repeatable",
    )
    convert.add_argument(
        "--hub-volume", type=int, metavar="N", help="the traffic units in each; by default 1"
    )
    convert.add_argument(
        "--traffic-unit", metavar="UNIT", help="count traffic in this, such as Gbit/s, not in VC-4s"
    )

    setup = commands.add_parser(
        "setup", help="install the Excel add-in, on Windows or macOS, and compile the search"
    )
    setup.set_defaults(run="setup")
    setup.add_argument("--remove", action="store_true", help="uninstall it")

    doctor = commands.add_parser("doctor", help="check the installation, and say how to mend it")
    doctor.set_defaults(run="doctor")

    return parser
