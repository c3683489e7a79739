"""The tuning of the search for 1+1."""

from dataclasses import dataclass

from ringplan.architectures.switched.parameters import AnnealingParameters
from ringplan.optimise.integer.parameters import SearchParameters


@dataclass(frozen=True)
class PairParameters:
    annealing: AnnealingParameters = AnnealingParameters()
    search: SearchParameters = SearchParameters()
