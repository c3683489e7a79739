"""What a reader must know before relying on the figures, and what is only worth knowing."""

from collections.abc import Iterator
from typing import NamedTuple

from ringplan.model.plan import Rounding
from ringplan.model.problems import grouped, listing
from ringplan.sheets.report.circuits import unprotected_sentence
from ringplan.sheets.report.headlines import exposure_warning
from ringplan.sheets.report.run import Run


class Caution(NamedTuple):
    topic: str
    text: str


def cautions(run: Run) -> Iterator[Caution]:
    """The gravest first."""
    if run.plan.settings.rounding is Rounding.NONE:
        yield Caution(
            "Cannot be ordered",
            "Rounding is 'none', so these designs have fractions of equipment, and cost less than "
            "any real one. Set Rounding to optimised, and solve again.",
        )
    if exposed := exposure_warning(run):
        yield Caution("Not protected", exposed.removeprefix("NOT PROTECTED: "))
    if by_choice := unprotected_sentence(run.outcomes):
        yield Caution("Not protected", by_choice)
    for outcome in (each for each in run.outcomes if not each.final):
        first = "".join(f" {problem}" for problem in outcome.problems[:1])
        yield Caution("No design", f"'{outcome.name}': {outcome.reason}.{first}")
    for problem in grouped(run.notices):
        if problem.severity == "warning":
            yield Caution("Check the input", str(problem))
    if hurried := [f"'{each.name}'" for each in run.outcomes if each.cut_short and each.final]:
        text = f"The search was cut short, so more time may find less: {listing(hurried, 20)}."
        yield Caution("Hurried", text)
    solved = {outcome.name for outcome in run.outcomes}
    if skipped := [f"'{each.name}'" for each in run.plan.scenarios if each.name not in solved]:
        yield Caution("Not solved this time", f"The comparison leaves out {listing(skipped, 20)}.")


def notes(run: Run) -> Iterator[str]:
    for problem in grouped(run.notices):
        if problem.severity != "warning":
            yield str(problem)
    for each in (each for each in run.outcomes if each.taken_from):
        yield f"'{each.name}' has the design found for '{each.taken_from}', which it allows too."
