"""What a workbook remembers of earlier solves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ringplan.model.break_even import BreakEven
from ringplan.model.design import Design

# Every input as (sheet, row, column) → value, in terms that do not depend on the cells' order.
Inputs = Mapping[tuple[str, str, str], str | float]


@dataclass(frozen=True)
class Proof:
    """What else a solve found, so that one with the same inputs need not be repeated."""

    lp: Design
    lp_bound: float
    lower_bound: float
    up_cost: float | None


@dataclass(frozen=True)
class FullSearch:
    """What the last full search was made for, and how far above the LP it ended.

    Edits are measured from here, so that many small ones add up to a large one.
    """

    choices: str  # ``Instance.choices``
    prices: tuple[float, ...]  # ``Instance.price_list``
    above_lp: float  # as a share of the LP's cost


@dataclass(frozen=True)
class Foresight:
    """What the ``steps`` that were designed together come to. ``bound`` is on the present value.

    The stepwise figures are those of steps that each buy for their own year, if that is possible.
    """

    steps: tuple[str, ...]
    present_value: float
    bound: float
    stepwise_spends: tuple[float, ...]
    stepwise_present_value: float | None
    fingerprint: str  # of all their inputs


@dataclass(frozen=True)
class Previous:
    """A scenario's last design.

    ``ring_names`` holds every ring that it ever had, by its links, so no name is used twice.
    """

    inputs: Inputs
    rounding: str
    design: Design
    total: float
    lp_total: float
    capacities: Mapping[str, float] = field(default_factory=dict)
    ring_names: Mapping[frozenset[str], str] = field(default_factory=dict)
    cut_short: bool = False
    fingerprint: str = ""  # of the instance that was solved
    proof: Proof | None = None  # the first release kept none
    break_evens: tuple[BreakEven, ...] = ()  # of a mesh
    effort: int = 1
    seed: int = 0
    full_search: FullSearch | None = None  # that the design comes from, perhaps by quick ones
    foresight: Foresight | None = None
