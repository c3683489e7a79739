"""A mesh's pool of paths as arrays, and the compiled loop that moves whole units among them."""

import itertools
from collections.abc import Sequence

import numpy as np

from ringplan.architectures.mesh.master import Backup, Column, Working, failures_of
from ringplan.architectures.mesh.model import MeshModel
from ringplan.optimise.compiled import compiled
from ringplan.optimise.graph import Bools, Floats, Ints
from ringplan.optimise.integer.program import incidence


class Paths:
    """In *groups*: each demand's working paths, and then its backups for each failure.

    ``order`` gives each path's place among ``columns``.
    """

    def __init__(self, model: MeshModel, columns: Sequence[Column]) -> None:
        graph, self._volume = model.graph, model.graph.volume
        demands, failures = len(graph.volume), len(graph.failures)
        keys = [
            demands + c.demand * failures + c.failure if isinstance(c, Backup) else c.demand
            for c in columns
        ]
        self.order = np.argsort(keys, kind="stable")
        key_of, self._group = np.unique(np.array(keys)[self.order], return_inverse=True)
        self._starts = np.searchsorted(self._group, np.arange(len(key_of) + 1))
        self._state = (key_of[self._group] - demands) % failures  # of a backup

        paths = [columns[number] for number in self.order.tolist()]
        ends = (graph.link_count + graph.demand_ends).tolist()
        uses = [model.resources(each.demand, each.path) + ends[each.demand] for each in paths]
        self._uses = incidence(uses, len(model.cost))
        working = list(itertools.takewhile(lambda each: isinstance(each, Working), paths))
        broken = incidence([graph.failures_on(each.path) for each in working], failures + 1)
        self._survives = 1 - broken.toarray()  # [working path, state]
        needs = [
            [demands + w.demand * failures + f for f in failures_of(model, w)] for w in working
        ]
        self._needs = incidence(needs, int(key_of[-1]) + 1)[:, key_of]  # [working path, group]
        need_starts = np.pad(self._needs.indptr, (0, len(paths) - len(working)), "edge")
        tables = self._uses.indptr, self._uses.indices, need_starts, self._needs.indices
        self._tables = [table.astype(np.intp) for table in tables]

    def loads(self, flows: Floats) -> Floats:
        """[resource, state]"""
        count = len(self._survives)
        loads = np.ascontiguousarray(self._uses[:count].T @ (self._survives * flows[:count, None]))
        backup, resource = self._uses[count:].nonzero()
        np.add.at(loads, (resource, self._state[count + backup]), flows[count + backup])
        return loads

    def rounded(self, values: Floats) -> Floats:
        """Whole flows in about these proportions, which meet each group's need exactly."""
        shares = values + 1e-9
        shares /= np.bincount(self._group, shares)[self._group]
        reached = np.clip(np.cumsum(shares) - self._group, 0, 1)
        reached[self._starts[1:] - 1] = 1

        def spread(totals: Floats) -> Floats:
            so_far = np.floor(reached * totals[self._group] + 0.5)
            before = np.roll(so_far, 1)
            before[self._starts[:-1]] = 0
            return so_far - before

        totals = np.pad(self._volume, (0, self._needs.shape[1] - len(self._volume)))
        return spread(totals + spread(totals)[: len(self._survives)] @ self._needs)

    def sweep(
        self, turns: Ints, anyway: Bools, flows: Floats, excess: Floats, base: Floats, toll: Floats
    ) -> None:
        """Move one unit of each path in ``turns`` that is overloaded, or that moves ``anyway``.

        It goes to the cheapest path of its group. ``excess`` [resource, state] is the load beyond
        the capacity. One more unit costs ``base`` [resource], and ``toll`` where there is no room.
        """
        price, groups = base[:, None] + toll * (excess >= 0), len(self._starts)
        compiled(_sweep)(
            *(turns, anyway, *self._tables, self._survives, self._state, self._group, self._starts),
            *(flows, excess, base, toll, price, *np.full((2, groups), -1), np.empty(groups)),
        )

    @property
    def working_count(self) -> int:
        return len(self._survives)


def compile_sweep() -> None:
    """Do now what the first sweep would, so that the steps before it know how much time is left."""
    ints, bools, floats, table = (
        np.zeros(0, np.intp),
        np.zeros(0, bool),
        np.zeros(0),
        np.zeros((2, 2)),
    )
    arguments = ints, bools, *[ints] * 4, table, *[ints] * 3, floats, table, floats, table, table
    compiled(_sweep)(*arguments, ints, ints, floats)


def _sweep(
    turns: Ints,
    anyway: Bools,
    use_starts: Ints,
    uses: Ints,
    need_starts: Ints,
    needs: Ints,
    survives: Floats,
    state_of: Ints,
    group_of: Ints,
    starts: Ints,
    flows: Floats,
    excess: Floats,
    base: Floats,
    toll: Floats,
    price: Floats,
    chosen: Ints,  # [group]: a backup
    found_at: Ints,  # [group]: when it was chosen
    least: Floats,  # [group]: its price
) -> None:
    # One function, since Numba takes far longer to compile helpers that are called in many places.
    workings, states = survives.shape
    for turn in range(len(turns)):
        path, tolls = turns[turn], 0.0
        if flows[path] == 0:
            continue
        for use in range(use_starts[path], use_starts[path + 1]):
            r = uses[use]
            if path < workings:
                for s in range(states):
                    tolls += survives[path, s] * (excess[r, s] > 0)
            else:
                tolls += excess[r, state_of[path]] > 0
        if tolls == 0 and not anyway[turn]:
            continue

        for amount in range(-1, 2, 2):  # take the unit out, and put it back
            # Out go the dearest backups that are in use, and in come the cheapest paths.
            first = path if amount < 0 else starts[group_of[path]]
            last = path + 1 if amount < 0 else starts[group_of[path] + 1]
            best_total, stamp = np.inf, 2 * turn + (amount > 0)
            for other in range(first, last):
                total = 0.0
                for use in range(use_starts[other], use_starts[other + 1]):
                    r = uses[use]
                    if other < workings:
                        for s in range(states):
                            total += survives[other, s] * price[r, s]
                    else:
                        total += price[r, state_of[other]]
                for need in range(need_starts[other], need_starts[other + 1]):
                    group = needs[need]
                    if total < best_total and found_at[group] != stamp:
                        found_at[group], least[group] = stamp, np.inf
                        for backup in range(starts[group], starts[group + 1]):
                            if amount > 0 or flows[backup] > 0:
                                own = 0.0
                                for use in range(use_starts[backup], use_starts[backup + 1]):
                                    own += amount * price[uses[use], state_of[backup]]
                                if own < least[group]:
                                    chosen[group], least[group] = backup, own
                    total += least[group] if found_at[group] == stamp else 0.0
                if total < best_total:
                    path, best_total = other, total

            for need in range(need_starts[path], need_starts[path + 1] + 1):
                moved = chosen[needs[need]] if need < need_starts[path + 1] else path
                flows[moved] += amount
                for use in range(use_starts[moved], use_starts[moved + 1]):
                    r, s = uses[use], state_of[moved]
                    if moved < workings:
                        for s in range(states):
                            excess[r, s] += amount * survives[moved, s]
                            price[r, s] = base[r] + toll[r, s] * (excess[r, s] >= 0)
                    else:
                        excess[r, s] += amount
                        price[r, s] = base[r] + toll[r, s] * (excess[r, s] >= 0)
