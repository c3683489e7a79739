"""The ways round a ring that the report shows, on cases worked by hand."""

from types import SimpleNamespace

import pytest

from ringplan.html_report.protection import Failure, Protection
from ringplan.model.circuits import Terms
from ringplan.model.design import Design, Leg, Route
from ringplan.model.network import Ring

# It passes C with no node. A link is named after its ends.
LINKS = ("AB", "BC", "CD", "DE", "EF", "AF")
RING = Ring("R", tuple("ABCDEF"), LINKS, "product", tuple((site, 1) for site in "ABDEF"))


def links_along(sites):
    return tuple("".join(sorted(sites[at : at + 2])) for at in range(len(sites) - 1))


def leg_along(sites, second="", span=""):
    return Leg("R", (*sites,), links_along(sites), None, ("", second), (*span,), links_along(span))


def protection(*dedicated):
    bill = SimpleNamespace(dedicated_rings=dedicated)
    final = SimpleNamespace(design=Design((), (RING,)), bill=bill)
    return Protection(SimpleNamespace(instance=SimpleNamespace(spurs=frozenset()), final=final))


@pytest.mark.parametrize(
    ("leg", "failed", "shared", "dedicated"),
    [
        (leg_along("ABCD"), "AB", "AFEDCB", "AFED"),
        (leg_along("ABCD"), "CD", "BAFED", "AFED"),  # C cannot loop back
        (leg_along("DCBA"), "CD", "DEFAB", "DEFA"),
        (leg_along("ABCDE"), "C", "BAFED", "AFE"),
        (leg_along("ABCDE"), "D", "BAFE", "AFE"),
        (leg_along("ABCD", "E", "ABCDE"), "D", "BAFE", "AFE"),  # on to the second site
        (leg_along("ABCD", "B", "ABCD"), "D", "AB", "AB"),  # which it passes anyway
        (leg_along("AB", "F", "FAB"), "B", "AF", "AF"),  # or which lies behind it
    ],
)
def test_the_way_in_a_failure(leg, failed, shared, dedicated):
    site = failed if len(failed) == 1 else ""
    failure = Failure(frozenset(link for link in LINKS if failed in link), site)
    for rules, sites in ((protection(), shared), (protection("R"), dedicated)):
        (detour,) = rules.detours(failure, [Route.of_legs(2, (leg,))])
        assert detour == ((sites[0], links_along(sites)), 2, "R")


def test_only_a_shared_ring_protects_traffic_that_did_not_ask_for_it():
    leg = leg_along("BA")
    route = Route.of_legs(1, (leg,), Terms(is_protected=False))
    assert protection().other_way(route, leg) == ("B", links_along("BCDEFA"))
    assert protection("R").other_way(route, leg) is None
