"""The few plain sentences that open Summary."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ringplan.model.break_even import BreakEven, Verdict
from ringplan.model.failures import exposed
from ringplan.model.plan import ArchitectureName, Scenario
from ringplan.model.problems import listing
from ringplan.sheets.report.circuits import unprotected_sentence
from ringplan.sheets.report.looking_ahead import task_of
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.orders import steps_among
from ringplan.sheets.report.rivals import Contest, contests_of, differences
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.steps import step_sentences


def headlines(run: Run) -> Iterator[str]:
    """Name the cheapest design. Systems and the built-in equipment are compared separately."""
    if not any(each.final for each in run.outcomes):
        yield "No scenario has a design."
        return
    if run.plan.mixes_price_scales:
        yield "The designs are not compared, because their prices are on two scales."
        return
    yield from _cheapest(run)
    yield from cost_of_protection(run)
    yield from step_sentences(run)
    if unprotected := unprotected_sentence(run.outcomes):
        yield unprotected


def _cheapest(run: Run) -> Iterator[str]:
    has_steps = bool(steps_among(run.outcomes))
    start = " from nothing" if has_steps else ""
    match contests_of(run):
        case [of_systems, built_in]:
            yield from _comparison(run, of_systems, f"The cheapest design of systems{start}")
            yield (
                "The built-in equipment pools cards and assigns no slots, so it cannot be ordered "
                "as it is, and is no rival to them."
            )
            yield from _comparison(run, built_in, "Its cheapest design")
        # A first step with no rival is left to the steps' own sentences.
        case [contest] if len(contest.rivals) > 1 or not has_steps:
            yield from _comparison(run, contest, f"The cheapest design{start}")


def cost_of_protection(run: Run) -> Iterator[str]:
    """A chain is compared as a whole, with one whose steps are alike."""
    totals = {each.name: each.final.total for each in run.outcomes if each.final}
    chains = [run.plan.chain_to(each) for each in run.plan.scenarios if each.name in totals]
    bases = {step.name for chain in chains for step in chain[:-1]}

    def asked(chain: list[Scenario]) -> tuple[object, ...]:
        tasks = tuple(replace(task_of(each), survives_sites=False) for each in chain)
        return chain[0].builds_on, tasks, tuple(len(run.plan.designed_with(s)) for s in chain)

    def named(chain: list[Scenario]) -> str:
        return "the steps up to " * (len(chain) > 1) + f"'{chain[-1].name}'"

    plain = {asked(c): c for c in chains[::-1] if not any(each.survives_sites for each in c)}
    alone = []
    for chain in (c for c in chains if c[-1].survives_sites and c[-1].name not in bases):
        if like := plain.get(asked(chain)):
            total, without = (sum(totals[step.name] for step in each) for each in (chain, like))
            how = Money.of(run.plan).difference(total, without)
            if math.isclose(total, without):
                how = "no more"
            yield (
                f"Surviving the loss of a site costs {how} in {named(chain)} than in {named(like)}."
            )
        else:
            alone.append(named(chain))
    if alone:
        yield (
            f"To see what surviving the loss of a site costs in {listing(alone, 3)}, solve the "
            "same scenario with Survive set to links."
        )


def _comparison(run: Run, contest: Contest, subject: str) -> Iterator[str]:
    money, rivals = Money.of(run.plan), contest.rivals
    best, least = contest.best, contest.least
    sentence = f"{subject} is '{best.name}', at {money.text(least)}"
    if apart := differences([scenario for scenario, _ in contest.apart], contest.reference):
        sentence += f", leaving aside those with {', or '.join(apart)}"
    yield f"{sentence}."

    for kind in ("manual", "prerouted", *ArchitectureName):
        rival = next((rival for rival in rivals if _is(rival[0], kind)), None)
        if rival and not _is(best, kind):
            saving = rival[1] - least
            how = "the same as"
            if saving > 1e-9 * least:
                how = f"{money.text(saving)} ({saving / rival[1]:.1%}) less than"
            yield f"It costs {how} the best {kind} design, '{rival[0].name}'."
    if evens := [each for each in run.break_even if best.name in (each.ring, each.mesh)]:
        yield verdict_sentence(min(evens, key=lambda even: even.ring_total))


def exposure_warning(run: Run) -> str | None:
    """About the scenario that leaves the most traffic unprotected that should not be."""
    lists = []
    for outcome in run.outcomes:
        spurs = exposed(outcome.instance, outcome.final.design) if outcome.final else {}
        lists.append(
            [d for d in outcome.instance.demands if d.key in spurs and d.terms.is_protected]
        )
    demands = max(lists, key=lambda each: sum(demand.volume for demand in each), default=[])
    if not demands:
        return None
    volume = sum(demand.volume for demand in demands)
    kinds = ["a link"]
    if any(each.instance.open_ducts for each in run.outcomes):
        kinds.append("a duct")
    if any(each.instance.cut_sites for each in run.outcomes):
        kinds.append("a site")
    what = " or ".join(kinds)
    return (
        f"NOT PROTECTED: {run.plan.traffic_unit.amount(volume)} cross{'es' * (volume == 1)} {what} "
        f"with no way round it: {listing((demand.name for demand in demands), 6)}."
    )


def verdict_sentence(even: BreakEven) -> str:
    mesh, ring = f"'{even.mesh}'", f"'{even.ring}'"
    factor = even.design_factor
    if even.verdict is Verdict.NEVER:
        return f"{mesh} is never cheaper than {ring}, not even with free equipment."
    if even.verdict is Verdict.ALREADY:
        limit = f", and stays so up to about {factor:.0%} of its equipment prices" if factor else ""
        return f"{mesh} is already cheaper than {ring}{limit}."
    if not factor or factor < 0:
        return f"The links of {mesh} alone cost about as much as {ring}, or more."
    return f"{mesh} would match {ring} at about {factor:.0%} of its equipment prices."


def _is(scenario: Scenario, kind: str) -> bool:
    return kind == scenario.architecture or kind in scenario.options()
