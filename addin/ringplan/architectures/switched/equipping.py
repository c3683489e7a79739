"""The rows that equip a mesh or 1+1, whatever its flows are. Brackets are the paper's constraints.

  site           its equipment holds the working load + the spare                         (13)
  link           Σ Capacity × lines ≥ the working load + the spare
  capped link    overflow − Σ Capacity × lines ≥ −Max capacity

What is installed adds to the equipment and the lines, and takes its part of Max capacity.

The paper's links need no lines: each unit of their load is paid for, and counts against the limit.
"""

from __future__ import annotations

import numpy as np

from ringplan.architectures.lines import cheapest_lines
from ringplan.architectures.sizing import quantities
from ringplan.architectures.switched.plant import SWITCHED, Plant
from ringplan.optimise.clock import Clock
from ringplan.optimise.graph import Floats, Graph, Ints
from ringplan.optimise.integer.exact import Matrices, branch_and_bound
from ringplan.optimise.integer.program import Builder, IntegerProgram, Solution, Stage
from ringplan.optimise.lazy_scipy import sparse


class SwitchedProgram(IntegerProgram[Solution]):
    """A resource is a link, or after the links a site."""

    def start(self, graph: Graph, plant: Plant, uses: sparse.csr_array) -> Builder:
        """The flow columns. ``uses`` [flow, resource] is their load while nothing has failed."""
        self._graph, self._plant, self._nominal = graph, plant, uses
        self._has_lines, self._installed = bool(plant.instance.systems), plant.installed_on(graph)
        per_link = np.zeros(graph.link_count) if self._has_lines else graph.link_cost
        self.unit_cost = np.append(per_link, np.zeros(graph.node_count)) / self.cost_unit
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
        return np.ravel(
            [
                cheapest_lines(
                    self._plant.lines(link),
                    max(0, load - 1e-7),
                    self._plant.room(link.name),
                    whole=whole,
                )
                for link, load in zip(self._graph.links, lack[self._link_rows], strict=True)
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
        self._link_rows = self._load_rows(build, np.arange(self._graph.link_count))
        self._carries = table[:, :, 0]
        lines = build.columns(self._carries.size, table[:, :, 2].ravel() / self.cost_unit)
        build.put(self._link_rows[:, None], lines.reshape(self._carries.shape), self._carries)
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
