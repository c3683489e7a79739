"""Rows that make whole systems carry the traffic across the border of a set of sites.

A closed loop crosses a border an even number of times, and each two crossings carry at most the
system's ``across``. So with K pairs of crossings for each product, Σ across × K ≥ the traffic that
the old rings cannot take. K is whole, so the row may be rounded.

Any set gives a true row. The search here only decides how strong the bound gets.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ringplan.optimise.graph import Floats, Ints, close_distances
from ringplan.optimise.lazy_scipy import sparse

_MOST_STEPS = 8  # of the local search, each of which moves one site
_STARTS = 60  # new sets in each round, and as many earlier ones
_ROWS_PER_ROUND = 40
_BROKEN_BELOW = 0.995  # a row that is nearly met is not worth its pivots
_GRID = 2.0**-20  # sums of its multiples are exact, so no BLAS can change the result


class Crossings(NamedTuple):
    """One product's loops, as the edges that they are made of: links, or stretches."""

    ends: Ints  # [edge, 2]
    columns: Ints  # [edge]
    across: int  # the units that a loop carries over a border that it crosses twice


def rounded_shares(sizes: Sequence[int], need: Floats, divisor: int) -> list[Floats]:
    """For whole counts with Σ size × count ≥ need > 0, shares with Σ share × count ≥ 1.

    This is mixed-integer rounding. Each divisor gives another row.
    """
    count = np.maximum(1, np.ceil(need / divisor - 1e-9))
    last = np.maximum(need - (count - 1) * divisor, 1e-9)
    return [
        np.minimum(1, (size // divisor + np.minimum(1, size % divisor / last)) / count)
        for size in sizes
    ]


def pair_table(site_count: int, ends: Ints, values: Floats) -> Floats:
    """[site, site]: the sum of the values between two sites, in both directions."""
    table = np.zeros((site_count, site_count))
    np.add.at(table, tuple(ends.T), values)
    return table + table.T


class BorderSearch:
    """A set of sites is a row of signs: +1 for those inside, and -1 for the others."""

    def __init__(self, products: Sequence[Crossings], traffic: Floats) -> None:
        """``traffic`` [site, site] is what ends at both, less what old rings carry between them."""
        self._products = products
        self._traffic = traffic
        self._sizes = [each.across for each in products]
        self._site_count = len(traffic)
        self._known = np.zeros((0, len(traffic)))
        self._draw = np.random.default_rng(0)  # the bound does not depend on the Seed

    def broken_rows(self, values: Floats) -> sparse.csr_array:
        """Rows ``>= 1`` that the values of the columns break."""
        values = np.round(values / _GRID) * _GRID
        loops = [
            pair_table(self._site_count, each.ends, values[each.columns] / 2)
            for each in self._products
        ]
        tables = np.array([self._traffic, *loops])
        sets = self._improved(self._starts(np.sum(loops, axis=0) > 0), tables)
        sets = np.unique(sets * sets[:, :1], axis=0)
        totals = _over_borders(sets, tables)[0]
        met = self._shares_met(totals)
        worst = np.argsort(met.min(axis=0), kind="stable")[:_ROWS_PER_ROUND]
        worst = worst[met.min(axis=0)[worst] < _BROKEN_BELOW]
        self._known = np.vstack([self._known, sets[worst]])

        rows = np.zeros((len(worst), len(values)))
        for row, number in zip(rows, worst, strict=True):
            divisor = self._sizes[met[:, number].argmin()]
            shares = rounded_shares(self._sizes, totals[0, number], divisor)
            for product, share in zip(self._products, shares, strict=True):
                is_crossing = sets[number][product.ends].sum(axis=1) == 0
                row[product.columns[is_crossing]] = share / 2
        return sparse.csr_array(rows)

    def _starts(self, is_used: np.ndarray) -> Floats:
        """The sites near one site, those nearer to one than to another, and earlier sets."""
        sites, draw = self._site_count, self._draw
        count = _STARTS
        length = np.where(is_used, draw.uniform(0.5, 1.5, is_used.shape), sites)
        np.fill_diagonal(length, 0)
        distance = close_distances(length)
        near, far = distance[draw.integers(sites, size=(2, count))]
        order = near - far * draw.integers(2, size=(count, 1))
        place = order.argsort(axis=1, kind="stable").argsort(axis=1)
        size = draw.integers(1, sites // 2 + 1, size=(count, 1))
        return np.vstack([np.where(place < size, 1.0, -1.0), draw.permutation(self._known)[:count]])

    def _improved(self, sets: Floats, tables: Floats) -> Floats:
        """Each set moves the site in or out that breaks its row most, while one does."""
        moving = np.arange(len(sets))
        for _ in range(_MOST_STEPS):
            totals, changes = _over_borders(sets[moving], tables)
            after = self._shares_met(totals[:, :, None] + changes).min(axis=0)
            gains = after.min(axis=1) < self._shares_met(totals).min(axis=0) - 1e-9
            moving = moving[gains]
            sets[moving, after.argmin(axis=1)[gains]] *= -1
            if not len(moving):
                break
        return sets

    def _shares_met(self, totals: Floats) -> Floats:
        """[divisor, ...]: the left side of each row. Infinite where nothing needs to cross."""
        need, *loops = totals

        def for_each_divisor() -> Iterator[Floats]:
            for divisor in self._sizes:
                shares = rounded_shares(self._sizes, need, divisor)
                yield np.sum([s * count for s, count in zip(shares, loops, strict=True)], axis=0)

        return np.where(need > 1e-6, list(for_each_divisor()), np.inf)


def _over_borders(sets: Floats, tables: Floats) -> tuple[Floats, Floats]:
    """Each table's sum over each border [table, set], and its change if a site changes sides."""
    changes = sets * (sets @ tables)
    return (tables.sum(axis=(1, 2))[:, None] - changes.sum(axis=2)) / 4, changes
