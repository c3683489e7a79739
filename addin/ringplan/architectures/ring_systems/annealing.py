"""Ruin and recreate: take some circuits out, perhaps change their systems, and put them back."""

import random
from collections.abc import Sequence

from ringplan.architectures.cycles.redrawing import favourite, reshaped, split, tolerated_rise
from ringplan.architectures.cycles.shapes import bits
from ringplan.architectures.ring_systems.gate_insertion import GateInserter
from ringplan.architectures.ring_systems.insertion import Inserter
from ringplan.architectures.ring_systems.loaded import Circuit, Loaded
from ringplan.architectures.ring_systems.network import Network
from ringplan.architectures.ring_systems.parameters import Annealing
from ringplan.optimise.clock import Clock


class Rebuilder:
    def __init__(self, network: Network, worth: Sequence[Sequence[float]], seed: int = 0) -> None:
        self.network, self._worth, self._draw = network, worth, random.Random(seed)
        self._shapes, self._model = network.shapes, network.model
        inserter = GateInserter if self._model.has_gates else Inserter
        self.inserter = inserter(network, worth, self._draw)
        self._ends = self._model.graph.demand_ends.tolist()
        self._node_price = min(
            each.node_price + 2 * each.card_price for each in self._shapes.products
        )

    def complete(self) -> None:
        """Insert all that is unserved, the dearest traffic first."""
        # A route can fail where its legs compete for one system. New systems then have room.
        for only_new in (False, False, True):
            self.inserter.only_new = only_new
            waiting = [each for each in enumerate(self.network.unserved) if each[1]]
            waiting.sort(key=lambda each: -each[1] * self._unit_worth(each[0]))
            self.inserter.insert(waiting)
            self.network.total()
        self.inserter.only_new = False
        self.network.keep()

    def anneal(self, effort: Annealing, floor: float, clock: Clock) -> None:
        """It ends with the best state that it met, and at once if that costs only ``floor``."""
        for _ in range(effort.runs):
            self._cool(effort, floor, clock)
        clock.journal.end_stage("rebuilding", self.network.total())

    def _cool(self, effort: Annealing, floor: float, clock: Clock) -> None:
        network, draw = self.network, self._draw
        current = best = network.score()
        kept: list[Circuit] | None = None  # the best state, once the search has left it
        moves = [
            self._reroute,
            self._clear_node,
            self._close,
            self._reshape,
            self._merge,
            self._split,
            self._extend,
        ]
        first_work, tries = (
            self.inserter.work,
            effort.tries_per_demand * len(self._ends) // effort.runs,
        )
        for tried in range(tries):
            done = max(tried / tries, (self.inserter.work - first_work) * effort.runs / effort.work)
            if done >= 1 or best <= (0, floor) or clock.expired():
                break
            before = list(network.circuits) if kept is None else kept
            if in_use := network.in_use:
                odds = 3, 2, 2, 4, 1, 1, 3 * bool(network.old)
                draw.choices(moves, odds)[0](self._weak_system(in_use))
            self._recreate()
            score = network.score()
            rise = tolerated_rise(effort.heat * self._node_price, done, draw)
            if score > (current[0], current[1] + rise + 1e-9):
                network.undo()
                continue
            network.keep()
            current, kept = score, before if score > (best[0], best[1] + 1e-9) else None
            if score < (best[0], best[1] - 1e-9):
                best = score
                clock.journal.report(f"design {score[1]:,.2f}")
        if kept is not None:
            for circuit in list(network.circuits):
                network.remove(circuit)
            for circuit in kept:
                network.add(circuit)
            network.total()
            network.keep()

    def _unit_worth(self, demand: int) -> float:
        return self._worth[self._ends[demand][0]][self._ends[demand][1]]

    def _recreate(self) -> None:
        draw, waiting = self._draw, []
        splitting = draw.random() < 0.3
        for demand, volume in enumerate(self.network.unserved):
            part = draw.randint(1, volume) if volume and splitting else volume
            waiting += [(demand, each) for each in (part, volume - part) if each]
        draw.shuffle(waiting)
        power = draw.choice((None, 0, 1, 1))  # at random, the longest first, or the largest
        if power is not None:
            waiting.sort(
                key=lambda each: (
                    -self._unit_worth(each[0]) * each[1] ** power * draw.uniform(0.7, 1)
                )
            )
        self.inserter.thrift = draw.choice((0.02, 0.1, 0.3, 1.0))
        self.inserter.product = draw.randrange(2 * len(self._shapes.products))  # half are none
        self.inserter.insert(waiting)

    def _weak_system(self, in_use: list[Loaded]) -> Loaded:
        """Of a few, the one that carries the least for its price."""
        systems = self._draw.choices(in_use, k=self._draw.choice((1, 2, 4)))
        return min(systems, key=self._yield)

    def _yield(self, system: Loaded) -> float:
        worth = sum(self._unit_worth(c.demand) * c.volume / len(c.legs) for c in system.circuits)
        return worth / (system.cost + 1e-12)

    def _neighbour(self, system: Loaded) -> Loaded:
        """A system that drops traffic at the same sites, if there is one."""
        sites = _drop_sites(system)
        near = list(self.network.at_site[self._draw.choice(sorted(sites))])
        return max(
            self._draw.choices(near, k=4),
            key=lambda other: len(sites & _drop_sites(other)) * (other is not system),
        )

    def _take_out(self, circuits: Sequence[Circuit], share: float = 1.0) -> None:
        for circuit in circuits:
            if circuit in self.network.circuits and self._draw.random() < share:
                self.network.remove(circuit)

    def _loosen(self, system: Loaded) -> list[Circuit]:
        """Circuits nearby, whose room the others may need."""
        others = [self._neighbour(system) for _ in range(self._draw.randint(0, 2))]
        share = self._draw.random()
        return [c for other in others for c in other.circuits if self._draw.random() < share]

    def _reroute(self, system: Loaded) -> None:
        self._take_out([*system.circuits, *self._loosen(system)], self._draw.uniform(0.3, 1))

    def _clear_node(self, system: Loaded) -> None:
        at = min(self._draw.choices(list(bits(system.drops)), k=2), key=system.ports.__getitem__)
        there = [
            c for c in system.circuits if any(g.system is system and at in g.drops for g in c.legs)
        ]
        self._take_out(there + self._loosen(system))

    def _close(self, system: Loaded) -> None:
        closed = [system, *(self._neighbour(system) for _ in range(self._draw.randint(0, 2)))]
        self._take_out([c for each in closed for c in each.circuits] + self._loosen(system))
        self.network.total()

    def _reshape(self, system: Loaded) -> None:
        """With a site more or less, on another cycle, or as another product."""
        taken = [*system.circuits, *self._loosen(system)]
        newcomers = self._ends[self._draw.choice(taken).demand]
        self._replace(taken, system, reshaped(_drop_sites(system), newcomers, self._draw))

    def _extend(self, system: Loaded) -> None:
        """Give an old ring nodes where a system drops traffic, which may then move onto it."""
        sites, draw = _drop_sites(system), self._draw
        old = max(
            draw.choices(list(self.network.old.values()), k=4),
            key=lambda each: len(sites.intersection(each.cycle[0])),
        )
        self._take_out([*system.circuits, *self._loosen(system)])
        self.network.total()
        wanted = (
            at for at, site in enumerate(old.cycle[0]) if site in sites and draw.random() < 0.8
        )
        if shape := self._shapes.laid(
            old.product, old.cycle, old.drops | sum(1 << at for at in wanted)
        ):
            self.network.open(shape)

    def _merge(self, system: Loaded) -> None:
        other = self._neighbour(system)
        sites = _drop_sites(system) | _drop_sites(other)
        self._replace([*system.circuits, *other.circuits, *self._loosen(system)], system, sites)

    def _split(self, system: Loaded) -> None:
        """The sites of one system or two, dealt to two new ones that share a site."""
        other = self._neighbour(system) if self._draw.random() < 0.7 else system
        order = [*dict.fromkeys([*system.cycle[0], *other.cycle[0]])]
        sites = [site for site in order if site in _drop_sites(system) | _drop_sites(other)]
        self._replace([*system.circuits, *other.circuits], system, *split(sites, self._draw))

    def _replace(self, taken: list[Circuit], system: Loaded, *new: frozenset[int]) -> None:
        """Take circuits out, and open a system for each new set of sites."""
        draw, network = self._draw, self.network
        self._take_out(taken)
        network.total()
        product = (
            system.product
            if draw.random() < 0.5 and not system.is_old
            else draw.randrange(len(self._shapes.products))
        )
        for sites in new:
            if shapes := list(
                filter(network.may_open, self._shapes.near(product, sites, system.cycle))
            ):
                network.open(favourite(shapes, draw))


def _drop_sites(system: Loaded) -> frozenset[int]:
    return frozenset(system.cycle[0][at] for at in bits(system.drops))
