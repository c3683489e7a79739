import pandas as pd
import pytest

import ringplan
from support import square, summary


def frames():
    return [pd.DataFrame(grid[1:], columns=grid[0]) for grid in square().values()]


def test_read_solve_write(book):
    study = ringplan.read(book)
    results = ringplan.solve(study, rounding="up")
    assert study.scenarios == ["ring", "mesh"]
    assert "default values" in study.notices[0]
    assert list(results.summary["Total"]) == pytest.approx([24.96, 78.88])
    assert list(results.summary["LP total"]) == pytest.approx([24.96, 51.16])
    assert list(results.tables["Ring list"]["Capacity (STM-1)"]) == [16]
    assert results.to_dict()["scenarios"][1]["name"] == "mesh"
    for _ in range(2):
        ringplan.write(results, str(book))
    assert summary(book)["mesh"]["Total"] == pytest.approx(78.88)


def test_a_study_from_frames_is_written_as_a_workbook_that_solves_again(tmp_path):
    nodes, links, demands = frames()
    links.loc[0, "Cost"] = float("nan")  # 50 km at the paper's price is 0.1 too
    rings = pd.DataFrame({"Ring": ["Round"], "Nodes": [list("ABCD")]})
    study = ringplan.Study.from_frames(nodes.set_index("Node"), links, demands, rings=rings)
    ringplan.write(ringplan.solve(study, scenarios="manual"), tmp_path / "new.xlsx")
    assert summary(tmp_path / "new.xlsx")["manual"]["Total"] == pytest.approx(24.96)
    again = ringplan.solve(ringplan.read(tmp_path / "new.xlsx"))
    assert list(again.summary["Scenario"]) == ["ring", "mesh", "manual"]


def test_frames_are_checked_like_sheets():
    nodes, links, demands = frames()
    with pytest.raises(ringplan.InputError, match="Demands!C2") as raised:
        ringplan.Study.from_frames(nodes, links, demands.assign(**{"Volume (VC-4)": -1}))
    assert raised.value.problems[0].place.sheet == "Demands"
