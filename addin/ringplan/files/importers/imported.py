"""A foreign network once it has a workbook's names, lengths and volumes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ringplan.files.importers.hubs import HubDemands, demands_to
from ringplan.files.importers.reach import PLANNED, Reach
from ringplan.model.network import MAX_RING_NODES, Demand, Link, Position
from ringplan.model.traffic import TrafficUnit


@dataclass(frozen=True)
class Imported:
    """A link that the file gives no cost has the cost 0. ``notes`` say what was assumed."""

    sites: Sequence[str]
    junctions: frozenset[str]  # the sites that only a meeting or an end of lines made
    positions: Mapping[str, Position]
    links: Sequence[Link]
    demands: Sequence[Demand]  # the file's own
    unit: TrafficUnit
    hubs: Sequence[str]
    hub_volume: int
    ring_sites: int  # that some ring must pass
    notes: Sequence[str]

    @cached_property
    def planned(self) -> list[Link]:
        return [link for link in self.links if PLANNED in link.groups]

    @cached_property
    def existing(self) -> list[Link]:
        return [link for link in self.links if PLANNED not in link.groups]

    @cached_property
    def compares_fibres(self) -> bool:
        """Whether it has scenarios both with planned fibre and without."""
        if not (self.planned and self.existing):
            return False
        has_only_hub_demands = bool(self.hubs) and not self.demands
        reaches_a_hub = any(hub in link.ends for hub in self.hubs for link in self.existing)
        return reaches_a_hub or not has_only_hub_demands

    @property
    def has_long_rings(self) -> bool:
        """Whether they are too long for the built-in equipment."""
        return self.ring_sites > MAX_RING_NODES

    @cached_property
    def whole(self) -> Reach:
        return Reach(self.sites, self.links)

    @cached_property
    def built(self) -> Reach:
        """Over the links that the first scenarios use."""
        return Reach(self.sites, self.existing) if self.compares_fibres else self.whole

    @property
    def named_sites(self) -> Sequence[str]:
        """Those that may have traffic. On a map of lines alone, that is all of them."""
        return [site for site in self.sites if site not in self.junctions] or self.sites

    @cached_property
    def hub_demands(self) -> HubDemands:
        return demands_to(self.hubs, self.named_sites, self.built, self.whole)
