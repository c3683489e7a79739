"""The failure report, on two triangles that meet at C."""

import pytest

from support import records, save, solved, with_cell


def bow_tie():
    links = [[*ends, 0.1] for ends in ("AB", "BC", "CA", "CD", "DE", "EC", "EF")]
    sheets = {
        "Nodes": [["Node"], *([name] for name in "ABCDEF")],
        "Links": [["From", "To", "Cost"], *links],
        "Demands": [["From", "To", "Volume (VC-4)"], ["A", "D", 8], ["A", "C", 4], ["E", "F", 3]],
        "Scenarios": [
            ["Scenario", "Architecture"],
            ["ring", "ring"],
            ["mesh", "mesh"],
            ["1+1", "1+1"],
        ],
        "Settings": [["Setting", "Value"], ["Unprotectable links", "carry unprotected"]],
    }
    return with_cell(with_cell(sheets, "Links", 4, "Duct", "long"), "Links", 8, "Duct", "long")


def report(sheets, name):
    outcome = solved(sheets, name)[name]
    found = outcome.impacts
    return {each.name: (each.hit, each.restored, each.lost, each.ends) for each in found}


@pytest.mark.parametrize("name", ["ring", "mesh", "1+1"])
def test_what_must_pass_a_failed_node_or_spur_is_lost_and_comes_first(name):
    found = report(bow_tie(), name)
    assert list(found)[:3] == ["C", "long", "E–F"] or list(found)[:3] == ["C", "E–F", "long"]
    assert found["C"] == (8, 0, 8, 4)
    assert found["E–F"] == (3, 0, 3, 0)
    assert found["long"][2] == 3
    assert found["A"] == (0, 0, 0, 12)
    assert all(found[link][2] == 0 for link in ("A–B", "C–A", "C–D"))


def test_a_ring_heals_round_a_node_that_traffic_only_passes():
    assert report(bow_tie(), "ring")["B"] == (6, 6, 0, 0)  # half of A's 12 go that way


@pytest.mark.parametrize("name", ["mesh", "1+1"])
def test_the_other_side_of_a_square_saves_what_passed_a_node(name):
    sheets = bow_tie()
    sheets["Links"][1:] = [[*ends, 0.1 + 0.1 * (ends == "CD")] for ends in ("AB", "BC", "CD", "DA")]
    sheets["Demands"][1:] = [["A", "C", 6]]
    found = report(sheets, name)
    assert found["B"][0] + found["D"][0] == found["B"][1] + found["D"][1] == 6


def test_the_sheet(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", bow_tie())
    assert command("solve", book, "--json", "-").json["scenarios"][0]["failures"][0]["lost"] == 8
    rows = records(book, "Failures")
    assert list(rows[0].values()) == ["ring", "node", "C", 8, 0, 8, 4]
    assert len(rows) == 3 * (7 + 1 + 6)
