"""Which meshes are set against which rings, and whether the last solve has the answers."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ringplan.model.break_even import BreakEven
from ringplan.model.history import Previous
from ringplan.model.instance import Instance
from ringplan.model.outcome import Outcome
from ringplan.model.plan import ArchitectureName, Rounding, Settings
from ringplan.optimise.clock import Clock, Journal, tell_nobody
from ringplan.study.break_even import Curve


@dataclass(frozen=True)
class Comparison:
    """``relatives`` are the mesh and those that differ from it only in their price factor."""

    mesh: Outcome
    relatives: list[Outcome]
    rings: list[Outcome]
    rounding: Rounding
    seed: int

    def recalled(self, previous: Previous | None) -> list[BreakEven]:
        """The last solve's answers, if they rest on the same inputs and designs."""
        basis = self._basis()
        return [each for each in (previous.break_evens if previous else ()) if each.basis == basis]

    def solve(
        self,
        seconds: float,
        stop_requested: Callable[[], bool],
        report: Callable[[str], None] = tell_nobody,
        threads: int = 1,
    ) -> list[BreakEven]:
        journal = Journal("break-even", report)
        clock = Clock(
            stop_requested=stop_requested, journal=journal, threads=threads, seed=self.seed
        )
        with clock.within(seconds) as spare:
            curve = Curve(self.mesh, self.relatives, self.rounding, spare)
            found = list(map(curve.against, self.rings))
        return [replace(each, basis="" if journal.cut_short else self._basis()) for each in found]

    def _basis(self) -> str:
        used = [
            (each.name, each.instance.fingerprint(), each.cut_short, f"{priced.total:.10g}")
            for each in (self.mesh, *self.relatives, *self.rings)
            for priced in filter(None, (each.final, each.lp))
        ]
        return hashlib.sha256(
            repr((self.rounding, self.seed, used) if self.seed else (self.rounding, used)).encode()
        ).hexdigest()


def comparisons(outcomes: Sequence[Outcome], settings: Settings) -> list[Comparison]:
    """One for each mesh at the factor 1 that has free rings on the same network."""
    solved = [outcome for outcome in outcomes if outcome.final and outcome.instance.demands]
    # A first step that looks ahead is not meant to be the cheapest for its own demands.
    solved = [each for each in solved if not (each.instance.scenario.builds_on or each.foresight)]
    meshes = [
        each for each in solved if each.instance.scenario.architecture is ArchitectureName.MESH
    ]
    found = []
    for mesh in (each for each in meshes if each.instance.scenario.mesh_price_factor == 1):
        alike = [each for each in solved if _alike(each.instance, mesh.instance)]
        relatives = [
            each
            for each in meshes
            if _alike(each.instance, mesh.instance) and _names(each) == _names(mesh)
        ]
        if rings := [each for each in alike if _is_free_ring(each.instance)]:
            found.append(Comparison(mesh, relatives, rings, settings.rounding, settings.seed))
    return found


def seconds_to_spare(outcomes: Sequence[Outcome], settings: Settings) -> float:
    """Comparisons get only the time that the scenarios left of their own limits."""
    left = sum(max(0, settings.time_limit - each.seconds) for each in outcomes if each.final)
    return min(settings.time_limit, 0.8 * left)


def _is_free_ring(instance: Instance) -> bool:
    scenario = instance.scenario
    return scenario.architecture is ArchitectureName.RING and not (
        scenario.manual or scenario.prerouted
    )


def _alike(one: Instance, other: Instance) -> bool:
    """The paper's equipment is not set against systems, nor one protection against another."""
    first, second = (
        (each.links, each.demands, bool(each.systems), each.scenario.survives_sites)
        for each in (one, other)
    )
    return first == second


def _names(outcome: Outcome) -> set[str]:
    return {each.name for each in outcome.instance.systems}
