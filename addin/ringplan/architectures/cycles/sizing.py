"""What a ring design needs: link capacity, and cores and cards that a node's rings share."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ringplan.architectures.protocol import Usage
from ringplan.architectures.sizing import Rule, quantities
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Design
from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.model.prices import Equipment, Prices

CAPACITY_PER_CHANNEL = 2  # a working channel, and the one that protects it

# A node's loads: its rings' working channels, the ends of legs, and its rings' own cores.
CHANNELS, PORTS, RING_CORES = "channels", "ports", "ring cores"


class RingEquipment:
    """The sizing rules at these prices, and the LP's unit costs that follow from them."""

    def __init__(self, prices: Prices) -> None:
        core, line, tributary = prices.ring_equipment
        channels_per_card = line.ports / CAPACITY_PER_CHANNEL / 2  # it faces one neighbour of two
        self.channels_per_core = channels_per_card * line.per_core
        self.ports_per_core = tributary.ports * tributary.per_core
        self.channel_cost = line.price / channels_per_card  # at one node, without the core
        self.port_cost = tributary.price / tributary.ports
        self.core_cost = core.price
        # A node adds and drops no more than its rings' capacity, so enough slots never run out.
        self.slots_can_bind = self.ports_per_core < CAPACITY_PER_CHANNEL * self.channels_per_core

        in_core: dict[str | Equipment, float] = {RING_CORES: 1}
        if self.slots_can_bind:
            in_core[tributary] = tributary.per_core
        if line.per_core % 2:  # otherwise the rings' own cores hold all the pairs
            in_core[line] = line.per_core
        self.node = [
            Rule(line, {CHANNELS: channels_per_card}, pack=2),
            Rule(tributary, {PORTS: tributary.ports}),
            Rule(core, in_core),
        ]
        # A spur is a point-to-point system, with a terminal of its own at each end.
        self.terminal = [
            *(Rule(card, {PORTS: card.ports}) for card in (line, tributary)),
            Rule(core, {line: line.per_core, tributary: tributary.per_core}),
        ]

    def least_packs(self, own_traffic: float) -> list[float]:
        """For each of a node's rules. Its own traffic can leave both ways round a ring."""
        channels = math.ceil(own_traffic / 2)
        cores = math.ceil(channels / self.channels_per_core)
        least = quantities(
            self.node, {CHANNELS: channels, PORTS: own_traffic, RING_CORES: cores}, whole=True
        )
        return [least[rule.equipment] / rule.pack for rule in self.node]


def ring_loads(design: Design) -> tuple[dict[tuple[str, str], float], dict[tuple[str, str], float]]:
    """The working load by ring and link, and the tributary ports by ring and node."""
    load: dict[tuple[str, str], float] = defaultdict(int)
    ports: dict[tuple[str, str], float] = defaultdict(int)
    for route in design.routes:
        for leg in route.legs:
            for site in leg.ports:
                ports[leg.ring, site] += route.volume
            for link in leg.occupied:
                load[leg.ring, link] += route.volume
    return load, ports


def ring_usage(instance: Instance, priced: Priced) -> Iterator[Usage]:
    """Each ring, by volume times the links of it that are crossed, and each spur by volume."""
    on_ring: dict[str, dict[DemandKey, float]] = defaultdict(lambda: defaultdict(float))
    on_spur: dict[str, dict[DemandKey, float]] = defaultdict(lambda: defaultdict(float))
    for route in priced.design.routes:
        for leg in route.legs:
            on_ring[leg.ring][route.key] += route.volume * len(leg.occupied)
        for spur in priced.bill.spurs.keys() & route.links:
            on_spur[spur][route.key] += route.volume
    yield from ((size.cost, on_ring[ring]) for ring, size in priced.bill.rings.items())
    yield from ((cost, on_spur[spur]) for spur, cost in priced.bill.spurs.items())
