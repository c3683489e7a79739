"""What is proved about cheaper designs, in plain words."""

from collections.abc import Iterator

from ringplan.model.outcome import Outcome, Status
from ringplan.model.plan import Rounding
from ringplan.model.problems import listing
from ringplan.sheets.report.money import Money, rounded_down
from ringplan.sheets.report.rivals import contests_of
from ringplan.sheets.report.run import Run

_WIDE = 0.05  # of the cost. From here on, a reader may take the design for a poor one
_WHY_WIDE = (
    "A wide range does not mean a poor design: the proof lets equipment be split and shared in "
    "ways that no order can, so it is weak where traffic is small beside the equipment."
)


def most_to_save(outcome: Outcome) -> float | None:
    """For steps that were designed together, this is of their present value."""
    if not outcome.final or outcome.lower_bound is None:
        return None
    if outcome.status is Status.OPTIMAL:
        return 0.0
    return max(0.0, _cost(outcome) - outcome.lower_bound)


def what_is_known(run: Run, chosen: Outcome | None) -> list[str]:
    """About the chosen design, its rivals, steps that were designed together, and more effort."""
    if chosen is None or run.plan.mixes_price_scales:
        return []
    money = Money.of(run.plan)
    together = [o for o in run.outcomes if o.foresight and o.foresight.steps[0] == o.name]
    told = together if chosen.foresight else [chosen, *together]
    return [
        *(proof_sentence(each, money) for each in told),
        *_rivals_left_open(run, money),
        *_wide_ranges(run),
        *_what_more_might_do(run),
    ]


def proof_sentence(outcome: Outcome, money: Money) -> str:
    """The least that any design could cost, and so the most that could be saved."""
    what, measure = f"design for '{outcome.name}'", "cost"
    if outcome.foresight:
        what, measure = f"plan for {_subject(outcome)} together", "have a present value of"
    if not outcome.lower_bound:
        if not _cost(outcome):
            return f"No {what} can {measure} less, since nothing is paid."
        return f"Nothing is proved about a cheaper {what}."
    if not most_to_save(outcome):
        return f"It is proved that no {what} can {measure} less than this one."
    least = rounded_down(outcome.lower_bound)
    saving = _cost(outcome) - least
    return (
        f"No {what} can {measure} less than {money.text(least)}, so at most "
        f"{money.text(saving)} ({saving / _cost(outcome):.1%}) could still be saved."
    )


def _rivals_left_open(run: Run, money: Money) -> Iterator[str]:
    contests = contests_of(run)
    if not contests or len(contests[0].rivals) < 2:
        return
    contest = contests[0]
    bounds = {each.name: each.lower_bound or 0 for each in run.outcomes}
    dearer = [rival.name for rival, total in contest.rivals if total > contest.least * (1 + 1e-9)]
    best = f"'{contest.best.name}'"
    if still_open := [name for name in dearer if bounds[name] < contest.least]:
        names = listing((f"'{name}'" for name in still_open), 4)
        yield f"For {names}, a design that beats {best} was not found, but is not ruled out."
    elif dearer:
        names = listing((f"'{name}'" for name in dearer), 4)
        yield f"It is proved that no design for {names} can beat {best}."


def _wide_ranges(run: Run) -> Iterator[str]:
    shares = {
        _subject(each): (most_to_save(each) or 0) / _cost(each)
        for each in run.outcomes
        if each.final and _cost(each)
    }
    if wide := [name for name, share in shares.items() if share > _WIDE]:
        text = f"The proof leaves up to {max(shares.values()):.0%} open for {listing(wide, 4)}."
        is_searched = run.plan.settings.rounding is Rounding.OPTIMISED
        is_hurried = any(each.cut_short for each in run.outcomes)
        yield f"{text} {_WHY_WIDE}" if is_searched and not is_hurried else text


def _what_more_might_do(run: Run) -> Iterator[str]:
    settings = run.plan.settings
    if settings.rounding is Rounding.NONE:
        return
    if hurried := [f"'{each.name}'" for each in run.outcomes if each.cut_short]:
        yield (
            f"The search was stopped or hurried for {listing(hurried, 4)}, so a longer Time limit "
            "on Settings may pay."
        )
    if not any(map(most_to_save, run.outcomes)):
        return
    if settings.rounding is Rounding.UP:
        yield "These are quick designs. Set Rounding to optimised, and ringplan searches for less."
    else:
        yield (
            f"Effort was {settings.effort}. Ten times that, on Settings, takes up to ten times as "
            "long, and may find a cheaper design. Expect it to save only a part of what is left "
            "open, if anything."
        )


def _cost(outcome: Outcome) -> float:
    """The figure that its bound is on."""
    assert outcome.final
    return outcome.foresight.present_value if outcome.foresight else outcome.final.total


def _subject(outcome: Outcome) -> str:
    if not outcome.foresight:
        return f"'{outcome.name}'"
    return f"the steps '{outcome.foresight.steps[0]}' to '{outcome.foresight.steps[-1]}'"
