"""Read where one row of In service runs: its sites, its rings, its links and its slots."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from ringplan.model.circuits import MS_PER_KM
from ringplan.model.design import UNPROTECTED, Leg, Route
from ringplan.model.network import Demand
from ringplan.sheets import schema
from ringplan.sheets.cells import key
from ringplan.sheets.parse.sheets.in_service.known import Known, Listed, Misfit
from ringplan.sheets.parse.sheets.in_service.legs import on_ring, with_given_slots, with_stretch
from ringplan.sheets.parse.sheets.in_service.spelling import (
    by_ring,
    halves,
    quoted,
    readings,
    unknown,
)
from ringplan.sheets.parse.table import Row
from ringplan.sheets.schema import Column

Read = TypeVar("Read")
Names = tuple[str, ...]


class _Change(NamedTuple):
    """Onto a ring at a site, which is empty for the first. Drop and continue has a second."""

    ring: str
    site: str = ""
    second_site: str = ""


class _Refused(Exception):
    """The row has its error."""


def _cell(row: Row, column: Column, read: Callable[[str], Read]) -> Read:
    text = row.text(column)
    try:
        if row.sound:
            return read(text or "")
    except Misfit as misfit:
        row.error(column, str(misfit))
    raise _Refused


class WayReader:
    def __init__(self, known: Known) -> None:
        self._known = known
        self._links = {key(link.name): link for link in known.links}
        self._between: dict[frozenset[str], list[str]] = defaultdict(list)
        for link in known.links:
            self._between[link.ends].append(link.name)
        self._rings = {"unprotected": UNPROTECTED} | {key(name): name for name in known.rings}
        self._with_lines = {each.links[0] for each in known.installed if len(each.links) == 1}

    def read(self, row: Row, ends: tuple[str, str], demand: Demand, units: int) -> Listed | None:
        """Give None if the row has an error."""
        try:
            nodes = _cell(row, schema.ROUTE_NODES, lambda text: self._path(text, ends))
            has_rings = row.value(schema.ROUTE_RINGS) is not None
            links = _cell(row, schema.ROUTE_LINKS, lambda text: self._named_links(text, nodes))
            if has_rings:
                route = Route.of_legs(units, self._legs(row, nodes, links), demand.terms)
            else:
                links = _cell(row, schema.ROUTE_NODES, lambda _: self._on_lines(nodes, links))
                route = Route(units, nodes, links, (), demand.terms)
            _cell(row, schema.ROUTE_NODES, lambda _: self._check_delay(route, demand))
            rings = self._known.rings
            route = _cell(row, schema.ROUTE_SLOTS, lambda t: with_given_slots(route, t, rings, row))
            return Listed(row, route, self._protection(row, route))
        except _Refused:
            return None

    def _sites(self, text: str) -> list[Names]:
        found = list(map(tuple, readings(text, ",", self._known.names.find)))
        if not found:
            mend = "List sites from the Nodes sheet, separated by commas."
            raise unknown(text, "site", self._known.names.names, mend)
        return found

    def _path(self, text: str, ends: tuple[str, str]) -> Names:
        paths = [nodes for nodes in self._sites(text) if (nodes[0], nodes[-1]) == ends]
        if not paths:
            raise Misfit(
                f"List every site on the way, starting at {ends[0]} and ending at {ends[1]}."
            )
        nodes = min(paths, key=lambda path: len(self._gaps(path)))
        for here, there in self._gaps(nodes):
            raise Misfit(
                f"No link joins {here} and {there}. List every site that the fibre passes, in "
                "order, or add the link if it is missing."
            )
        return nodes

    def _gaps(self, nodes: Names) -> list[tuple[str, str]]:
        return [hop for hop in itertools.pairwise(nodes) if not self._between[frozenset(hop)]]

    def _named_links(self, text: str, nodes: Names) -> Names:
        if not text:
            return ()
        hops = list(map(frozenset, itertools.pairwise(nodes)))
        for links in readings(text, ",", lambda name: self._links.get(key(name))):
            if [link.ends for link in links] == hops:
                return tuple(link.name for link in links)
        example = ", ".join(self._between[hop][0] for hop in hops)
        raise Misfit(f"These are not the links between its sites. Name each, as in '{example}'.")

    def _on_lines(self, nodes: Names, named: Names) -> Names:
        if len(set(nodes)) < len(nodes):
            raise Misfit("This comes to a site twice. Take out the loop.")
        links = []
        for at, (here, there) in enumerate(itertools.pairwise(nodes)):
            choices = [named[at]] if named else self._between[frozenset((here, there))]
            equipped = [link for link in choices if link in self._with_lines]
            if not equipped:
                raise Misfit(
                    f"No line is installed on {quoted(choices)}. Add it to Installed. If the "
                    "circuit rides a ring there, name that under Rings."
                )
            if len(equipped) > 1:
                raise Misfit(
                    f"Lines join {here} and {there} on {quoted(equipped)}. Name the links, under "
                    "Links or Protection links."
                )
            links += equipped
        return tuple(links)

    def _legs(self, row: Row, nodes: Names, named: Names) -> tuple[Leg, ...]:
        legs = _cell(row, schema.ROUTE_RINGS, lambda text: self._cut_up(text, nodes, named))
        return _cell(row, schema.ROUTE_STRETCHES, lambda text: self._stretched(text, legs))

    def _change(self, text: str) -> _Change | None:
        if key(text) in self._rings:
            return _Change(self._rings[key(text)])
        find = self._known.names.find
        for name, sites in halves(text, " from "):
            if (ring := self._rings.get(key(name))) is None:
                continue
            if site := find(sites):
                return _Change(ring, site)
            for one, other in halves(sites, " and "):
                if (site := find(one)) and (second := find(other)):
                    return _Change(ring, site, second)
        return None

    def _changes(self, text: str) -> list[_Change]:
        for first, *others in readings(text, ",", self._change):
            if not first.site and all(each.site for each in others):
                return [first, *others]
        for name, _, _ in (part.partition(" from ") for part in text.split(",")):
            if not any(key(name) in map(key, ring.split(",")) for ring in self._rings):
                mend = "Name a ring from Installed, or unprotected for a spur."
                raise unknown(name, "ring", self._known.rings, mend)
        raise Misfit(
            "Name the first ring, and then each further one with the site where the circuit enters "
            "it, as in 'R1, R4 from Odense'."
        )

    def _cut_up(self, text: str, nodes: Names, named: Names) -> list[Leg]:
        changes, legs, first = self._changes(text), list[Leg](), 0
        for change, onward in zip(changes, [*changes[1:], None], strict=True):
            if onward and onward.site not in nodes[first + 1 : -1]:
                raise Misfit(
                    f"It cannot change rings at {onward.site}, which does not come next among its "
                    "Nodes. Correct one of the two cells."
                )
            last = nodes.index(onward.site, first + 1) if onward else len(nodes) - 1
            sites, links = nodes[first : last + 1], named[first:last]
            seconds = change.second_site, onward.second_site if onward else ""
            if change.ring != UNPROTECTED:
                ring = self._known.rings[change.ring]
                legs.append(on_ring(ring, Leg(ring.name, sites, links, None, seconds)))
            elif any(seconds):
                raise Misfit(
                    "A spur has no drop and continue. Name only one site at each end of it."
                )
            else:
                hops = zip(itertools.pairwise(sites), self._on_lines(sites, links), strict=True)
                legs += [Leg(UNPROTECTED, hop, (link,)) for hop, link in hops]
            first = last
        return legs

    def _stretched(self, text: str, legs: Sequence[Leg]) -> tuple[Leg, ...]:
        gated = [leg.ring if any(leg.second_sites) else "" for leg in legs]
        if text and not any(gated):
            raise Misfit("Only drop and continue has Stretches. Name both sites under Rings.")
        said = by_ring(text, gated) if text else {}
        return tuple(
            with_stretch(self._known.rings[ring], leg, self._sites(said[at]) if at in said else [])
            if ring
            else leg
            for at, (leg, ring) in enumerate(zip(legs, gated, strict=True))
        )

    def _check_delay(self, route: Route, demand: Demand) -> None:
        km = sum(self._links[key(link)].length or 0 for link in route.links)
        if km > route.terms.max_km:
            raise Misfit(
                f"This way takes {km * MS_PER_KM:.4g} ms, more than the Max delay of "
                f"{demand.name}. Raise that in row {demand.place.row} of {demand.place.sheet}, or "
                "delete this row to let the circuit move."
            )

    def _protection(self, row: Row, route: Route) -> tuple[Route, ...]:
        """The links that the two paths share are spurs, and need no second line."""
        if row.value(schema.STANDBY_NODES) is None:
            return ()

        def path(text: str) -> Names:
            if route.legs or not route.terms.is_protected:
                raise Misfit("Only protected traffic in 1+1 has a Protection path. Clear the cell.")
            return self._path(text, route.ends)

        nodes = _cell(row, schema.STANDBY_NODES, path)
        named = _cell(row, schema.STANDBY_LINKS, lambda text: self._named_links(text, nodes))
        links = _cell(row, schema.STANDBY_NODES, lambda _: self._on_lines(nodes, named))
        return tuple(replace(route, nodes=nodes, links=links).between(route.links))
