"""New sets of sites for rings, which both the ring systems and little traffic are searched by."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

Sites = frozenset[int]
Thing = TypeVar("Thing")


def reshaped(sites: Sites, newcomers: Sequence[int], draw: random.Random) -> Sites:
    """Perhaps with a site less, and perhaps with one of the ``newcomers``."""
    if draw.random() < 0.5 and len(sites) > 2:
        sites -= {draw.choice(sorted(sites))}
    return sites | {draw.choice(newcomers)} if draw.random() < 0.5 else sites


def split(sites: Sequence[int], draw: random.Random) -> list[Sites]:
    """Two runs of the sites, from anywhere round them, that share one."""
    first = draw.randrange(len(sites))
    sites, cut = [*sites[first:], *sites[:first]], draw.randint(1, max(1, len(sites) - 2))
    return [frozenset(half) for half in (sites[: cut + 1], sites[cut:]) if half[1:]]


def favourite(options: Sequence[Thing], draw: random.Random) -> Thing:
    """Mostly the first, which is the cheapest."""
    return options[int(len(options) * draw.random() ** 3)]


def tolerated_rise(heat: float, done: float, draw: random.Random) -> float:
    """Simulated annealing's threshold, which falls to 0 as the share ``done`` reaches 1."""
    return -heat * (1 - done) * math.log(1 - draw.random())
