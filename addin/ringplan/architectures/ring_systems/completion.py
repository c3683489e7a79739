"""Give all the traffic that waits in a layout its circuits, as far as the limits allow."""

from collections.abc import Sequence
from functools import cached_property, partial

from ringplan.architectures.ring_systems.anneal.annealer import Annealer
from ringplan.architectures.ring_systems.anneal.state import NONE
from ringplan.architectures.ring_systems.anneal.tables import Tables
from ringplan.architectures.ring_systems.chains import Chains, Hop
from ringplan.architectures.ring_systems.gates import stretches
from ringplan.architectures.ring_systems.layout import Layout, Way
from ringplan.model.circuits import PLAIN


class Completer:
    """Insertion looks only one new ring ahead. Where that fails, whole chains are searched for."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self.tables.shapes)

    def annealer(
        self, start: Layout, seed: int, *, product: int = NONE, may_overflow: bool = False
    ) -> Annealer:
        """One that starts from the completed layout, with new rings of the product if it can."""
        make = partial(Annealer, self.tables, seed=seed, product=product, may_overflow=may_overflow)
        annealer = make(start)
        if annealer.score.shortfall:
            layout = annealer.layout()
            for demand in range(len(layout.waiting)):
                while layout.waiting[demand] and self._on_new_rings(layout, demand, may_overflow):
                    pass
            annealer = make(layout)
        return annealer

    def _on_new_rings(self, layout: Layout, demand: int, may_overflow: bool) -> bool:
        """Add a circuit with a new ring for each leg, if the limits leave room for those."""
        count = len(layout.rings)
        ways: list[Way] = []
        for shape, stretch, drops in self._hops(layout, demand, may_overflow):
            if not layout.may_open(shape, may_overflow=may_overflow):
                ways = []
                break
            ways.append((layout.open(shape.product, shape.cycle), stretch, drops))
        if ways and layout.add_on_rings(demand, ways):
            return True
        del layout.rings[count:]
        return False

    def _hops(self, layout: Layout, demand: int, may_overflow: bool) -> Sequence[Hop]:
        model = layout.model
        start, end = model.graph.demand_ends[demand].tolist()
        terms = model.terms[demand]
        if not model.has_gates or terms != PLAIN:
            chain = self._chains.within(start, end, terms)
            return chain.hops if chain else ()
        hops = []
        may_open = partial(layout.may_open, may_overflow=may_overflow)
        for shape, entry, exit_ in layout.shapes.gate_chains.between(start, end, may_open):
            sites = shape.cycle[0]
            drops = tuple(map(sites.index, entry + exit_))
            stretch = stretches(len(sites), drops)[0]
            hops.append((shape, stretch, drops if len(drops) > 2 else stretch))
        return hops
