"""The exact program for steps that are designed together, while every demand grows.

Each step has the program that builds it at once, and no equipment or working flow may shrink from
one to the next. It numbers no slots, so rings must have slot interchange.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from exact_systems import _Mesh, _OnePlusOne, _Rings


class _LastingRings(_Rings):
    def lasting(self):
        return list(range(self.highs.getNumCol()))


class _Lasting:
    """The first flows that it is asked to carry are those with no failure."""

    always_on = None

    def carry(self, flows):
        self.always_on = self.always_on or [column for column, *_ in flows]
        super().carry(flows)

    def lasting(self):
        equipment = itertools.chain(*self.lines.values(), *self.switches.values())
        return [*(column for column, _ in equipment), *self.always_on]


class _LastingMesh(_Lasting, _Mesh):
    pass


class _LastingOnePlusOne(_Lasting, _OnePlusOne):
    pass


def least_present_value(plan, steps, rate):
    """Of these scenarios, a year apart. Their programs must have the same columns."""
    kind = {"ring": _LastingRings, "mesh": _LastingMesh, "1+1": _LastingOnePlusOne}
    programs = [kind[each.architecture](plan, each, [], None) for each in steps]
    for program in programs:
        program.copies = 2
        program.build()
    lps = [program.highs.getLp() for program in programs]
    weights = [(1 + rate) ** -year for year in range(len(steps))] + [0]
    held = [now - then for now, then in itertools.pairwise(weights)]
    firsts = np.cumsum([0, *(lp.num_col_ for lp in lps)])
    lasting = [
        first + np.array(each.lasting()) for first, each in zip(firsts, programs, strict=False)
    ]
    columns = sparse.eye_array(firsts[-1], format="csr")
    growth = sparse.vstack([columns[b] - columns[a] for a, b in itertools.pairwise(lasting)])

    def joined(field):
        return np.concatenate([getattr(lp, field) for lp in lps])

    rows = sparse.block_diag(list(map(_matrix, lps)))
    result = milp(
        np.concatenate(
            [weight * np.array(lp.col_cost_) for weight, lp in zip(held, lps, strict=True)]
        ),
        constraints=[
            LinearConstraint(rows, joined("row_lower_"), joined("row_upper_")),
            LinearConstraint(growth, 0, np.inf),
        ],
        integrality=1,
        bounds=Bounds(joined("col_lower_"), joined("col_upper_")),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return result.fun


def _matrix(lp):
    entries = lp.a_matrix_
    kind = sparse.csr_array if "Row" in str(entries.format_) else sparse.csc_array
    return kind((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_))
