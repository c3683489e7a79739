"""Find improving channels for each product. Every arc of a walk also pays for its nodes."""

from collections.abc import Iterator

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue
from ringplan.architectures.cycles.model import Duals
from ringplan.architectures.cycles.pricing import (
    BATCH,
    WORTHWHILE,
    Pattern,
    Pricer,
    gaining_walks,
    most_gain,
)
from ringplan.architectures.ring_systems.model import SystemModel
from ringplan.model.systems import Kind, System
from ringplan.optimise.graph import Floats, Ints

_NO_ARC = 255  # in place of a number of nodes
_PROHIBITIVE = 1e30  # infinity would make NaNs


class SystemPricer(Pricer):
    model: SystemModel

    def __init__(self, model: SystemModel, rings: Catalogue) -> None:
        super().__init__(model, rings)
        self._arcs = [self._arcs_of(batch) for batch in self.batches()]

    def arcs(self) -> Iterator[tuple[Catalogue, list[tuple[Ints, Ints]]]]:
        """Each batch of rings, with each product's pairs and nodes [to, from, ring]."""
        return zip(self.batches(), self._arcs, strict=True)

    def screen(self, duals: Duals) -> Floats:
        excess = np.zeros(len(self.rings))
        for number, product in enumerate(self.model.products):
            tolls = self.rings.total(self.model.toll(product, duals))
            for batch, arcs in enumerate(self._arcs):
                own = slice(batch * BATCH, (batch + 1) * BATCH)
                gains = self._gains(product, duals, *arcs[number])
                if product.kind is Kind.DEDICATED_RING:
                    gain = gains.max(axis=(0, 1)) - tolls[own]
                else:
                    gain = most_gain(gains, tolls[own])
                gain = np.where(gain > WORTHWHILE, gain, 0) / np.maximum(tolls[own], WORTHWHILE)
                np.maximum(excess[own], gain, out=excess[own])
        return excess

    def patterns_on(self, rings: Catalogue, duals: Duals) -> list[Pattern]:
        found, model = [], self.model
        for number, (pairs, nodes) in enumerate(self._arcs_of(rings)):
            product = model.products[number]
            gains, tolls = (
                self._gains(product, duals, pairs, nodes),
                rings.total(model.toll(product, duals)),
            )
            is_leg = self._leg_gains(product, duals).take(pairs) > 0
            if product.kind is Kind.DEDICATED_RING:
                walks = _best_single_legs(gains, tolls)
            else:
                walks = gaining_walks(gains, tolls)
            for ring, walk in walks:
                legs = [(start, end) for start, end in walk if is_leg[end, start, ring]]
                legs = legs[:1] if product.kind is Kind.DEDICATED_RING else legs
                channel = model.channel(number, cycle := rings.cycle(ring), walk, legs)
                found.append(Pattern(cycle, channel.legs, channel.laps, channel))
        return found

    def _leg_gains(self, product: System, duals: Duals) -> Floats:
        return np.append(np.maximum(duals.leg - self.model.leg_cost(product), 0), 0)

    def _gains(self, product: System, duals: Duals, pairs: Ints, nodes: Ints) -> Floats:
        """[to, from, ring]. A dedicated ring's leg pays for the nodes all the way round."""
        cost = np.append(np.arange(_NO_ARC) * self.model.stop_cost(product), _PROHIBITIVE).take(
            nodes
        )
        if product.kind is Kind.DEDICATED_RING:
            cost = cost + cost.transpose(1, 0, 2)
        return self._leg_gains(product, duals).take(pairs) - cost

    def _arcs_of(self, rings: Catalogue) -> list[tuple[Ints, Ints]]:
        """For each product, [to, from, ring]: the pair that a leg may serve, and an arc's nodes."""
        model, arcs = self.model, []
        pairs = model.leg_pairs(rings).astype(np.min_scalar_type(model.pair_count))
        by_reach = {
            reach: self._nodes_along(rings, reach)
            for reach in {each.unregenerated_km for each in model.products}
        }
        for product in model.products:
            nodes = by_reach[product.unregenerated_km]
            fits = nodes.astype(np.int16) + nodes.transpose(1, 0, 2) <= product.max_nodes
            fits &= rings.sizes <= product.max_sites
            arcs.append((np.where(fits, pairs, model.pair_count).astype(pairs.dtype), nodes))
        return arcs

    def _nodes_along(self, rings: Catalogue, reach: float) -> Ints:
        """[to, from, ring]: the arc's first node, and the fewest regenerators after it."""
        ring, start = np.nonzero(rings.nodes >= 0)
        size, lengths = rings.sizes[ring], np.append(self.model.lengths, 0)[rings.links]
        table = np.full((size.max(), size.max(), len(rings)), _NO_ARC, dtype=np.uint8)
        nodes, km = np.ones(len(ring), dtype=np.uint8), lengths[ring, start]
        for hops in range(1, int(size.max())):
            at, on = (start + hops) % size, hops < size
            table[at[on], start[on], ring[on]] = nodes[on]
            km += (length := lengths[ring, at])
            nodes += km > reach
            km = np.where(km > reach, length, km)
        return table


def _best_single_legs(gains: Floats, tolls: Floats) -> list[tuple[int, list[tuple[int, int]]]]:
    """For each ring whose best leg gains, that leg and the way back."""
    flat = gains.reshape(-1, len(tolls))
    ends, starts = np.divmod(flat.argmax(axis=0), len(gains))
    return [
        (ring, [(int(starts[ring]), int(ends[ring])), (int(ends[ring]), int(starts[ring]))])
        for ring in np.flatnonzero(flat.max(axis=0) - tolls > WORTHWHILE).tolist()
    ]
