"""The checks for mesh designs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ringplan.audit.replay import Faults, Replay, by_demand, tally
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Route


class State(NamedTuple):
    """A failure, with the loads wherever its backups go."""

    name: str
    unrestored: list[DemandKey]
    released: Sequence[Route]
    added: Sequence[Route]
    on_link: dict[str, float]
    at_node: dict[str, float]


class MeshReplay(Replay):
    has_protection_paths = False

    def structure(self) -> Faults:
        yield from super().structure()
        if self.design.rings or (self.design.protection and not self.has_protection_paths):
            yield "the design has the rings or the protection paths of another architecture"

    def failures(self) -> Faults:
        always_on = [*self.design.routes, *self.design.protection]
        yield from self._overloads(
            tally(always_on, "links"), tally(always_on, "nodes"), "with no failure"
        )
        for state in self.states:
            when = f"when {state.name} fails"
            for key in state.unrestored:
                yield f"demand {self.name_of(key)} is not restored {when}"
            yield from self._overloads(state.on_link, state.at_node, when)
        yield from self.housing()

    @cached_property
    def states(self) -> list[State]:
        backups: dict[str | frozenset[str], list[Route]] = defaultdict(list)
        for failure in self.design.restoration:
            backups[failure.site or frozenset(failure.failed)] += failure.routes
        crossing: dict[str, dict[int, Route]] = defaultdict(dict)
        for number, route in enumerate(self.design.routes):
            for link in route.links:
                crossing[link][number] = route

        nominal = {part: tally(self.design.routes, part) for part in ("links", "nodes")}
        states = []
        for name, site, failed in self._cuts():
            broken = list(
                {n: route for link in failed for n, route in crossing[link].items()}.values()
            )
            added = [route for route in backups[site or failed] if failed.isdisjoint(route.links)]
            restored, failed_spurs = by_demand(added), failed & self.instance.spurs
            protected = (route for route in broken if route.terms.is_protected)
            if site:
                owed = by_demand(r for r in protected if not self.is_past_saving(r, site))
            else:
                owed = by_demand(r for r in protected if failed_spurs.isdisjoint(r.links))
            unrestored = [key for key in owed if self.exceeds(owed[key], restored[key])]
            loads = []
            for part, before in nominal.items():
                released, taken = tally(broken, part), tally(added, part)
                loads.append({key: before[key] - released[key] + taken[key] for key in list(taken)})
            states.append(State(name, unrestored, broken, added, *loads))
        return states

    def _cuts(self) -> Iterator[tuple[str, str, frozenset[str]]]:
        """Each failure's name, its site if it is the loss of one, and its links."""
        cuts = {f"link {name}": frozenset([name]) for name in self.links}
        for link in self.links.values():
            for duct in link.ducts:
                cuts[f"duct {duct}"] = cuts.get(f"duct {duct}", frozenset()) | {link.name}
        yield from ((name, "", links) for name, links in cuts.items())
        for site in self.failing_sites:
            links = frozenset(name for name, link in self.links.items() if site in link.ends)
            yield f"site {site}", site, links

    @cached_property
    def _usable(self) -> dict[str, float]:
        """Kept circuits get no exemption, since a link can be given more lines."""
        capacities = {link: size.capacity for link, size in self.bill.links.items()}
        if self.bill.whole:
            return {link: self.within_max_fill(each) for link, each in capacities.items()}
        return {link: each * self.instance.scenario.max_fill for link, each in capacities.items()}

    def _overloads(self, on_link: dict[str, float], at_node: dict[str, float], when: str) -> Faults:
        for link, load in on_link.items():
            if self.exceeds(load, self.bill.links[link].capacity):
                yield f"link {link} is overloaded {when}"
            elif self.exceeds(load, self._usable[link]):
                yield f"link {link} is over Max fill {when}"
        for name, switched in at_node.items():
            if lack := self.lack_at(name, switched):
                yield f"node {name} has too few {lack} {when}"

    def lack_at(self, site: str, switched: float) -> str | None:
        card = self.prices.stm1_card
        return (
            "STM-1 cards"
            if self.exceeds(2 * switched, self.bill.sites[site][card] * card.ports)
            else None
        )

    def housing(self) -> Faults:
        core, magazine, card = self.prices.mesh_equipment
        for name, has in self.bill.sites.items():
            if self.exceeds(has[card], has[magazine] * magazine.ports):
                yield f"node {name} has too few magazines"
            if any(self.exceeds(has[each], has[core] * each.per_core) for each in (magazine, card)):
                yield f"node {name} has too few cores"
