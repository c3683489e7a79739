"""What sets a demand's traffic apart: the circuits that it is made of, and what they promise."""

import math
from dataclasses import dataclass, field

from ringplan.model.prices import Equipment, Part
from ringplan.model.problems import NOWHERE, Place

MS_PER_KM = 4.9e-3  # light in fibre
_DELAY_SLACK = 1 + 1e-9  # so that float noise does not push a route over its limit


@dataclass(frozen=True, order=True)
class Rate:
    """One kind of circuit, of ``size`` traffic units. Its ``name`` has one spelling.

    Without slot interchange, a contiguous one takes neighbouring slots that start at a multiple of
    its size, plus 1.
    """

    name: str
    size: int
    is_contiguous: bool = False


@dataclass(frozen=True)
class Terms:
    """With no ``rate``, the traffic may be split. ``max_delay`` is of the working route, in ms.

    ``twin`` is a demand's name, but only where another has the same ends and all the same terms.
    Only the ring solver sets ``max_legs``, from the scenario's Max ring changes, and ``step``,
    which is the first that needs this traffic among those that are designed together.
    """

    rate: Rate | None = None
    is_protected: bool = True
    max_delay: float | None = None
    twin: str = ""
    max_legs: float = field(default=math.inf, repr=False)
    step: int = field(default=0, repr=False)

    @property
    def size(self) -> int:
        """The traffic units that must stay together."""
        return self.rate.size if self.rate else 1

    @property
    def is_contiguous(self) -> bool:
        return bool(self.rate and self.rate.is_contiguous)

    @property
    def max_km(self) -> float:
        return math.inf if self.max_delay is None else self.max_delay / MS_PER_KM * _DELAY_SLACK


PLAIN = Terms()

DemandKey = tuple[frozenset[str], Terms]  # which demand it is: its ends, in any order, and terms


@dataclass(frozen=True)
class Card:
    """One row of the Cards sheet. Each of its ``ports`` takes one circuit of the ``rate``."""

    name: str
    rate: Rate
    ports: int
    price: float
    place: Place = field(default=NOWHERE, compare=False, repr=False)

    @property
    def equipment(self) -> Equipment:
        return Equipment(self.name, "tributary_cards", Part.IO, self.price, self.ports)

    @property
    def units(self) -> int:
        """The traffic units on all its ports."""
        return self.ports * self.rate.size
