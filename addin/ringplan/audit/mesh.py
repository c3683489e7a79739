"""The checks for mesh and 1+1 designs."""

from collections import defaultdict

from ringplan.audit.replay import Faults, Replay, by_pair, path_name, tally
from ringplan.model.bill import MeshNode
from ringplan.model.design import Route
from ringplan.model.plan import Architecture


class MeshReplay(Replay):
    node_kind = MeshNode

    def failures(self) -> Faults:
        backups: dict[frozenset[str], list[Route]] = defaultdict(list)
        for failure in self.design.restoration:
            backups[frozenset(failure.failed)] += failure.routes
        crossing: dict[str, dict[int, Route]] = defaultdict(dict)
        for number, route in enumerate(self.design.routes):
            for link in route.links:
                crossing[link][number] = route

        nominal = {part: tally(self.design.routes, part) for part in ("links", "nodes")}
        always_on = [*self.design.routes, *self.design.protection]
        yield from self._overloads(
            tally(always_on, "links"), tally(always_on, "nodes"), "with no failure"
        )
        standing = tally(self.design.protection, "links")
        for name, failed in self._cuts().items():
            when = f"when {name} fails"
            broken = list(
                {n: route for link in failed for n, route in crossing[link].items()}.values()
            )
            added = [route for route in backups[failed] if failed.isdisjoint(route.links)]
            restored, failed_spurs = by_pair(added), failed & self.instance.spurs
            for pair, lost in by_pair(
                r for r in broken if failed_spurs.isdisjoint(r.links)
            ).items():
                if self.exceeds(lost, restored[pair]):
                    yield f"demand {path_name(sorted(pair))} is not restored {when}"
            loads = []
            for part, before in nominal.items():
                released, taken = tally(broken, part), tally(added, part)
                loads.append({key: before[key] - released[key] + taken[key] for key in list(taken)})
            yield from self._overloads(loads[0], loads[1], when)
            if self.instance.scenario.architecture is Architecture.ONE_PLUS_ONE:
                for link, load in loads[0].items():
                    if self.exceeds(load, nominal["links"][link] + standing[link]):
                        yield f"link {link} has no standing protection path for its traffic {when}"
        yield from self._housing()

    def _cuts(self) -> dict[str, frozenset[str]]:
        cuts = {f"link {name}": frozenset([name]) for name in self.links}
        for link in self.links.values():
            for duct in link.ducts:
                cuts[f"duct {duct}"] = cuts.get(f"duct {duct}", frozenset()) | {link.name}
        return cuts

    def _overloads(self, on_link: dict[str, float], at_node: dict[str, float], when: str) -> Faults:
        for link, load in on_link.items():
            if self.exceeds(load, self.bill.links[link].capacity):
                yield f"link {link} is overloaded {when}"
        for name, switched in at_node.items():
            node = self.bill.nodes[name]
            assert isinstance(node, MeshNode)
            if self.exceeds(2 * switched, node.stm1_cards * self.prices.stm1_card.ports):
                yield f"node {name} has too few STM-1 cards {when}"

    def _housing(self) -> Faults:
        card, magazine = self.prices.stm1_card, self.prices.magazine
        for name, node in self.bill.nodes.items():
            assert isinstance(node, MeshNode)
            if self.exceeds(node.stm1_cards, node.magazines * magazine.ports):
                yield f"node {name} has too few magazines"
            if self.exceeds(node.magazines, node.cores * magazine.per_core) or self.exceeds(
                node.stm1_cards, node.cores * card.per_core
            ):
                yield f"node {name} has too few cores"

    def node_costs(self) -> tuple[float, float, float]:
        cards = self.bought("stm1_cards") * self.prices.stm1_card.price
        magazines = self.bought("magazines") * self.prices.magazine.price
        return cards + magazines, 0.0, self.bought("cores") * self.prices.mesh_core
