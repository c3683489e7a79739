"""The part of the LP that is on old rings. It is short enough to be written out in full."""

import numpy as np

from ringplan.architectures.cycles.model import RingModel
from ringplan.architectures.cycles.shapes import span_of
from ringplan.architectures.cycles.unfold import Arc
from ringplan.architectures.ring_systems.installed import OldRing, OldRows
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats
from ringplan.optimise.integer.program import Builder
from ringplan.optimise.simplex import Simplex, column_entries


def slots_and_ports(arc: Arc) -> int:
    """What a leg takes. Plans charge a trifle for it, so that free capacity is not wasted."""
    return len(span_of(len(arc.cycle[0]), arc.start, arc.end)) + len(arc.drops)


class OldLegs:
    """Its columns are the ``legs``, and then the new cards and nodes."""

    def __init__(self, model: RingModel, old: dict[int, OldRing]) -> None:
        self.legs = [arc for ring in old.values() for arc in ring.legs(model)]
        sites = ((arc.cycle[0][arc.start], arc.cycle[0][arc.end]) for arc in self.legs)
        self.pairs = np.array([model.pair_of[ends] for ends in sites], dtype=int)
        build = Builder()
        build.columns(len(self.legs))
        OldRows(build, old, enumerate(self.legs), model.cost_unit)
        matrix, least, self.cost = build.program()
        self.entries, self.least = column_entries(matrix), least / model.graph.volume_unit
        self._alone = Simplex.of(matrix, self.least, self.cost)

    def most_earned(self, prices: Floats) -> float:
        """From legs at these prices [pair], less the cards and nodes that they need."""
        if not self.legs:
            return 0.0
        self._alone.set_costs(dict(enumerate((-prices[self.pairs]).tolist())))
        self._alone.solve(Clock())
        return -self._alone.objective
