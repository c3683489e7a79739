"""What the report's page holds, against the design and the sheets, over combined options."""

import json
import random
import re
from collections import Counter

import networkx as nx
import pytest
from lxml import html

from benchmarks.networks import plan_of
from claims import solve
from drawn import (
    drawn_plan,
    grown,
    in_two_steps,
    surviving_sites,
    with_a_cut_site,
    with_systems,
)
from drawn_circuits import with_circuits
from failure_states import enumerated_losses
from ringplan.files.side_files import REPORT
from ringplan.html_report import report_html
from ringplan.sheets.report.details import detail_tables
from support import hurry, seeds, square, with_cell


@pytest.fixture(autouse=True)
def _hurried(monkeypatch):
    hurry(monkeypatch)


def drawn(draw):
    sheets = drawn_plan(draw)
    sheets = with_a_cut_site(sheets, draw) if draw.random() < 0.3 else sheets
    has_systems = draw.random() < 0.7
    sheets = with_systems(sheets, draw) if has_systems else sheets
    sheets = surviving_sites(sheets, draw) if draw.random() < 0.4 else sheets
    sheets = with_circuits(sheets, draw) if has_systems and draw.random() < 0.5 else sheets
    if has_systems and draw.random() < 0.3:
        return in_two_steps(with_cell(sheets, "Settings", 3, "Value", "up"), grown(sheets, draw))
    return with_cell(sheets, "Settings", 3, "Value", draw.choice(["up", "up", "none"]))


def figure(text):
    return float(re.search(r"[\d,.]+", text)[0].replace(",", ""))


def shown(value, count=1):
    """A sum of so many figures with two decimals."""
    return pytest.approx(value, abs=0.0051 * max(count, 1))


class Shown:
    """One design as the page has it, with names in place of numbers."""

    def __init__(self, page, outcome):
        self.outcome = outcome
        (self.article,) = page.xpath("//article[h2/bdi=$name]", name=outcome.name)
        self.data = json.loads(self.article.find("script").text)
        network = json.loads(page.get_element_by_id("network").text)
        self.sites = [site["name"] for site in network["sites"]]
        self.links = [link["name"] for link in network["links"]]
        self.ends = {e["name"]: [self.sites[s] for s in e["ends"]] for e in network["links"]}
        self.tables = {table.name: table for table in detail_tables([outcome])}

    def sheet(self, name):
        table = self.tables[name]
        headings = [heading.split(" (")[0] for heading in table.formats]
        return [dict(zip(headings, row, strict=True)) for row in table.rows]

    def way(self, number):
        """Its links, which must join up."""
        start, *links = self.data["ways"][number]
        site, names = self.sites[start], [self.links[link] for link in links]
        for name in names:
            assert site in self.ends[name]
            (site,) = set(self.ends[name]) - {site}
        assert names
        return tuple(names)

    def ring_links(self, number):
        return {self.links[link] for link in self.data["rings"][number]["links"]}


def check_orders(design):
    total = design.outcome.final.total
    for kind in ("totals", "places"):
        costs = design.article.xpath(f".//table[@class='{kind}']//td[@class='figure cost']/text()")
        assert sum(map(figure, costs)) == shown(total, len(costs))
        sums = design.article.xpath(f".//table[@class='{kind}']/tfoot//td/text()")
        assert sum(map(figure, sums)) == shown(total, 2)


def check_rings_and_links(design):
    for ring, row in zip(design.data["rings"], design.sheet("Ring list"), strict=True):
        passed = [design.sites[site] for site in ring["sites"] if site not in ring["nodes"]]
        assert (ring["name"], ring["fill"]) == (row["Ring"], f"{row['Fill']:.1%}")
        assert ", ".join(design.sites[site] for site in ring["sites"]) == row["Nodes"]
        assert ", ".join(passed) == (row.get("Passed sites") or "")
    for row in design.sheet("Link capacities"):
        link = design.data["links"][design.links.index(row["Link"])]
        for part in ("Capacity", "Working", "Protection", "Unused"):
            assert figure(link[part.lower()]) == shown(row[part])


