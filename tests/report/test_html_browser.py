"""The report in Chromium. All its names are such as could break a page."""

import base64
import math

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from benchmarks.networks import plan_of
from browser import CHROMIUM, DRIVER, ReportPage, chromium
from ringplan.html_report import report_html
from ringplan.job import Job, Request
from small_plans import RING, run_of, scenario, small_plan
from support import SYSTEM_HEADINGS

pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="Chromium is not installed")

WEST, NORTH, EAST, SOUTH = "</script><b>x", "__proto__", "<img src=x onerror=alert(1)>", "تونس"
ISLAND = '{{ 7 * 7 }} "it\'s" ' + "long" * 30
RINGS, LATER, MESH, PAIRED, NONE = "<i>rings</i>", "constructor", "mesh & co", "1+1", "<!--"
# A square, with two links on its south-west side, and an island of unknown position on a spur.
SHEETS = {
    "Nodes": [
        ["Node", "Longitude", "Latitude"],
        *([WEST, 9, 50], [NORTH, 10, 51], [EAST, 11, 50], [SOUTH, 10, 49], [ISLAND]),
    ],
    "Links": [
        ["Name", "From", "To", "Length (km)", "Cost", "Duct", "Group", "Drawn line"],
        ["NW", WEST, NORTH, 200, 1, "tunnel", "main", "LINESTRING (9 50, 9 51, 10 51)"],
        ["NE", NORTH, EAST, 130, 1, None, "main"],
        ["SE", EAST, SOUTH, 230, 3, None, "main"],
        ["SW", SOUTH, WEST, 230, 3, None, "main"],
        ["SW too", WEST, SOUTH, 240, 9, "tunnel", "spare"],
        ["ferry", EAST, ISLAND, 40, 1, None, "main"],
    ],
    "Demands": [["From", "To", "Volume", "Name"], [WEST, EAST, 3, "across"], [EAST, ISLAND, 2]],
    "Systems": [
        SYSTEM_HEADINGS,
        ["<u>ring", "dedicated ring", 4, 5, 1, 4, None, 1, None, 500],
        ["line", "line", 8, 2],
        ["switch", "switch", 64, 6, 1, 4],
    ],
    "Scenarios": [
        ["Scenario", "Architecture", "Systems", "Builds on", "Demand factor", "Links"],
        [RINGS, "ring", "<u>ring"],
        [LATER, "ring", "<u>ring", RINGS, 2],
        [MESH, "mesh", "line, switch"],
        [PAIRED, "1+1", "line, switch"],
        [NONE, "ring", "<u>ring", None, None, "spare"],
    ],
    "Settings": [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]],
}
NORTHERN, SOUTHERN = f"{WEST} → {NORTH} → {EAST}", f"{WEST} → (SW) → {SOUTH} → {EAST}"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(report_html(Job(plan_of(SHEETS), Request(rounding="up")).finish(), "</title>"))
    return path


@pytest.fixture(scope="module")
def driver():
    with chromium() as driver:
        yield driver


@pytest.fixture
def page(driver, path):
    page = ReportPage(driver, path)
    yield page
    assert page.complaints() == []
    assert page.requests() - {"data:,"} == {path.as_uri()}


def impact(page):
    return page.texts(".impact dd")


def across_the_map(page):
    """Where the western site is, and how far the eastern one is from it."""
    page.next_frame()
    script = """return [0, 2].map((site) => {
        const circle = document.querySelector(`#map g[data-site="${site}"] circle`);
        return ["cx", "cy"].map((axis) => Number(circle.getAttribute(axis)));
    })"""
    west, east = page.driver.execute_script(script)
    return west, math.dist(west, east)


def test_names_stay_text(page):
    assert page.driver.title == "</title>: Network design report"
    assert sorted(page.scenarios()) == sorted([RINGS, LATER, MESH, PAIRED, NONE])
    page.click("#tab-Sites")
    for site in (WEST, NORTH, EAST, SOUTH, ISLAND):
        page.click("#list bdi", site)
        assert page.texts("#details h3") == [site]
    assert {WEST, NORTH, SOUTH} < set(page.texts("#map .label"))
    assert page.all("img, b, i, u") == []


def test_a_ring_a_link_a_site_and_a_demand_are_clicked_on_the_map(page):
    page.mouse_at(page.point_on("[data-ring]", 0.05)).click().perform()
    assert page.texts("#details h3") == ["R1"]
    assert "75.0%" in page.texts(".facts dd")
    nodes, passed = page.texts("#details h4 + p")[:2]
    assert set(nodes.split(", ")) == {WEST, EAST} and set(passed.split(", ")) == {NORTH, SOUTH}

    page.mouse_at(page.point_on('[data-link="5"] .reach', 0.3)).click().perform()
    assert page.texts("#details h3") == ["ferry"] and impact(page) == ["2", "0", "2"]
    page.mouse_at(page.point_on('[data-site="1"] circle', 0)).click().perform()
    assert page.texts("#details h3") == [NORTH] and impact(page) == ["3", "3", "0"]

    page.click("#tab-Demands")
    page.mouse_at(page.point_on('[data-demand="0"] .arc', 0.5)).click().perform()
    assert page.texts("#list [aria-selected=true] bdi") == ["across"]


def test_parallel_links_lie_apart_and_a_drawn_line_is_followed(page):
    for number, name in ((3, "SW"), (4, "SW too")):
        page.click("#tab-Links")
        shape = '.handle[data-link="3"]' if number == 3 else '[data-link="4"] .reach'
        page.mouse_at(page.point_on(shape, 0.4)).click().perform()
        assert page.texts("#details h3") == [name]
    start, corner = (page.point_on('[data-link="0"] .reach', share) for share in (0, 0.5))
    assert corner[0] == start[0] and corner[1] < start[1] - 50  # due north


