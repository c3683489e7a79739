"""Design 1+1. Only a Max capacity makes one demand's choice depend on another's."""

from collections import defaultdict

import numpy as np
from pyscipopt.scip import quicksum

from ringplan.model.design import Design, Route
from ringplan.model.instance import Instance
from ringplan.solver.capacity import add_capacity_rows
from ringplan.solver.control import Control
from ringplan.solver.graph import Floats, Graph, Path
from ringplan.solver.paired.pairs import cheapest_pair
from ringplan.solver.relaxation import EXACT_NOISE, Relaxation, closed, scaled_to
from ringplan.solver.scip import quiet_model
from ringplan.solver.simplex import Simplex, SolverError

Column = tuple[int, tuple[Path, Path]]  # a demand, and its working and protection path

_MOST_NODES = 2000  # of the MIP that makes split demands whole


def solve_paired_lp(instance: Instance, control: Control) -> Relaxation:
    problem = _Paired(instance)
    volumes, bound = problem.generate(control)
    whole = problem.made_whole(volumes, control)
    return Relaxation(problem.design(volumes), bound, whole=problem.design(whole))


class _Paired:
    def __init__(self, instance: Instance) -> None:
        self._graph = graph = Graph.of(instance, instance.links)
        node = instance.prices.mesh_vc4_cost
        self._unit = float(graph.link_cost.mean() + node) or 1.0
        # Each link with the node that it reaches.
        self._hop: Floats = (graph.link_cost + node) / self._unit
        self._first_nodes = 2 * node * float(graph.volume.sum())
        self._cap_row = {link: row for row, link in enumerate(graph.capped.tolist())}

    def generate(self, control: Control) -> tuple[dict[Column, float], float]:
        """The LP's volumes on every pair met, and a bound."""
        graph = self._graph
        first, bound = self._price(np.zeros(len(graph.capped)))
        volumes = dict(zip(first, graph.volume.tolist(), strict=True))
        lp = Simplex()
        caps = len(add_capacity_rows(lp, graph))
        lp.add_rows((graph.volume / graph.volume_unit).tolist())
        columns: dict[Column, None] = {}
        new = first if caps else []
        while new:
            columns.update(dict.fromkeys(new))
            entries = [[(caps + d, 1.0), *((row, -1.0) for row in self._caps(p))] for d, p in new]
            lp.add_columns([self._cost(pair) for _, pair in new], entries)
            if not lp.solve(control):
                break
            values = lp.values()[caps:] * graph.volume_unit
            volumes = dict(zip(columns, values.tolist(), strict=True))
            offers, value = self._price(np.minimum(lp.duals()[:caps], graph.overflow_price))
            bound = max(bound, value)
            done = closed(lp.objective * graph.volume_unit, bound) or control.expired()
            new = [] if done else [column for column in offers if column not in columns]
        return volumes, bound * self._unit + self._first_nodes

    def made_whole(self, volumes: dict[Column, float], control: Control) -> dict[Column, float]:
        if all(abs(volume - round(volume)) < 1e-6 for volume in volumes.values()):
            return {column: round(volume) for column, volume in volumes.items()}
        graph, model = self._graph, quiet_model(max(1.0, control.seconds_left))
        model.setParam("limits/nodes", _MOST_NODES)
        flows = {column: model.addVar(vtype="I", obj=self._cost(column[1])) for column in volumes}
        of_demand, over = defaultdict(list), defaultdict(list)
        for (demand, pair), flow in flows.items():
            of_demand[demand].append(flow)
            for row in self._caps(pair):
                over[row].append(flow)
        for demand, own in of_demand.items():
            model.addCons(quicksum(own) == graph.volume[demand])
        for row, own in over.items():
            model.addCons(
                quicksum(own) - model.addVar(obj=graph.overflow_price) <= graph.max_capacity[row]
            )
        model.optimize()
        if not model.getNSols():
            raise SolverError("SCIP found no whole 1+1 design")
        return {column: round(model.getVal(flow)) for column, flow in flows.items()}

    def design(self, volumes: dict[Column, float]) -> Design:
        graph = self._graph
        shares: dict[int, dict[tuple[Path, Path], float]] = defaultdict(dict)
        for (demand, pair), volume in volumes.items():
            shares[demand][pair] = volume
        routes, protection = [], []
        restored: dict[int, list[Route]] = defaultdict(list)
        for demand, own in shares.items():
            start, wanted = int(graph.demand_ends[demand, 0]), float(graph.volume[demand])
            exact = sum(own.values()) == wanted
            for pair, volume in (own if exact else scaled_to(wanted, own, EXACT_NOISE)).items():
                routes.append(graph.route(volume, start, pair[0]))
                protection.append(graph.route(volume, start, pair[1]))
                for failure in graph.failures_on(pair[0]):
                    restored[failure].append(protection[-1])
        return Design(tuple(routes), (), graph.restoration(restored), tuple(protection))

    def _price(self, rent: Floats) -> tuple[list[Column], float]:
        """Each demand's cheapest pair when capped links cost ``rent`` more, and their bound."""
        graph, hop = self._graph, self._hop.copy()
        hop[graph.capped] += rent
        weight = np.maximum(hop, 1e-12).tolist()
        columns, total = [], -float(rent @ graph.max_capacity)
        for demand, ends in enumerate(graph.demand_ends.tolist()):
            pair = cheapest_pair(graph, weight, *ends)
            assert pair, "obstacles come first"
            columns.append((demand, pair))
            total += float(graph.volume[demand] * hop[[*pair[0], *pair[1]]].sum())
        return columns, total

    def _cost(self, pair: tuple[Path, Path]) -> float:
        return float(self._hop[[*pair[0], *pair[1]]].sum())

    def _caps(self, pair: tuple[Path, Path]) -> list[int]:
        return [self._cap_row[link] for path in pair for link in path if link in self._cap_row]
