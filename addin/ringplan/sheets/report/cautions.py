"""What a reader must know before relying on the figures, for Summary and the report alike."""

from collections.abc import Iterator
from typing import NamedTuple

from ringplan.model.plan import Rounding
from ringplan.model.problems import grouped, listing
from ringplan.sheets.report.circuits import unprotected_sentence
from ringplan.sheets.report.headlines import exposure_warning
from ringplan.sheets.report.run import Run

CHECKED = (
    "Every design was checked against the failure of each link and duct, and against the loss of "
    "each site if its scenario must survive that."
)
_MOST_NAMED = 20


class Caution(NamedTuple):
    topic: str
    text: str

    def __str__(self) -> str:
        return f"{self.topic}: {self.text}"


def cautions(run: Run) -> Iterator[Caution]:
    """The gravest first."""
    yield from of_fractions(run)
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
        names = listing(hurried, _MOST_NAMED)
        yield Caution("Hurried", f"The search was cut short, so more time may find less: {names}.")
    yield from of_unsolved(run)


def of_fractions(run: Run) -> Iterator[Caution]:
    if run.plan.settings.rounding is Rounding.NONE:
        yield Caution(
            "Fractions of equipment",
            "Rounding is none, so these designs cannot be ordered, and real ones may cost more. "
            "Set Rounding to optimised, and solve again.",
        )


def of_unsolved(run: Run) -> Iterator[Caution]:
    solved = {outcome.name for outcome in run.outcomes}
    if skipped := [each.name for each in run.plan.scenarios if each.name not in solved]:
        yield Caution("Not solved this time", f"{listing(skipped, _MOST_NAMED)}.")


def borrowed_designs(run: Run) -> Iterator[str]:
    for each in (each for each in run.outcomes if each.taken_from):
        yield (
            f"'{each.name}' has the design that was found for '{each.taken_from}', which it allows "
            "and which is cheaper."
        )
