"""Why a solver ends without a design."""

from ringplan.model.base import INSTALLED
from ringplan.model.instance import Instance
from ringplan.model.outcome import Reason
from ringplan.model.problems import Problem
from ringplan.model.systems import MOST_SYSTEMS
from ringplan.optimise.clock import Clock


class NoDesignError(Exception):
    """The limits leave no design, or none was found."""

    def __init__(self, reason: Reason, *problems: Problem) -> None:
        super().__init__(reason, *problems)
        self.reason, self.problems = reason, problems


def not_found(instance: Instance, wanted: str, clock: Clock) -> NoDesignError:
    """For a search that ended with neither a design nor a proof that there is none."""
    text = f"no design was found {wanted}. There may be one"
    if clock.stop_requested():
        reason, text = Reason.STOPPED, f"The run was stopped, and {text}: solve again."
    elif clock.expired() or clock.journal.cut_short:
        reason, text = Reason.OUT_OF_TIME, f"Time ran out, and {text}: raise the time limit."
    elif instance.has_terms:  # the proofs know only a fluid, which may fit where circuits do not
        reason, text = (
            Reason.REFUSED,
            f"The search ended, and {text}: ease a limit, or raise Effort.",
        )
    else:
        reason = Reason.FAULT
        text = f"This network has more rings or paths than ringplan can try, and {text}."
    return NoDesignError(reason, Problem(text, instance.scenario.place))


def too_many(instance: Instance, systems: float) -> NoDesignError | None:
    """A design of so many systems could not be searched, drawn or ordered."""
    if systems > MOST_SYSTEMS:
        text = (
            f"The demands would need some {systems:,.0f} systems or more, and ringplan takes "
            f"at most {MOST_SYSTEMS:,}. List a larger system, or choose a larger Traffic unit "
            "and give the systems' Capacity in that."
        )
        return NoDesignError(Reason.TOO_LARGE, Problem(text, instance.scenario.place))
    return None


def cannot_stay(instance: Instance) -> str:
    """Why a demand cannot be carried, if its kept circuits lack the protection now asked for."""
    base = instance.scenario.builds_on
    if base == INSTALLED:
        return (
            "its circuits in service do not survive all that this scenario must. To let them move, "
            "delete their rows on In service. Or ask for less under Survive."
        )
    return (
        f"its circuits from '{base}' must stay where they are, and there they do not survive all "
        f"that this scenario must. Give '{base}' the same Survive and Links. Or paste its System "
        "list into Installed and build on that, which lets the circuits move."
    )
