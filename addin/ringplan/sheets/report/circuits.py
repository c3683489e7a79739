"""How the results name demands and circuits, and what they say of those that may be lost."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ringplan.model.circuits import PLAIN, DemandKey, Terms
from ringplan.model.design import Route
from ringplan.model.failures import bare_links, exposed
from ringplan.model.network import Demand
from ringplan.model.outcome import Outcome
from ringplan.model.problems import Problem, listing, notice
from ringplan.sheets.page import Content
from ringplan.sheets.report.table import TEXT, Table
from ringplan.sheets.report.wording import counted

# Only a run that has a name, a rate or a rule shows these.
CIRCUIT_COLUMNS = ("Name", "Rate", "Circuits")


class Names:
    """The name of each route's demand."""

    def __init__(self, outcome: Outcome) -> None:
        self._demands = outcome.instance.demands_by_key
        # Between spurs, one protection path serves every demand that crosses that stretch.
        self._riders: dict[DemandKey, dict[str, None]] = defaultdict(dict)
        if outcome.final and outcome.final.design.protection:
            for route in outcome.final.design.routes:
                for stretch in route.between(outcome.instance.spurs):
                    self._riders[stretch.key][self.of(route)] = None

    def of(self, route: Route) -> str:
        """A kept circuit may have no demand any more."""
        demand = self._demands.get(route.key)
        return (demand.label if demand else route.terms.twin) or "–".join(route.ends)

    def of_protection(self, path: Route) -> str:
        return listing(self._riders[path.key]) or self.of(path)


def demand_formats(volume: str, count: str) -> dict[str, str | None]:
    """Give the first columns of a table of demands or routes. ``volume`` is a heading."""
    return {"Name": TEXT, "From": TEXT, "To": TEXT, volume: count, "Rate": TEXT, "Circuits": count}


def demand_cells(demand: Demand) -> list[Content]:
    return [demand.name, demand.start, demand.end, *_amounts(demand.volume, demand.terms)]


def route_cells(name: str, route: Route) -> list[Content]:
    return [name, *route.ends, *_amounts(route.volume, route.terms)]


def _amounts(volume: float, terms: Terms) -> list[Content]:
    if not terms.rate:
        return [volume, None, None]
    circuits = volume / terms.size if volume % terms.size else round(volume) // terms.size
    return [volume, terms.rate.name, circuits]


def as_needed(table: Table, outcomes: Iterable[Outcome]) -> Table:
    """Leave out the columns of circuits, unless the run has a use for them."""
    demands = (demand for each in outcomes for demand in each.instance.demands)
    if "Circuits" not in table.formats or any(d.label or d.terms != PLAIN for d in demands):
        return table
    return table.only([heading for heading in table.formats if heading not in CIRCUIT_COLUMNS])


def losses(outcome: Outcome) -> dict[DemandKey, list[str]]:
    """Give the demands that one failure can cut off, each with those links, ducts and sites.

    Sites count only where the scenario should survive them.
    """
    if not outcome.final:
        return {}
    instance, design = outcome.instance, outcome.final.design
    links: dict[DemandKey, list[str]] = defaultdict(list)
    sites: dict[DemandKey, list[str]] = defaultdict(list)
    for route in (each for each in design.routes if not each.terms.is_protected):
        bare = bare_links(instance, outcome.final.bill, route)
        links[route.key] += [link for link in route.links if link in bare]
        if instance.scenario.survives_sites:
            sites[route.key] += _bare_sites(route, bare)
    lost = exposed(instance, design)
    for key, own in links.items():
        if names := [*own, *sites[key], *lost.get(key, ())]:
            lost[key] = list(dict.fromkeys(names))
    return lost


def _bare_sites(route: Route, bare: frozenset[str]) -> Iterator[str]:
    """Those beside a link that it cannot go round, and those where it changes rings alone."""
    single = {leg.nodes[-1] for leg in route.legs[:-1] if not leg.second_sites[1]}
    for site, links in zip(route.nodes[1:], itertools.pairwise(route.links), strict=False):
        if site in single or not bare.isdisjoint(links):
            yield site


def unprotected_sentence(outcomes: Sequence[Outcome]) -> str | None:
    """Tell of the demands with Protection no that some design can lose."""
    names: dict[DemandKey, str] = {}
    for outcome in outcomes:
        lost = losses(outcome)
        at_risk = (d for d in outcome.instance.demands if d.key in lost)
        names |= {d.key: d.name for d in at_risk if not d.terms.is_protected}
    if not names:
        return None
    return (
        f"With Protection 'no', one failure can cut off {counted(len(names), 'demand')}: "
        f"{listing(names.values(), 4)}."
    )


def split_notice(outcomes: Iterable[Outcome]) -> Iterator[Problem]:
    """Tell that a design in fractions keeps none of the rules of single circuits."""
    names = [
        f"'{each.name}'"
        for each in outcomes
        if each.final and not each.final.bill.whole and _has_rules(each)
    ]
    if names:
        yield notice(
            f"Rounding 'none' splits circuits in {listing(names, 4)}, and may break Max delay and "
            "Max ring changes. To get routes that can be provisioned, choose up or optimised."
        )


def _has_rules(outcome: Outcome) -> bool:
    instance = outcome.instance
    if instance.scenario.max_ring_changes is not None:
        return True
    return any(terms.rate or terms.max_delay is not None for terms in instance.all_terms)
