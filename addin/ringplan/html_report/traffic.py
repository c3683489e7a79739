"""A design's demands with their routes, and its failures with the demands that each one hits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ringplan.html_report.figures import is_some, number
from ringplan.html_report.network import Data, Numbers
from ringplan.html_report.protection import Failure, Protection, Way
from ringplan.model.circuits import DemandKey
from ringplan.model.design import Leg, Route
from ringplan.model.failures import Impact, bare_links
from ringplan.model.outcome import Outcome
from ringplan.sheets.report.circuits import losses
from ringplan.sheets.report.money import Money
from ringplan.sheets.report.wording import times

Pair = tuple[Route, Route | None]  # with its protection path, where 1+1 gives it one of its own


class Traffic:
    """Many routes share a way, so each is listed once in ``ways``: a site, and then links."""

    def __init__(self, outcome: Outcome, numbers: Numbers, money: Money) -> None:
        assert outcome.final
        self._outcome = outcome
        self._instance = outcome.instance
        self._final = outcome.final
        self._numbers = numbers
        self._money = money
        self._protection = Protection(outcome)
        self._ring = {ring.name: at for at, ring in enumerate(outcome.final.design.rings)}
        self._demand = {demand.key: at for at, demand in enumerate(outcome.instance.demands)}
        self._ways: dict[Way, int] = {}

    def data(self) -> Data:
        demands, failures = list(self._demands()), list(self._failures())
        site, links = self._numbers.site, self._numbers.links
        ways = [[site[way.start], *links(way.links)] for way in self._ways]
        return {"demands": demands, "failures": failures, "ways": ways}

    def _way(self, start: str, links: tuple[str, ...]) -> int:
        return self._ways.setdefault(Way(start, links), len(self._ways))

    def _demands(self) -> Iterator[Data]:
        outcome, unit = self._outcome, self._instance.unit
        routes: dict[DemandKey, list[Data]] = defaultdict(list)
        pairs = outcome.pairs or ((route, None) for route in self._final.design.routes)
        for route, standby in _merged(pairs):
            routes[route.key].append(self._route(route, standby))
        at_risk = losses(outcome)
        for at, demand in enumerate(self._instance.demands):
            rate = demand.terms.rate
            yield {
                "name": demand.name,
                "ends": self._numbers.sites((demand.start, demand.end)),
                "volume": unit.amount(demand.volume),
                "circuits": rate and times({rate.name: demand.volume // rate.size}),
                "cost": self._money.text(outcome.demand_costs[at]),
                "isProtected": demand.terms.is_protected,
                "isAtRisk": demand.key in at_risk,
                "routes": routes[demand.key],
                **self._service(at),
            }

    def _service(self, demand: int) -> Data:
        if not self._outcome.service:
            return {}
        service = self._outcome.service[demand]
        return {
            "delay": f"{service.delay_ms:,.2f} ms",
            "worstDelay": f"{service.worst_delay_ms:,.2f} ms",
            "downtime": f"{service.downtime_minutes:,.3f} min a year",
        }

    def _route(self, route: Route, standby: Route | None) -> Data:
        bare = bare_links(self._instance, self._final.bill, route)
        return {
            "volume": self._instance.unit.amount(route.volume),
            "way": self._way(route.nodes[0], route.links),
            "bare": self._numbers.links(link for link in route.links if link in bare),
            "legs": [self._leg(route, leg) for leg in route.legs],
            "standby": standby and self._way(standby.nodes[0], standby.links),
        }

    def _leg(self, route: Route, leg: Leg) -> Data:
        other_way = self._protection.other_way(route, leg)
        data: Data = {
            "ring": self._ring.get(leg.ring),
            "way": self._way(leg.nodes[0], leg.links),
            "otherWay": other_way and self._way(*other_way),
        }
        if leg.span:
            data["continues"] = self._numbers.links(e for e in leg.span_links if e not in leg.links)
        if leg.second_sites[1]:
            data["gate"] = self._numbers.sites(leg.gates[1])
        return data

    def _failures(self) -> Iterator[Data]:
        """In the order of the sheet Failures."""
        instance, routes = self._instance, self._final.design.routes
        failures: dict[tuple[str, str], Failure] = {
            (cut.kind, cut.name): Failure(frozenset(cut.links)) for cut in instance.all_cuts
        }
        for site in instance.nodes:
            links = frozenset(link.name for link in instance.links if site in link.ends)
            failures["node", site] = Failure(links, site)
        crossing: dict[str, set[int]] = defaultdict(set)
        for at, route in enumerate(routes):
            for link in route.links:
                crossing[link].add(at)
        for impact in self._outcome.impacts:
            failure = failures[impact.kind, impact.name]
            broken = sorted(set().union(*(crossing[link] for link in failure.links)))
            hit = [routes[at] for at in broken if failure.site not in routes[at].ends]
            yield self._failure(impact, failure, hit)

    def _failure(self, impact: Impact, failure: Failure, hit: Sequence[Route]) -> Data:
        lost = _by_demand(impact.losses)
        hits = [self._hit(failure, own, lost.get(key, ())) for key, own in _by_demand(hit).items()]
        return {
            "kind": "site" if failure.site else impact.kind,
            "name": impact.name,
            "site": self._numbers.site.get(failure.site),
            "links": sorted(self._numbers.links(failure.links)),
            "hit": number(impact.hit),
            "restored": number(impact.restored),
            "lost": number(impact.lost),
            "ends": number(impact.ends),
            "hits": sorted(hits, key=lambda each: (each[2] == "0", each[0])),
        }

    def _hit(self, failure: Failure, hit: Sequence[Route], lost: Sequence[Route]) -> list[object]:
        """The demand, its volumes hit and lost, its broken ways, and its detours.

        There are many of these, so they are lists. A detour is a way, a volume and perhaps a ring.
        """
        saved = [route for route in hit if route not in lost]
        if not is_some(_volume(hit) - _volume(lost)):
            saved = []
        detours = [
            [self._way(*way), number(volume), *([self._ring[ring]] if ring else [])]
            for way, volume, ring in self._protection.detours(failure, saved)
        ]
        broken = sorted({self._way(route.nodes[0], route.links) for route in hit})
        volumes = number(_volume(hit)), number(_volume(lost))
        return [self._demand[hit[0].key], *volumes, broken, detours]


def _merged(pairs: Iterable[Pair]) -> Iterator[Pair]:
    """Routes that differ only in their volumes and slots are shown as one."""
    volumes: dict[Pair, float] = defaultdict(int)
    for route, standby in pairs:
        legs = tuple(replace(leg, slots=None) for leg in route.legs)
        way = replace(route, volume=0, legs=legs)
        volumes[way, standby and replace(standby, volume=0)] += route.volume
    for (route, standby), volume in volumes.items():
        yield replace(route, volume=volume), standby


def _by_demand(routes: Iterable[Route]) -> dict[DemandKey, list[Route]]:
    own: dict[DemandKey, list[Route]] = defaultdict(list)
    for route in routes:
        own[route.key].append(route)
    return own


def _volume(routes: Iterable[Route]) -> float:
    return sum(route.volume for route in routes)
