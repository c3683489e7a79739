"""Downtime by trying every single and double failure on a design, one state at a time."""

import itertools
from collections import Counter, defaultdict
from dataclasses import replace

import networkx as nx

from ringplan.architectures.one_plus_one.pairing import paired


def enumerated_downtimes(outcome):
    """In minutes a year, for each demand's worst route."""
    instance = outcome.instance
    chances, worst = _chances(instance), Counter()
    as_given = tuple(map(instance.with_all_ducts, instance.links))
    with_open_ducts = _chances(replace(instance, links=as_given))
    for route, lost in _units(outcome):
        survived = [cut for cut in chances if not lost(cut, frozenset())]
        down = sum(chance for cut, chance in chances.items() if cut not in survived)
        for first, second in itertools.permutations(survived, 2):
            down += chances[first] * chances[second] / 2 * lost(first, second)
        down += sum(
            with_open_ducts[frozenset(cut.links)] * _is_lost_unplanned(outcome, route, cut)
            for cut in {cut.links: cut for cut in instance.open_ducts if cut.links[1:]}.values()
        )
        worst[route.key] = max(worst[route.key], down * 525_600)
    return [worst[demand.key] for demand in instance.demands]


def enumerated_losses(outcome):
    """The volume of each demand that each single link and duct failure cuts off."""
    cuts, units = defaultdict(set), _units(outcome)
    for link in outcome.instance.links:
        for cut in (("link", link.name), *(("duct", duct) for duct in link.ducts)):
            cuts[cut].add(link.name)
    losses = {cut: Counter() for cut in cuts}
    for (cut, links), (route, lost) in itertools.product(cuts.items(), units):
        losses[cut][route.key] += route.volume * lost(links, set())
    for cut, (route, _) in itertools.product(outcome.instance.open_ducts, units):
        lost = route.volume * _is_lost_unplanned(outcome, route, cut)
        losses.setdefault(("duct", cut.name), Counter())[route.key] += lost
    return losses


def _is_lost_unplanned(outcome, route, duct):
    """Only a ring heals with nothing planned, and a second gate site is not counted on."""
    if not route.legs:
        return not set(duct.links).isdisjoint(route.links)
    legs = tuple(replace(leg, second_sites=("", "")) for leg in route.legs)
    return _on_rings(outcome.final, replace(route, legs=legs))(set(duct.links), set())


def _units(outcome):
    """Routes, each with the share of it that is lost when two sets of links fail in turn."""
    instance, design = outcome.instance, outcome.final.design
    if design.rings or design.routes[0].legs:
        units = [(route, _on_rings(outcome.final, route)) for route in design.routes]
    elif instance.scenario.architecture == "1+1":
        pairs = (each for each in paired(instance, design) if each.route.terms.is_protected)
        units = [(route, _on_two_paths(instance, route, paths)) for route, paths in pairs]
    else:
        units = [(r, _Mesh(outcome, r).lost) for r in design.routes if r.terms.is_protected]
    units += [(r, _on_one_path(r)) for r in design.routes if not (r.terms.is_protected or r.legs)]
    return units


def _chances(instance):
    links, cuts = instance.links, instance.fibre_cuts
    ducts = {frozenset(e for e in links if d in e.ducts) for link in links for d in link.ducts}
    km = {
        duct: min((e.length for e in duct if e.length is not None), default=0)
        for duct in ducts
        if len(duct) > 1
    }
    shared = {link: sum(length for duct, length in km.items() if link in duct) for link in links}
    km |= {frozenset([link]): max(0, (link.length or 0) - shared[link]) for link in links}
    return {
        frozenset(link.name for link in cut): length
        / 1000
        * cuts.per_1000_km_a_year
        * cuts.repair_hours
        / 8760
        for cut, length in km.items()
    }


def _on_one_path(route):
    return lambda first, second: bool((first | second) & {*route.links})


def _on_rings(final, route):
    """Unprotected traffic has only its own way round a dedicated ring."""
    dedicated = {each.name for each in final.bill.systems if each.system.kind == "dedicated ring"}
    one_way = set() if route.terms.is_protected else dedicated
    rings = {ring.name: ring for ring in final.design.rings if ring.name not in one_way}

    def lost(first, second):
        network = nx.DiGraph()
        for number, leg in enumerate(route.legs):
            ring = rings.get(leg.ring)
            sites, links = (
                (ring.nodes + ring.nodes[:1], ring.links) if ring else (leg.nodes, leg.links)
            )
            network.add_nodes_from((number, site) for site in sites)
            for (here, there), link in zip(itertools.pairwise(sites), links, strict=True):
                if link not in first | second:
                    nx.add_cycle(network, [(number, here), (number, there)])
            for site in filter(None, (leg.nodes[-1], leg.second_sites[1])):
                network.add_edge((number, site), (number + 1, site))
        return not nx.has_path(network, (0, route.nodes[0]), (len(route.legs), route.nodes[-1]))

    return lost


def _on_two_paths(instance, route, standbys):
    def lost(first, second):
        failed = first | second
        pairs = zip(route.between(instance.spurs), standbys, strict=True)
        both = any(failed & {*one.links} and failed & {*other.links} for one, other in pairs)
        return both or bool(failed & instance.spurs & {*route.links})

    return lost


class _Mesh:
    def __init__(self, outcome, route):
        self.instance, self.route = outcome.instance, route
        self.design, self.bill = outcome.final.design, outcome.final.bill

    def backups(self, failed):
        own = (f for f in self.design.restoration if set(f.failed) == failed and not f.site)
        return [route for failure in own for route in failure.routes]

    def lost(self, first, second):
        """The share of the route's units."""
        route = self.route
        if (first | second) & self.instance.spurs & {*route.links}:
            return 1
        if first & {*route.links}:
            return self.share(first, lambda backup: second & {*backup.links})
        if not second & {*route.links}:
            return 0
        on = [r for r in self.design.routes if not (first | second) & {*r.links}]
        on += [r for r in self.backups(first) if not second & {*r.links}]
        on += [r for r in self.backups(second) if not first & {*r.links}]

        def is_blocked(backup):
            loads = [
                (sum(r.volume for r in on if link in r.links), self.bill.links[link].capacity)
                for link in backup.links
            ]
            loads += [
                (sum(r.volume for r in on if s in r.nodes), self.switchable(s))
                for s in backup.nodes
            ]
            return first & {*backup.links} or any(n > has * (1 + 1e-7) + 1e-7 for n, has in loads)

        return self.share(second, is_blocked)

    def share(self, failed, is_lost):
        own = [backup for backup in self.backups(failed) if backup.key == self.route.key]
        return sum(each.volume for each in own if is_lost(each)) / sum(each.volume for each in own)

    def switchable(self, site):
        if self.instance.systems:
            return sum(p.count * p.system.capacity for p in self.bill.systems if p.sites == (site,))
        card = self.instance.prices.stm1_card
        return self.bill.sites[site][card] * card.ports / 2
