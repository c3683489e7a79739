"""Fill the tables of a search from the model. Prices are scaled to about 1 for a node."""

import math
import random
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ringplan.architectures.cycles.catalogue import Catalogue
from ringplan.architectures.ring_systems.anneal.card_tables import card_tables
from ringplan.architectures.ring_systems.anneal.chance import MODULUS
from ringplan.architectures.ring_systems.anneal.parameters import MOVE_WEIGHTS, Move, Tuning
from ringplan.architectures.ring_systems.anneal.state import (
    BITS,
    NONE,
    Bay,
    Cycle,
    Demand,
    Label,
    Leg,
    Link,
    Product,
    Query,
    Ring,
    Search,
    Site,
    Status,
)
from ringplan.architectures.ring_systems.shapes import SystemShapes
from ringplan.model.network import LENGTH_SLACK
from ringplan.model.systems import Kind, System
from ringplan.optimise.compiled import can_compile
from ringplan.optimise.graph import Ints, all_distances
from ringplan.optimise.records import copied, grid, interpreted, record, table

_NO_LIMIT = 2**60
_CARDS_BEYOND_ANY_NEED = 1000  # for each unit of Capacity
_LENGTH_AS_CLUTTER = 0.5  # of a leg, for one as long as all the links together


class Steps(NamedTuple):
    """For steps that are designed together. The sets have a bit for each step."""

    interest: Sequence[float]  # [step]: the share of a price that buying then adds. The last is 0
    of_products: Sequence[int]  # those that may buy each product on offer
    of_links: Sequence[int]