@pytest.mark.parametrize("scenario", [RINGS, PAIRED])
def test_a_demand_has_its_two_ways_and_a_spur_only_one(page, scenario):
    page.choose(scenario)
    page.pick("Demands", "across")
    assert page.texts(".way.working") == [NORTHERN]
    assert page.texts(".way.protection") == [SOUTHERN]
    assert page.one("#map .overlay.protection").get_attribute("d").count("M") == 2

    page.click("#list li:last-child")
    assert page.texts(".verdict") == ["One cut can lose this traffic."]
    assert page.all("#map .bare") and not page.all("#map .protection, .way.protection")


def test_from_a_duct_to_the_backup_that_a_mesh_has_for_it(page):
    page.choose(MESH)
    page.pick("Ducts", "tunnel")
    assert impact(page) == ["3", "3", "0"] and len(page.all("#map .cross")) == 2
    page.click("#details button", "across")
    assert page.texts(".way.protection") == [SOUTHERN]


def test_a_step_shows_what_is_new_and_keeps_the_choice(page):
    page.pick("Links", "ferry")
    page.click(".chain a")
    assert page.texts(".design > h2") == [f"Step: {LATER}"]
    assert impact(page) == ["4", "0", "4"]
    page.click("#tab-Rings")

    def colours():
        return [lane.value_of_css_property("stroke") for lane in page.all("#map .lane")]

    old, new = colours()
    page.click("#new-only")
    assert colours()[0] != old and colours()[1] == new


def test_a_scenario_with_no_design_says_why(page):
    page.click(".comparison a", NONE)
    assert "No design" in page.texts(".design")[0] and page.texts(".design li")
    assert not page.one("#explorer").is_displayed()


def test_buttons_wheel_drag_and_keys_move_the_map(page):
    middle = page.point_on('[data-link="1"] .reach', 0.5)
    at_first, whole = across_the_map(page)
    wheel = ActionChains(page.driver).scroll_from_origin
    wheel(ScrollOrigin.from_viewport(*middle), 0, -30).perform()
    west, zoomed = across_the_map(page)
    assert zoomed > whole
    assert page.point_on('[data-link="1"] .reach', 0.5) == pytest.approx(middle, abs=2)

    page.mouse_at(middle).click_and_hold().move_by_offset(20, 10).release().perform()
    assert across_the_map(page)[0] == pytest.approx([west[0] + 20, west[1] + 10])
    assert page.texts("#details h3") == ["Explore this design"]  # a drag is no click
    page.press(Keys.ARROW_UP)
    assert across_the_map(page)[0][1] == pytest.approx(west[1] + 70)
    page.press("0")
    assert across_the_map(page) == (at_first, whole)
    page.click("#zoom-in")
    page.click("#zoom-out")
    assert across_the_map(page) == (at_first, whole)


def test_the_keyboard_alone_gets_from_the_chooser_to_a_failure(page):
    page.driver.execute_script("document.getElementById('scenario').focus()")
    page.press(Keys.TAB, Keys.TAB, Keys.ARROW_RIGHT)  # past the link to the next step
    assert page.texts("[role=tab][aria-selected=true]") == ["Links6"]
    page.press(Keys.TAB, "PROTO")
    assert sorted(page.texts("#list bdi")) == ["NE", "NW"]
    page.press(Keys.ARROW_DOWN, Keys.ARROW_DOWN)
    assert page.texts("#details h3") == page.texts("#list bdi")[1:]
    assert page.driver.switch_to.active_element.value_of_css_property("outline-style") == "solid"
    page.press(Keys.ENTER, Keys.TAB, Keys.TAB, Keys.ENTER)  # past Close, to the demand
    assert page.texts("#details h3") == ["across"]
    assert page.driver.switch_to.active_element == page.one("#details")
    page.press(Keys.ESCAPE)
    assert page.texts("#details h3") == ["Explore this design"]


def test_paper_gets_the_chosen_design_in_full_and_no_controls(page):
    pdf = base64.b64decode(page.driver.execute_cdp_cmd("Page.printToPDF", {})["data"])
    assert pdf.startswith(b"%PDF") and not page.texts(".places")  # the screen is as it was
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    page.driver.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert page.texts(".orders h3") == [f"Order list for {RINGS}"]
    assert len(page.texts(".places")) == 2 and page.texts("#map .label")
    assert not page.texts("button, select, input")


def test_a_phone_without_scripts_shows_every_order_list(page, path):
    for has_scripts in (True, False):
        phone = ReportPage(page.driver, path, width=360, has_scripts=has_scripts)
        assert phone.driver.execute_script("return document.body.scrollWidth") <= 360
    assert len(phone.texts(".totals")) == 4 and len(phone.texts(".comparison")) == 2
    assert not phone.texts("button, select, input")


def test_with_drop_and_continue_the_working_route_stays_in_view(driver, tmp_path):
    links = dict.fromkeys(("AB", "BC", "CD", "DA", "CE", "EF", "FD"), 10)
    rings = scenario("rings", "ring", "Ring", Survive="nodes", Max_ring_nodes=4)
    run = run_of(small_plan(links, {"AE": 4}, [RING], rings), rounding="up")
    (tmp_path / "report.html").write_bytes(report_html(run, ""))
    page = ReportPage(driver, tmp_path / "report.html")
    page.pick("Demands", "A–E")
    assert len(page.all("#map .site.gate")) == 2
    assert page.one("#map .overlay.working").get_attribute("d").count("M") == 3
    assert page.all("#map .overlay.continued") == []  # the route itself passes both sites
