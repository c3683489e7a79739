"""What the report's first screen warns of."""

from dataclasses import replace

import pytest
from lxml import html

from benchmarks.networks import plan_of
from ringplan.html_report import report_html
from ringplan.job import Job, Request
from ringplan.model.problems import Place, warning
from support import square


@pytest.fixture(scope="module")
def run():
    return Job(plan_of(square()), Request(rounding="up")).finish()


def cautions(run):
    page = html.fromstring(report_html(run, ""))
    return [item.text_content() for item in page.xpath("//*[@id='cautions']//li")]


def test_a_sound_run_has_none(run):
    assert cautions(run) == []


def test_fractions_and_scenarios_that_were_left_out():
    fractions, left_out = cautions(Job(plan_of(square()), Request(["ring"], "none")).finish())
    assert fractions.startswith("Fractions of equipment:")
    assert left_out == "Not solved this time: mesh."


def test_a_doubtful_input_and_a_hurried_search(run):
    plan = replace(run.plan, notices=(warning("Is this in km?", Place("Links", "C2")),))
    outcomes = run.outcomes[0], replace(run.outcomes[1], cut_short=True)
    doubt, hurried = cautions(replace(run, plan=plan, outcomes=outcomes))
    assert doubt == "Check the input: Links!C2: Is this in km?"
    assert hurried.startswith("Hurried:") and hurried.endswith(": 'mesh'.")
