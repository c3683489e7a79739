"""Progress and findings, on standard error."""

import contextlib
import logging
import shutil
import sys
import time
from collections.abc import Sequence

from ringplan.model.outcome import Outcome
from ringplan.model.problems import Problem, grouped
from ringplan.optimise.compiled import COMPILING
from ringplan.study.runner import Observer

_MOST_NOTICES = 20
_SECONDS_BETWEEN_LOG_LINES = 5


class Terminal(Observer):
    """Progress rewrites one line on a screen, and comes every few seconds in a log."""

    def __init__(self) -> None:
        self._on_screen = sys.stderr.isatty()
        self._progress_width = 0
        self._has_told_of_compiling = False
        self._last_line_at = time.monotonic()

    def say(self, text: str) -> None:
        self._show_progress("")
        _print(_printable(text))
        self._last_line_at = time.monotonic()

    def warned(self, problems: Sequence[Problem]) -> None:
        """Print the findings with their repeats grouped, the gravest last."""
        problems = grouped(problems)
        notices = [each for each in problems if each.severity == "notice"]
        for each in notices[:_MOST_NOTICES]:
            self.say(f"  notice: {each}")
        if len(notices) > _MOST_NOTICES:
            self.say(f"  and {len(notices) - _MOST_NOTICES} more notices")
        for severity in ("warning", "error"):
            for each in problems:
                if each.severity == severity:
                    self.say(f"  {severity}: {each}")

    def progressed(self, scenario: str, number: int, count: int, text: str) -> None:
        line = f"  [{number}/{count}] {scenario}: {text}"
        if text == COMPILING:
            self.compiling()
        elif self._on_screen:
            self._show_progress(_printable(line)[: shutil.get_terminal_size().columns - 1])
        elif time.monotonic() - self._last_line_at > _SECONDS_BETWEEN_LOG_LINES:
            self.say(line)

    def compiling(self) -> None:
        """Said once, and left standing, since it explains a long wait."""
        if not self._has_told_of_compiling:
            self._has_told_of_compiling = True
            self.say(f"  {COMPILING}")

    def finished(self, outcome: Outcome) -> None:
        line = f"  {outcome.name:<26} "
        if not outcome.final:
            self.say(f"{line}{outcome.status:>14}  {outcome.reason}")
            # Obstacles were explained before solving, and took no time.
            self.warned(outcome.problems if outcome.seconds else ())
            return
        total, rings = outcome.final.total, len(outcome.final.design.rings)
        line += f"{total:>14,.2f}" if total >= 1 else f"{total:>14.4g}"
        gap = "" if outcome.gap is None else f"gap {outcome.gap:.2%}"
        if gap and outcome.foresight:
            gap += "*"
        count = f"{rings} ring{'s' * (rings > 1)}" if rings else ""
        self.say(f"{line}  {outcome.status:<8}  {gap:<11} {count:>9}  {outcome.seconds:5.1f} s")
        if (ahead := outcome.foresight) and outcome.name == ahead.steps[-1]:
            steps = f"'{ahead.steps[0]}' to '{ahead.steps[-1]}'"
            value = f"{ahead.present_value:,.2f}"
            self.say(f"    * on the present value of the steps {steps} together, {value}")
        if outcome.cut_short:
            self.say("    Stopped or hurried by the time limit, so more time may pay.")
        if outcome.taken_from:
            self.say(f"    This cheaper design was found for '{outcome.taken_from}'.")

    def _show_progress(self, line: str) -> None:
        if line or self._progress_width:
            _print(f"\r{line:<{self._progress_width}}\r", end="")
        self._progress_width = len(line)


def _print(text: str, end: str = "\n") -> None:
    """A reader that has gone away, as ``head`` does, must not cost the results."""
    with contextlib.suppress(OSError):
        print(text, end=end, file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def log_stages() -> None:
    """Print what the solver logs about each of its stages."""
    logger = logging.getLogger("ringplan")
    logger.setLevel(logging.INFO)
    if not any(isinstance(handler, _StageLines) for handler in logger.handlers):
        logger.addHandler(_StageLines())


class _StageLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _print(f"  {_printable(record.getMessage())}")
