"""What a map file shows of each design, whatever its format."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ringplan.map_files.equipment import SiteEquipment, equipment_by_site
from ringplan.map_files.places import places_on_earth
from ringplan.model.network import Link, Position, Ring
from ringplan.model.outcome import Outcome, Priced
from ringplan.sheets.maps.colours import IDLE, NEW, SPUR, USED, ring_colours
from ringplan.sheets.maps.lines import line_on_earth
from ringplan.sheets.page import INK
from ringplan.sheets.report.comparison import overview_of
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.wording import times

Line = tuple[Position, ...]
Properties = dict[str, str | float | bool | None]

_THINNEST, _THICKEST = 1.5, 12.0  # pixels
_RIM = 2.5  # the most by which a ring is wider than the one that lies on it


@dataclass(frozen=True)
class Feature:
    """A site has one line of one point. A ring has several only if sites are left out of it."""

    kind: Literal["site", "link", "ring"]
    name: str
    lines: Sequence[Line]
    description: Sequence[str]  # plain text, line by line
    properties: Properties
    colour: str
    width: float = 0


@dataclass(frozen=True)
class Layer:
    """One scenario's design. Later features lie on top of earlier ones."""

    name: str
    description: str
    features: Sequence[Feature]
    is_shown: bool


def layers_of(run: Run) -> list[Layer]:
    """One for each scenario that has a design. Only the one that Summary leads with is shown."""
    positions, overview = places_on_earth(run.plan), overview_of(run)
    layers = []
    for outcome in run.outcomes:
        if outcome.final:
            design = _Design(outcome, outcome.final, positions, overview.money)
            features = [*design.links(), *design.rings(), *design.sites()]
            placed = [each for each in features if each.lines]
            layers.append(Layer(outcome.name, design.total(), placed, outcome is overview.chosen))
    return layers


