"""Random numbers that are the same with and without Numba: Park and Miller's generator."""

from ringplan.architectures.ring_systems.anneal.state import Search
from ringplan.optimise.compiled import compilable

MODULUS = 2**31 - 1
_MULTIPLIER = 48271


@compilable
def uniform(search: Search) -> float:
    """Above 0 and below 1."""
    status = search.status
    status.random = status.random * _MULTIPLIER % MODULUS
    return status.random * (1 / MODULUS)


@compilable
def below(search: Search, count: int) -> int:
    return int(uniform(search) * count)