def check_routes(design):
    outcome = design.outcome
    dedicated = outcome.final.bill.dedicated_rings
    for demand, own in zip(outcome.instance.demands, design.data["demands"], strict=True):
        routes = [route for route in outcome.final.design.routes if route.key == demand.key]
        assert {design.way(each["way"]) for each in own["routes"]} == {r.links for r in routes}
        volumes = [figure(each["volume"]) for each in own["routes"]]
        assert sum(volumes) == shown(sum(route.volume for route in routes), len(volumes))
        for leg in (leg for route in own["routes"] for leg in route["legs"]):
            ring = None if leg["ring"] is None else design.data["rings"][leg["ring"]]["name"]
            if ring is None or (ring in dedicated and not demand.terms.is_protected):
                assert leg["otherWay"] is None
            else:
                both_ways = design.way(leg["way"]) + design.way(leg["otherWay"])
                assert sorted(both_ways) == sorted(design.ring_links(leg["ring"]))


def check_failures(design):
    outcome = design.outcome
    replayed = enumerated_losses(outcome)
    for failure, row in zip(design.data["failures"], design.sheet("Failures"), strict=True):
        assert failure["name"] == row["Name"]
        for part in ("Hit", "Restored", "Lost"):
            assert figure(failure[part.lower()]) == shown(row[part])
        hits = failure["hits"]
        assert sum(figure(hit[1]) for hit in hits) == shown(row["Hit"], len(hits))
        lost = Counter({outcome.instance.demands[hit[0]].key: figure(hit[2]) for hit in hits})
        assert lost.total() == shown(row["Lost"], len(hits))
        for key, volume in replayed.get((failure["kind"], failure["name"]), {}).items():
            assert lost[key] == shown(volume)
        for hit in hits:
            check_detours(design, failure, *hit)


def check_detours(design, failure, number, hit, lost, broken, detours):
    """They are the design's own, avoid the failure, and join the demand's ends again."""
    outcome, demand = design.outcome, design.outcome.instance.demands[number]
    scenario = outcome.instance.scenario
    is_unplanned = scenario.architecture == "mesh" and not scenario.survives_sites
    if hit == lost or (failure["kind"] == "site" and is_unplanned):
        assert not detours or figure(hit) < 0.01
        return
    failed = {design.links[link] for link in failure["links"]}
    backups = (route for each in outcome.final.design.restoration for route in each.routes)
    planned = {route.links for route in backups if route.key == demand.key}
    usable = set()
    for way, _, *ring in detours:
        links = design.way(way)
        assert failed.isdisjoint(links)
        assert design.ring_links(*ring).issuperset(links) if ring else links in planned
        usable.update(links)
    if scenario.architecture == "ring":  # the rest of the route stays in use
        routes = [r for r in design.data["demands"][number]["routes"] if r["way"] in broken]
        legs = [leg for route in routes for leg in route["legs"]]
        usable.update(link for leg in legs for link in design.way(leg["way"]))
        usable.update(design.links[link] for leg in legs for link in leg.get("continues", ()))
    assert nx.has_path(nx.Graph(design.ends[link] for link in usable - failed), *demand.pair)


@pytest.mark.parametrize("seed", seeds(12, 600))
def test_the_page_agrees_with_the_design_and_the_sheets(seed):
    run = solve(plan_of(drawn(random.Random(seed))))
    page = html.fromstring(report_html(run, "drawn"))
    assert len(page.xpath("//article")) == len(run.outcomes)
    for outcome in run.outcomes:
        if not outcome.final:
            assert str(outcome.reason) in page.get_element_by_id("cautions").text_content()
            continue
        design = Shown(page, outcome)
        check_orders(design)
        check_rings_and_links(design)
        check_routes(design)
        check_failures(design)


def test_it_is_known_as_a_report_whatever_its_title():
    run = solve(plan_of(square(Settings=[["Setting", "Value"], ["Rounding", "up"]])))
    assert REPORT.is_ours(report_html(run, "long " * 300))