class _Design:
    def __init__(
        self, outcome: Outcome, final: Priced, positions: Mapping[str, Position], money: Money
    ) -> None:
        self._instance = outcome.instance
        self._final = final
        self._positions = positions
        self._money = money
        self._links = {link.name: link for link in outcome.instance.links}
        self._is_step = bool(outcome.instance.scenario.builds_on)

    def total(self) -> str:
        return self._cost_line(self._final.total)

    def links(self) -> Iterator[Feature]:
        bill = self._final.bill
        costs, systems = self._costs_by("link"), bill.systems_on_links()
        for name, link in self._links.items():
            size, line = bill.links[name], line_on_earth(link, self._positions)
            is_unprotected = name in self._instance.spurs and size.capacity > 0
            description = [f"From {link.start} to {link.end}"]
            if link.length is not None:
                description.append(f"Length: {link.length:,.1f} km")
            if size.capacity:
                description += [self._capacity_line(size.capacity), self._cost_line(costs[name])]
            else:
                description.append("It carries nothing.")
            if systems[name]:
                description.append(f"Systems: {times(systems[name])}")
            if is_unprotected:
                description.append("Unprotected: there is no way round it.")
            properties: Properties = {
                "from": link.start,
                "to": link.end,
                "length_km": link.length,
                "capacity": size.capacity,
                "working": size.working,
                "protection": size.protection,
                "cost": costs[name],
                "systems": times(systems[name]),
                "ducts": ", ".join(sorted(self._instance.with_all_ducts(link).ducts)),
                "unprotected": is_unprotected,
            }
            lines = [line] if line else []
            yield Feature("link", name, lines, description, properties, *self._looks(link))

    def _looks(self, link: Link) -> tuple[str, float]:
        """The colour and the width. In a design of rings, it is they that show what is used."""
        sizes = self._final.bill.links
        capacity = sizes[link.name].capacity
        is_spur = link.name in self._instance.spurs
        if not capacity or (self._final.design.rings and not is_spur):
            return IDLE, _THINNEST
        share = capacity / max(size.capacity for size in sizes.values())
        return SPUR if is_spur else USED, round(max(2 * _THINNEST, share * _THICKEST), 1)

    def rings(self) -> Iterator[Feature]:
        rings, colours = self._final.design.rings, ring_colours(self._final)
        old = {placed.name for placed in self._final.bill.systems if placed.is_old}
        for ring, width in zip(rings, _stacked_widths(rings), strict=True):
            size = self._final.bill.rings[ring.name]
            equipped = dict(ring.equipped) if ring.system else ring.nodes
            nodes = ", ".join(site for site in ring.nodes if site in equipped)
            lengths = [self._links[link].length for link in ring.links]
            description = [f"Product: {ring.system}"] if ring.system else []
            if ring.name in old:
                description.append("It is there already.")
            description += [
                f"Add/drop nodes at: {nodes}",
                self._capacity_line(size.capacity),
                f"Fill: {size.fill:.0%}",
                self._cost_line(size.cost),
            ]
            properties: Properties = {
                "product": ring.system,
                "sites": ", ".join(ring.nodes),
                "nodes_at": nodes,
                "length_km": None if None in lengths else math.fsum(filter(None, lengths)),
                "capacity": size.capacity,
                "fill": size.fill,
                "cost": size.cost,
                "installed": ring.name in old,
            }
            lines = self._round(ring)
            yield Feature(
                "ring", ring.name, lines, description, properties, colours[ring.name], width
            )

    def _round(self, ring: Ring) -> list[Line]:
        """The links' lines end to end, broken where one is not on the map."""
        lines = []
        for site, name in zip(ring.nodes, ring.links, strict=True):
            line = line_on_earth(self._links[name], self._positions)
            lines.append(line if self._links[name].start == site else line[::-1])
        stretches = (list(run) for is_drawn, run in itertools.groupby(lines, bool) if is_drawn)
        return [(run[0][0], *(point for line in run for point in line[1:])) for run in stretches]

    def sites(self) -> Iterator[Feature]:
        equipment = equipment_by_site(self._final.bill, self._instance.base)
        costs = self._costs_by("site")
        for site in filter(self._positions.__contains__, self._instance.nodes):
            own = equipment[site]
            properties: Properties = {
                "cost": costs[site],
                "new_equipment": times(own.new),
                "old_equipment": times(own.old),
                "systems": ", ".join(own.systems),
            }
            colour = INK if own.new or own.old else IDLE
            if own.new and self._is_step:
                colour = NEW
            description = self._equipment_lines(own, costs[site])
            yield Feature("site", site, [(self._positions[site],)], description, properties, colour)

    def _equipment_lines(self, equipment: SiteEquipment, cost: float) -> list[str]:
        lines = []
        bought = "New:" if self._is_step else "Equipment:"
        for heading, counts in ((bought, equipment.new), ("There already:", equipment.old)):
            if counts:
                lines += [heading, *(times({name: count}) for name, count in counts.items())]
        if equipment.systems:
            lines.append(f"Systems: {', '.join(equipment.systems)}")
        if equipment.new:
            lines.append(self._cost_line(cost))
        return lines or ["No equipment."]

    def _costs_by(self, where: Literal["site", "link"]) -> dict[str, float]:
        costs: dict[str, float] = defaultdict(float)
        for item in self._final.bill.items:
            costs[item.site if where == "site" else item.link] += item.cost
        return costs

    def _cost_line(self, cost: float) -> str:
        return f"{'Cost of the additions' if self._is_step else 'Cost'}: {self._money.text(cost)}"

    def _capacity_line(self, capacity: float) -> str:
        return f"Capacity: {self._instance.unit.amount(round(capacity, 2), of_capacity=True)}"


def _stacked_widths(rings: Sequence[Ring]) -> list[float]:
    """Each ring is wider than the later ones that share a link with it, so that all show."""
    depth_on = Counter[str]()
    depths = []
    for ring in reversed(rings):
        depth = 1 + max(depth_on[link] for link in ring.links)
        for link in ring.links:
            depth_on[link] = depth
        depths.append(depth)
    rim = min(_RIM, (_THICKEST - _THINNEST) / max(depths, default=1))
    return [round(_THINNEST + rim * depth, 1) for depth in reversed(depths)]
