"""The result sheets and the JSON."""

import statistics
from collections import Counter

import openpyxl
import pytest

from ringplan.cli import main
from support import ask_for_all_sheets, records, renamed, save, square, summary, text_of, with_cell


@pytest.fixture(scope="module")
def denmark(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("results") / "denmark.xlsx")
    assert main(["new", path, "--example", "denmark"]) == 0
    ask_for_all_sheets(path)
    assert main(["solve", path, "--rounding", "up"]) == 0
    return path


def sums(rows, column):
    totals = Counter()
    for row in rows:
        totals[row["Scenario"]] += row[column]
    return totals


def test_the_sheets_add_up_to_the_summary(denmark):
    links, nodes, rings = (
        sums(records(denmark, sheet), "Cost")
        for sheet in ("Link capacities", "Node equipment", "Ring list")
    )
    routes = sums(records(denmark, "Routes"), "Volume (VC-4)")
    rows = summary(denmark)
    for name, row in rows.items():
        assert row["Link"] == pytest.approx(links[name])
        assert row["Transit"] + row["I/O"] + row["Core"] == pytest.approx(nodes[name])
        assert row["Total"] == pytest.approx(links[name] + nodes[name])
        assert row["% of first"] == pytest.approx(row["Total"] / rows["manual"]["Total"])
        assert row["Gap"] == pytest.approx(row["Total"] / row["Bound"] - 1)
        assert rings[name] == pytest.approx(row["Total"] if row["Rings"] else 0)
        assert routes[name] == 1734


def test_nodes_per_ring_has_a_true_standard_deviation(denmark):
    row = summary(denmark)["manual"]
    assert (row["Rings"], row["Nodes/ring mean"]) == (3, pytest.approx(16 / 3))
    assert row["Nodes/ring std. dev."] == pytest.approx(statistics.pstdev([5, 5, 6]))


def test_manual_rings_keep_their_names_and_order(denmark):
    north = records(denmark, "Ring list")[0]
    assert (north["Ring"], north["Length (km)"]) == ("North", 86 + 77 + 38 + 88 + 116)
    assert north["Nodes"] == "Aalborg, Thisted, Holstebro, Herning, Aarhus"


def test_json_has_the_contracts_shape(command, book):
    result = command("solve", book, "--json", "-").json
    ring, mesh = result["scenarios"]
    assert result["format"] == 1
    assert (ring["name"], ring["architecture"], ring["status"]) == ("ring", "ring", "optimal")
    assert ring["lp_cost"] == pytest.approx(ring["lower_bound"]) == 24.96
    assert ring["cost"] == pytest.approx(
        {"link": 6.4, "transit": 11.52, "io": 3.04, "core": 4, "total": 24.96}
    )
    assert ring["rings"][0].items() >= {"name": "R1", "capacity": 16, "fill": 1}.items()
    assert (
        ring["links"][3].items() >= {"name": "D–A", "from": "D", "to": "A", "capacity": 16}.items()
    )
    assert ring["nodes"][0] == {"name": "A", "cores": 1, "line_cards": 8, "tributary_cards": 4}
    route = min(ring["routes"], key=lambda route: route["nodes"])
    assert (route["from"], route["to"], route["volume"]) == ("A", "C", 8)
    assert route["legs"][0].items() >= {"ring": "R1", "nodes": ["A", "B", "C"]}.items()
    assert mesh["nodes"][0] == {"name": "A", "cores": 1, "magazines": 4, "stm1_cards": 32}
    for failure in mesh["restoration"]:
        assert failure["failed"][0] not in failure["routes"][0]["links"]
    assert mesh["restoration"]


def test_routes_run_in_the_planners_direction(command, tmp_path):
    book = save(
        tmp_path / "plan.xlsx", square(Demands=[["From", "To", "Volume (VC-4)"], ["C", "A", 4]])
    )
    command("solve", book)
    assert {(row["From"], row["Nodes"][0]) for row in records(book, "Routes")} == {("C", "C")}


def test_users_text_stays_text(command, tmp_path):
    names = {"A": "=1+1", "B": "007", "C": "<r>&</r>", "D": "{=SUM(1)}"}
    sheets = renamed(square(), names)
    sheets["Scenarios"] = [["Scenario", "Architecture"], ["=cmd|x", "ring"], ["http://a.b", "mesh"]]
    book = save(tmp_path / "plan.xlsx", sheets)
    assert command("solve", book).status == 0
    assert {row["Node"] for row in records(book, "Node equipment")} == set(names.values())
    assert list(summary(book)) == ["=cmd|x", "http://a.b"]
    workbook = openpyxl.load_workbook(book)
    for name in ("Ring list", "Link capacities", "Node equipment", "Routes", "Restoration"):
        cells = [cell for row in workbook[name].rows for cell in row]
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_parallel_links_are_told_apart_in_routes(command, tmp_path):
    sheets = square()
    sheets["Links"].append(["A", "B", 50, 0.01])
    book = save(tmp_path / "plan.xlsx", sheets)
    command("solve", book)
    assert "A–B (2)" in records(book, "Ring list")[0]["Links"]


def test_no_stale_result_stays(command, book):
    command("solve", book)
    assert records(book, "Restoration")
    command("solve", book, "--scenario", "ring")
    assert list(summary(book)) == ["ring"]
    assert records(book, "Restoration") == []
    assert "Not solved this time: mesh" in text_of(book, "Summary")


def test_a_scenario_without_a_design_is_explained_and_the_rest_are_written(command, tmp_path):
    sheets = square(Scenarios=[["Scenario", "Architecture"], ["tiny", "ring"], ["mesh", "mesh"]])
    book = save(tmp_path / "plan.xlsx", with_cell(sheets, "Scenarios", 2, "Max ring nodes", 3))
    ran = command("solve", book, "--json", "-")
    assert ran.status == command("check", book).status == 1
    assert [each["cost"] is None for each in ran.json["scenarios"]] == [True, False]
    assert summary(book)["tiny"]["Status"] == "no design"
    assert summary(book)["mesh"]["% of first"] is None
    assert openpyxl.load_workbook(book)["Problems"]["C2"].hyperlink.location == "'Demands'!A2"
    assert command("solve", book, "--scenario", "mesh").status == 0
    assert all(row["Severity"] == "notice" for row in records(book, "Problems"))