class Tables:
    """What the searches of one scenario share, and empty tables for each of them."""

    def __init__(self, shapes: SystemShapes, tuning: Tuning, steps: Steps | None = None) -> None:
        self.shapes = shapes
        self._model = model = shapes.model
        self._graph = graph = model.graph
        self._rates = [None, *sorted({each.rate for each in model.terms if each.rate})]
        self._steps = steps or Steps([0.0], [1] * len(model.products), [1] * graph.link_count)
        self._early_steps = len(self._steps.interest) - 1
        self._usage_share = tuning.usage_share
        mean_link = float(graph.link_cost.mean())
        self.price_unit = _least_above_zero(
            [p.node_price + p.card_price + p.link_factor * mean_link for p in model.products]
            + [math.inf]
        )
        if self.price_unit == math.inf:
            self.price_unit = _least_above_zero([p.node_price + p.card_price for p in shapes.specs])
        scenario = model.instance.scenario
        share_a_duct = graph.ducts.T @ graph.ducts
        exit_sites, exit_links = map(_ended, graph.exits)
        weights = np.array(
            [MOVE_WEIGHTS[move] for move in Move if steps or move is not Move.PUT_OFF]
        )
        cards, card_prices = card_tables(shapes.specs, self._rates, self.price_unit)
        self.words = [self._words_of(each) for each in shapes.specs]  # by product
        shared = {
            "tuning": record(Tuning, **asdict(tuning)),
            "move_weights": weights / weights.sum(),
            "offered": len(model.products),
            "has_gates": model.has_gates,
            "is_prerouted": model.prerouted,
            "has_limits": bool(len(graph.capped) or scenario.max_rings),
            "has_every_cycle": shapes.has_every_cycle,
            "max_rings": scenario.max_rings or 0,
            "max_km": float((scenario.max_ring_length or math.inf) * LENGTH_SLACK),
            "clutter_per_km": _LENGTH_AS_CLUTTER / (sum(model.lengths) or 1),
            "early_steps": self._early_steps,
            "interest": np.array(self._steps.interest, dtype=float),
            "products": self._products(),
            "cards": cards,
            "card_prices": card_prices,
            "km": all_distances(graph, np.array(model.lengths)),
            "distance": all_distances(graph, graph.link_cost),
            "worth": self._worth(),
            "next_group": _as_int32(model.group_of[model.paths.next_link]),
            "exit_sites": exit_sites,
            "exit_links": exit_links,
            "share_a_duct": np.ascontiguousarray(share_a_duct),
            **self._cycles(shapes.catalogue),
        }
        self._shared = ready(shared)
        worth = shared["worth"][tuple(graph.demand_ends.T)]
        worth = worth + (np.average(worth, weights=graph.volume) or 1)
        self._cost_shares = worth / (worth @ graph.volume)

    def empty(self, rings: int, legs: int, seed: int, may_overflow: bool) -> dict[str, Any]:
        """One search's own tables, with room for so many rings and legs. It has the old loads."""
        graph = self._graph
        sites = graph.node_count
        gates = sites * (sites + 1) if self._model.has_gates else sites
        words = max(self.words)
        terms = self._model.terms
        width = max(
            [each.max_sites for each in self._model.products]
            + [len(old.ports) for old in self._model.old.values()]
        )
        own = {
            "status": record(
                Status, usage_share=self._usage_share, reshaped=NONE, random=_first_random(seed)
            ),
            "query": record(Query),
            "links": self._links(may_overflow),
            "sites": table(Site, sites),
            "demands": table(
                Demand,
                len(graph.volume),
                start=graph.demand_ends[:, 0],
                end=graph.demand_ends[:, 1],
                rate=[self._rates.index(each.rate) for each in terms],
                size=[each.size for each in terms],
                is_contiguous=[each.is_contiguous for each in terms],
                is_protected=[each.is_protected for each in terms],
                max_km=[each.max_km for each in terms],
                max_legs=[min(each.max_legs, _NO_LIMIT) for each in terms],
                step=[each.step for each in terms],
                waiting=graph.volume,
                cost_share=self._cost_shares,
                impatience=1,
            ),
            "rings": table(Ring, rings),
            "legs": table(Leg, legs),
            "bays": grid(Bay, rings, len(self._rates)),
            "early_loads": _zeros(rings, self._early_steps, len(self._rates), width),
            "early_ports": _zeros(rings, self._early_steps, width),
            "free_slots": np.zeros((rings, width, words), dtype=np.int64),
            "leg_slots": np.zeros((legs, words), dtype=np.int64),
            "common": np.zeros(words, dtype=np.int64),
            "offered_slots": np.zeros(words, dtype=np.int64),
            "passing_rings": _zeros(sites, rings),
            "passing_at": _zeros(sites, rings),
            "labels": table(Label, gates),
            "draft": record(Ring),
            "chosen": record(Cycle),
            "live": _zeros(rings),
            "spare_rings": _as_int32(np.arange(rings)[::-1]),
            "spare_legs": _as_int32(np.arange(legs)[::-1]),
            "touched": _zeros(rings),
            "added": _zeros(legs),
            "removed": _zeros(legs),
            "pending": _zeros(len(graph.volume)),
            "unserved": _zeros(len(graph.volume)),
            "wanted": _zeros(sites),
            "reached": _zeros(gates),
            "saved_rings": table(Cycle, rings),
            "saved_legs": table(Leg, legs),
            "saved_slots": np.zeros((legs, words), dtype=np.int64),
        }
        self._load_old_rings(own)
        return own

    def search(self, own: dict[str, Any]) -> Search:
        return Search(**self._shared, **ready(own))

    def copy_of(self, search: Search, seed: int) -> Search:
        own = {name: copied(t) for name, t in search._asdict().items() if name not in self._shared}
        own["status"].random = _first_random(seed)
        return Search(**self._shared, **own)

    def _is_pooled(self, spec: System) -> bool:
        if spec.kind is not Kind.DEDICATED_RING:
            return False
        terms = self._model.instance.all_terms
        needs_blocks = not spec.slot_interchange and any(each.is_contiguous for each in terms)
        return not needs_blocks and all(each.is_protected for each in terms)

    def _words_of(self, spec: System) -> int:
        has_any_slots = spec.slot_interchange or self._is_pooled(spec)
        return 0 if has_any_slots else math.ceil(spec.slots / BITS)

    def _products(self) -> list[Product]:
        products = table(Product, len(self.shapes.specs))
        for number, (row, spec) in enumerate(zip(products, self.shapes.specs, strict=True)):
            row.is_dedicated = spec.kind is Kind.DEDICATED_RING
            row.is_pooled = self._is_pooled(spec)
            row.slots = max(1, spec.usable_slots)  # an old ring may have none
            row.all_slots = spec.slots
            row.words = self.words[number]
            row.capacity = spec.capacity
            row.max_cards = spec.max_cards or spec.capacity * _CARDS_BEYOND_ANY_NEED
            row.has_rate_cards = any(map(spec.cards_of, self._rates))
            row.steps = -1 if number in self._model.old else self._steps.of_products[number]
            row.max_nodes = spec.max_nodes
            row.max_sites = spec.max_sites
            row.reach = math.inf if number in self._model.old else spec.unregenerated_km
            row.node_price = spec.node_price / self.price_unit
            row.link_factor = spec.link_factor / self.price_unit
        return products

    def _worth(self) -> Any:
        per_slot = [
            (spec.link_factor * self._graph.link_cost + spec.node_price / 2)
            / max(1, spec.usable_slots)
            for spec in self.shapes.specs
        ]
        return all_distances(self._graph, np.min(per_slot, axis=0) / self.price_unit)

    def _links(self, may_overflow: bool) -> list[Link]:
        graph = self._graph
        room = np.full(graph.link_count, _NO_LIMIT)
        if not may_overflow:
            room[graph.capped] = graph.max_capacity
        return table(
            Link,
            graph.link_count,
            cost=graph.link_cost,
            km=self._model.lengths,
            room=room,
            steps=self._steps.of_links,
            group=self._model.group_of[:-1],
            key=np.random.default_rng(0).integers(2**56, size=graph.link_count),
        )

    def _cycles(self, rings: Catalogue) -> dict[str, Any]:
        """The cheapest first, by the mean over the products of a rough price."""
        model = self._model
        km = rings.total(np.array(model.lengths))
        fibre = rings.total(self._graph.link_cost)
        sizes = rings.sizes
        price = np.zeros(len(rings))
        for product in model.products:
            nodes = np.minimum(km / product.reach, sizes) if product.reach else sizes
            price += product.link_factor * fibre + product.node_price * nodes
        rings = rings.select(np.lexsort((sizes, price)))
        cycles_at = np.zeros((self._graph.node_count, len(rings) // BITS + 1), dtype=np.int64)
        cycle, position = np.nonzero(rings.nodes >= 0)
        bits = np.left_shift(1, cycle % BITS, dtype=np.int64)
        np.add.at(cycles_at, (rings.nodes[cycle, position], cycle // BITS), bits)
        return {
            "cycle_sites": _ended(rings.nodes),
            "cycle_links": _ended(rings.links),
            "cycles_at": cycles_at,
        }

    def _load_old_rings(self, own: dict[str, Any]) -> None:
        for number, old in enumerate(self._model.old.values()):
            ring = own["rings"][number]
            size = old.size
            ring.is_old = True
            ring.may_be_copied = self.shapes.allows_cycle(old.cycle)
            ring.old_nodes = ring.nodes = old.shape.nodes.bit_count()
            ring.has_old_node[old.shape.positions] = True
            ring.free[:size] = old.free_count
            ring.ports[:size] = old.ports
            ring.old_cards[:size] = [each.total for each in old.fitted]
            for bay, rate in enumerate(self._rates):
                if not rate or old.spec.cards_of(rate):
                    spare = [old.spare_units(at, rate) for at in range(size)]
                    own["bays"][number, bay]["load"][:size] = np.negative(spare)
                    own["early_loads"][number, :, bay, :size] = np.negative(spare)
            words = self.words[old.shape.product]
            own["free_slots"][number, :size, :words] = [in_words(s, words) for s in old.free_slots]


def in_words(slots: int, words: int) -> list[int]:
    return [slots >> word * BITS & (1 << BITS) - 1 for word in range(words)]


def ready(tables: dict[str, Any]) -> dict[str, Any]:
    """For compiled code, or else for Python."""
    return tables if can_compile() else {name: interpreted(each) for name, each in tables.items()}


def _first_random(seed: int) -> int:
    return random.Random(seed).randrange(1, MODULUS)


def _least_above_zero(prices: list[float]) -> float:
    return min((price for price in prices if price > 0), default=1.0)


def _zeros(*shape: int) -> Any:
    return np.zeros(shape, dtype=np.int32)


def _as_int32(numbers: Ints) -> Any:
    return np.ascontiguousarray(numbers, dtype=np.int32)


def _ended(rows: Ints) -> Any:
    """With NONE after the last of each row."""
    return _as_int32(np.pad(rows, ((0, 0), (0, 1)), constant_values=NONE))
