"""One scenario applied to a plan: the links, demands, prices and rings that it may use."""

from dataclasses import dataclass, replace

from ringplan.model.network import Demand, Link, ManualRing, Ring, round_the_ring, whole_volume
from ringplan.model.plan import Plan, Scenario
from ringplan.model.prices import Prices
from ringplan.model.problems import Problem, notice


@dataclass(frozen=True)
class Instance:
    scenario: Scenario
    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    demands: tuple[Demand, ...]
    prices: Prices
    manual_rings: tuple[Ring, ...] = ()
    notices: tuple[Problem, ...] = ()

    @property
    def routes_by_length(self) -> bool:
        """Prerouting cannot mix kilometres with costs, so one missing length switches all."""
        return all(link.length is not None for link in self.links)


def apply_scenario(plan: Plan, scenario: Scenario) -> Instance:
    groups = set(scenario.groups)
    instance = Instance(
        scenario,
        nodes=tuple(node.name for node in plan.nodes),
        links=tuple(link for link in plan.links if not groups or link.groups & groups),
        demands=tuple(
            replace(demand, volume=whole_volume(demand.volume * scenario.demand_factor))
            for demand in plan.demands
        ),
        prices=plan.prices.with_mesh_factor(scenario.mesh_price_factor),
    )
    notices: list[Problem] = []
    if scenario.prerouted and not instance.routes_by_length:
        text = f"'{scenario.name}' is prerouted by link cost, because some links have no length."
        notices.append(notice(text, scenario.place))
    laid = [_lay(ring, instance, notices) for ring in plan.rings if scenario.manual]
    return replace(instance, manual_rings=tuple(filter(None, laid)), notices=tuple(notices))


def _lay(ring: ManualRing, instance: Instance, notices: list[Problem]) -> Ring | None:
    """Put a manual ring on the scenario's links, or say why the scenario cannot use it."""
    scenario = instance.scenario

    def tell(text: str) -> None:
        notices.append(notice(f"In '{scenario.name}', ring '{ring.name}' {text}.", ring.place))

    if len(ring.nodes) > scenario.max_ring_nodes:
        tell(f"is left out: it has more than {scenario.max_ring_nodes} nodes")
        return None
    links = []
    for start, end in round_the_ring(ring.nodes):
        choices = [link for link in instance.links if link.ends == {start, end}]
        if not choices:
            tell(f"is left out: the scenario's groups hold no link {start}–{end}")
            return None
        links.append(min(choices, key=lambda link: (link.cost, link.length or 0, link.name)).name)
        if len(choices) > 1:
            tell(f"takes '{links[-1]}', the cheapest of the links {start}–{end}")
    return Ring(ring.name, ring.nodes, tuple(links))
