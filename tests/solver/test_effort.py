"""Effort and Seed, and when a second solve may be a quick one."""

from dataclasses import replace

import pytest

import ringplan
from benchmarks.networks import network, plan_of
from ringplan.job import Job, Request
from ringplan.sheets.memory import memory_page, recall
from ringplan.sheets.report.changes import history_after
from ringplan.study.rounding import Rounder
from support import errors_of, hurry, records, save, solved, square, with_cell


def settings(**values):
    return [["Setting", "Value"], *map(list, values.items())]


def little_traffic(core_price=9.24, **chosen):
    """1+1 at about twice the cost of its LP."""
    return network("denmark") | {
        "Scenarios": [["Scenario", "Architecture", "Demand factor"], ["1+1", "1+1", 0.01]],
        "Prices": [["Item", "Price"], ["Mesh core", core_price]],
        "Settings": settings(**chosen),
    }


def test_more_effort_is_never_dearer_and_a_seed_repeats_itself(monkeypatch):
    hurry(monkeypatch)

    def total(**options):
        return solved(network("denmark"), "mesh", time_limit=1000, **options)["mesh"].final.total

    once = [total(seed=seed) for seed in range(2)]
    thrice = [total(seed=seed, effort=3) for seed in range(2)]
    assert len(set(once)) > 1
    assert total(seed=1) == once[1]
    assert all(more <= less for more, less in zip(thrice, once, strict=True))
    assert sum(thrice) < sum(once)


def test_flags_win_over_settings_and_changes_names_them(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", square(Settings=settings(Effort=3, Seed=5)))
    first = command("solve", book, "--json", "-").json
    assert (first["effort"], first["seed"]) == (3, 5)
    second = command("solve", book, "--json", "-", "--effort", "2", "--seed", "0").json
    assert (second["effort"], second["seed"]) == (2, 0)
    edits = {row["Item"]: (row["Before"], row["After"]) for row in records(book, "Changes")}
    assert (edits["Settings: Effort"], edits["Settings: Seed"]) == ((3, 2), (5, 0))
    third = ringplan.solve(ringplan.read(book), effort=4, seed=1).to_dict()
    assert (third["effort"], third["seed"]) == (4, 1)


@pytest.mark.parametrize(
    ("name", "value"), [("Effort", 0), ("Effort", 2.5), ("Effort", "high"), ("Seed", -1)]
)
def test_a_bad_value_is_refused_by_name(name, value):
    (error,) = errors_of(square(Settings=settings(**{name: value})))
    assert "B2" in error and name in error
    with pytest.raises(ringplan.InputError, match=f"{name} is .* whole number"):
        Request(**{name.lower(): value})


def test_the_time_limit_says_when_it_cut_the_effort_short(command, tmp_path):
    book = save(tmp_path / "plan.xlsx", little_traffic(Effort=1000))
    ran = command("solve", book, "--json", "-", "--time-limit", "0.3")
    assert ran.json["scenarios"][0]["cut_short"]
    assert "more time may pay" in ran.err


@pytest.fixture(scope="module")
def first_run():
    return Job(plan_of(little_traffic(Effort=2)), Request(time_limit=1000)).finish()


def solved_again(monkeypatch, earlier, sheets):
    """The run, and whether it was recalled or got a quick or a full search."""
    kinds, real = [], Rounder.optimised

    def watched(*arguments, quick=False, **options):
        kinds.append("quick" if quick else "full")
        return real(*arguments, quick=quick, **options)

    history = recall([cell for (cell,) in memory_page(history_after(earlier)).blocks[0].rows])
    with monkeypatch.context() as patch:
        patch.setattr(Rounder, "optimised", watched)
        run = Job(replace(plan_of(sheets), history=history), Request(time_limit=1000)).finish()
    if sheets["Demands"] == little_traffic()["Demands"]:
        assert run.outcomes[0].final.total <= run.outcomes[0].old_design_cost
    return run, " ".join(kinds) or "recalled"


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (little_traffic(Effort=2), "recalled"),
        (little_traffic(Effort=1), "quick"),
        (little_traffic(Effort=3), "full"),
        (little_traffic(Effort=2, Seed=1), "full"),
        (little_traffic(9.5, Effort=2), "quick"),
        (with_cell(little_traffic(Effort=2), "Demands", 3, "Volume (VC-4)", 250), "quick"),
        (little_traffic(5, Effort=2), "full"),
        (with_cell(little_traffic(Effort=2), "Links", 2, "Max capacity", 1000), "full"),
    ],
)
def test_only_a_small_edit_gets_a_quick_search(monkeypatch, first_run, sheets, expected):
    assert first_run.outcomes[0].final.total > 1.5 * first_run.outcomes[0].lp.total
    assert solved_again(monkeypatch, first_run, sheets)[1] == expected


def test_small_edits_add_up(monkeypatch, first_run):
    run, kinds = first_run, []
    for price in (9.6, 9.6, 10.0, 10.4, 10.8):
        run, kind = solved_again(monkeypatch, run, little_traffic(price))
        kinds.append(kind)
    assert kinds[:2] == ["quick", "recalled"]
    assert kinds.count("full") == 1
