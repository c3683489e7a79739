"""The rows that equip a mesh or 1+1, whatever its flows are. Brackets are the paper's constraints.

  site           its equipment holds the working load + the spare                         (13)
  link           Max fill × Σ Capacity × lines ≥ the working load + the spare
  link, gauge    Σ the weight that a line holds × lines ≥ the working weight + the spare
  capped link    overflow − Σ Capacity × lines ≥ −Max capacity

What is installed adds to the equipment and the lines, and takes its part of Max capacity.

The paper's links need no lines: each unit of their load is paid for, and counts against the limit.
"""

from __future__ import annotations

import numpy as np

from ringplan.architectures.sizing import quantities
from ringplan.architectures.switched.plant import SWITCHED, Plant
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph, Ints
from ringplan.optimise.integer.exact import Matrices, branch_and_bound
from ringplan.optimise.integer.program import Builder, IntegerProgram, Solution, Stage
from ringplan.optimise.lazy_scipy import sparse


def per_circuit(plant: Plant, uses: sparse.csr_array, sizes: Ints) -> sparse.csr_array:
    """[flow, resource]: the loads of one circuit, from how often it passes each link and site."""
    if not plant.gauges and (sizes == 1).all():
        return uses
    on_links = uses[:, : len(plant.instance.links)]
    weights = (np.array(list(map(gauge.weight, sizes.tolist()))) for gauge in plant.gauges)
    blocks = [uses * sizes[:, None], *(on_links * own[:, None] for own in weights)]
    table = sparse.csr_array(sparse.hstack(blocks))
    table.eliminate_zeros()
    return table


class SwitchedProgram(IntegerProgram[Solution]):
    """Flows count circuits. A resource is a link, then a site, then a link on each gauge."""

    def start(self, graph: Graph, plant: Plant, uses: sparse.csr_array) -> Builder:
        """The flow columns. ``uses`` [flow, resource] is their load while nothing has failed."""
        self._graph, self._plant, self._nominal = graph, plant, uses
        self._has_lines = bool(plant.instance.systems)
        by_gauge = np.array([plant.installed_by_gauge(link.name) for link in graph.links])
        self._installed = np.append(plant.installed_on(graph), by_gauge.T)
        per_link = np.zeros(graph.link_count) if self._has_lines else graph.link_cost
        self.unit_cost = np.pad(per_link, (0, uses.shape[1] - len(per_link))) / self.cost_unit
        build = Builder()
        build.columns(uses.shape[0], uses @ self.unit_cost)
        return build

    def equip(self, build: Builder, fixed: Floats, spares: Ints | None = None) -> None:
        """``fixed`` is the load on each resource that no flow accounts for."""
        self._fixed, self._spares = fixed, spares
        sites = self._graph.link_count + np.arange(self._graph.node_count)
        at_sites, cards = self._plant.add_site_columns(
            build, self._graph, self._load_rows(build, sites), self.cost_unit
        )
        on_links = slice(self._graph.link_count)
        self.left_out = cards + float(self.unit_cost[on_links] @ fixed[on_links]) * self.cost_unit
        lines = self._add_link_rows(build)
        groups = [each for each in (spares, *at_sites, lines) if each is not None]
        super().__init__(build, groups, self._add_capacity_rows(build, lines))

        rules = self._plant.rules
        self.reach = 1 / quantities(rules, {SWITCHED: 1}, whole=False)[rules[-1].equipment]
        largest_first = list(zip(at_sites[:0:-1], (8, 2), strict=False))
        if lines is not None:
            kinds = np.argsort([-each.carries for each in self._plant.lines(self._graph.links[0])])
            largest_first += [(lines.reshape(-1, len(kinds))[:, kind], 2) for kind in kinds]
        self.stages = [
            Stage(columns, times * self.cost[columns]) for columns, times in largest_first
        ]

    def least_of(self, columns: Ints, lack: Floats, *, whole: bool) -> Floats:
        if not self._has_lines or columns is not self.equipment[-2]:
            return super().least_of(columns, lack, whole=whole)
        plant, needs = self._plant, np.maximum(lack[self._link_rows] - 1e-7, 0).T.tolist()
        return np.ravel(
            [
                plant.lines_to_add(link, load / plant.max_fill, weights, whole=whole)
                for link, (load, *weights) in zip(self._graph.links, needs, strict=True)
            ]
        )

    def _load_rows(self, build: Builder, resources: Ints, least: Floats | float = 0.0) -> Ints:
        """New rows, into which the resources' loads enter with a minus."""
        rows = build.rows(len(resources), least + (self._fixed - self._installed)[resources])
        loads = self._nominal[:, resources].tocoo()
        build.put(rows[loads.col], loads.row, -loads.data)
        if self._spares is not None:
            build.put(rows, self._spares[resources], -1)
        return rows

    def _add_link_rows(self, build: Builder) -> Ints | None:
        """The columns of the lines, link by link."""
        if not self._has_lines:
            return None
        table = np.array(list(map(self._plant.lines, self._graph.links)))  # [link, kind, field]
        links, sites = self._graph.link_count, self._graph.node_count
        resources = np.append(np.arange(links), np.arange(links + sites, len(self._installed)))
        self._link_rows = self._load_rows(build, resources).reshape(-1, links)
        self._carries = table[:, :, 0]
        lines = build.columns(self._carries.size, table[:, :, 2].ravel() / self.cost_unit)
        capacities = self._carries[0].astype(int).tolist()
        holds = [list(map(gauge.holds, capacities)) for gauge in self._plant.gauges]
        per_line = np.array([self._carries[0] * self._plant.max_fill, *holds])
        build.put(
            self._link_rows[:, :, None], lines.reshape(-1, len(capacities)), per_line[:, None]
        )
        return lines

    def _add_capacity_rows(self, build: Builder, lines: Ints | None) -> Ints:
        graph = self._graph
        if lines is None:
            rows = self._load_rows(build, graph.capped, -graph.max_capacity)
        else:
            rows = build.rows(
                len(graph.capped),
                [-(self._plant.room(graph.links[e].name) or 0) for e in graph.capped],
            )
            columns = lines.reshape(self._carries.shape)[graph.capped]
            build.put(rows[:, None], columns, -self._carries[graph.capped])
        build.put(rows, overflow := build.columns(len(rows), graph.overflow_price), 1)
        return overflow

    def exactly(self, total: float, clock: Clock) -> tuple[float, list[Solution]]:
        """A bound on its solutions, and the best found that costs less than ``total``."""
        cutoff = (total - self.left_out) / self.cost_unit
        program, pivots = Matrices.within_capacity(self), self.parameters.exact_pivots
        bound, values = branch_and_bound(program, cutoff, pivots, clock)
        found = [] if values is None else [self.design(values)]
        return bound * self.cost_unit + self.left_out, found
