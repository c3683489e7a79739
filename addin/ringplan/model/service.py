"""What a demand's customer gets: delay and downtime."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ringplan.model.circuits import MS_PER_KM
from ringplan.model.network import Link, cuts_of

MINUTES_A_YEAR = 365 * 24 * 60
LONGEST_QUICK_RING = 1200  # km. Beyond it, a shared ring is not sure to switch within 50 ms


class Risk(NamedTuple):
    """Links that one cut takes, and the share of the time for which it is open."""

    links: frozenset[str]
    chance: float


@dataclass(frozen=True)
class FibreCuts:
    """How often the fibre is cut, and for how long. The defaults are common planning figures."""

    per_1000_km_a_year: float = 2.7
    repair_hours: float = 12.0

    def risks(self, links: Sequence[Link]) -> list[Risk]:
        """A duct is as long as its shortest link. A link fails alone on the rest of its length."""
        whole = {link.name: link.length or 0 for link in links}
        measured = {link.name for link in links if link.length is not None}
        alone, ducts = dict(whole), {}
        for cut in cuts_of(links):
            if len(cut.links) > 1 and (names := frozenset(cut.links)) not in ducts:
                ducts[names] = km = min((whole[name] for name in names & measured), default=0)
                alone |= {name: max(0, alone[name] - km) for name in names}
        lengths = {frozenset([name]): km for name, km in alone.items()} | ducts
        per_km = self.per_1000_km_a_year / 1000 * self.repair_hours * 60 / MINUTES_A_YEAR
        return [Risk(names, min(1, km * per_km)) for names, km in lengths.items()]


class Service(NamedTuple):
    """``worst_km`` is the longest way after any single failure that it survives."""

    km: float
    worst_km: float
    unavailability: float

    @classmethod
    def worst_of(cls, routes: Sequence["Service"]) -> "Service":
        return cls(*map(max, zip(*routes, strict=True)))

    @property
    def delay_ms(self) -> float:
        return self.km * MS_PER_KM

    @property
    def worst_delay_ms(self) -> float:
        return self.worst_km * MS_PER_KM

    @property
    def downtime_minutes(self) -> float:
        """In a year."""
        return min(1, self.unavailability) * MINUTES_A_YEAR

    @property
    def availability(self) -> float:
        return 1 - min(1, self.unavailability)


def weighted_downtime(services: Sequence[Service], volumes: Sequence[int]) -> float:
    pairs = zip(services, volumes, strict=True)
    return math.fsum(each.downtime_minutes * volume for each, volume in pairs) / sum(volumes)
