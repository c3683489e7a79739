"""The Python API. pandas is loaded only here, so that the command starts quickly without it."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ringplan.files.exports import export_map, export_report
from ringplan.files.old_maps import atlas_of
from ringplan.files.save import save_results
from ringplan.files.source import Source, open_source, title_of
from ringplan.job import Job, Request
from ringplan.sheets import schema
from ringplan.sheets.parse.plan import parse_plan
from ringplan.sheets.report.account import account_lines
from ringplan.sheets.report.as_json import run_as_json
from ringplan.sheets.report.break_even import cost_table, factor_table
from ringplan.sheets.report.changes import changes_table
from ringplan.sheets.report.details import detail_tables
from ringplan.sheets.report.looking_ahead import has_years, together_table
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.steps import spend_table
from ringplan.sheets.report.summary import lp_table, summary_table
from ringplan.study.crew import Crew

if TYPE_CHECKING:
    from pandas import DataFrame


class Study:
    """A checked network with its prices and scenarios. Get one from ``read`` or ``from_frames``."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._plan = parse_plan(source.book)

    @classmethod
    def from_frames(
        cls,
        nodes: "DataFrame",
        links: "DataFrame",
        demands: "DataFrame",
        *,
        prices: "DataFrame | None" = None,
        rings: "DataFrame | None" = None,
        scenarios: "DataFrame | None" = None,
        settings: "DataFrame | None" = None,
        systems: "DataFrame | None" = None,
        installed: "DataFrame | None" = None,
        cards: "DataFrame | None" = None,
        in_service: "DataFrame | None" = None,
    ) -> "Study":
        """Each frame has the columns of the sheet of its name, and is checked like that sheet."""
        from ringplan.sheets.frames import book_of_frames

        frames = {
            schema.NODES: nodes,
            schema.LINKS: links,
            schema.DEMANDS: demands,
            schema.PRICES: prices,
            schema.RINGS: rings,
            schema.SYSTEMS: systems,
            schema.CARDS: cards,
            schema.INSTALLED: installed,
            schema.IN_SERVICE: in_service,
            schema.SCENARIOS: scenarios,
            schema.SETTINGS: settings,
        }
        return cls(Source(book_of_frames(frames)))

    @property
    def scenarios(self) -> list[str]:
        return [scenario.name for scenario in self._plan.scenarios]

    @property
    def notices(self) -> list[str]:
        """What was assumed while reading, with the warnings."""
        return [str(notice) for notice in self._plan.notices]

    @property
    def warnings(self) -> list[str]:
        """Those of the notices that may well change the answer."""
        return [str(each) for each in self._plan.notices if each.severity == "warning"]

    @property
    def what_was_read(self) -> list[str]:
        """The sheets and columns used, the network's totals, and every conversion of a unit."""
        return account_lines(self._plan)


class Results:
    """What ``solve`` found."""

    def __init__(self, source: Source, run: Run) -> None:
        self._source = source
        self._run = run

    @cached_property
    def tables(self) -> dict[str, "DataFrame"]:
        """The result sheets by name. ``Summary`` holds its two cost tables side by side."""
        from ringplan.sheets.frames import frame_of

        summary, lp = frame_of(summary_table(self._run)), frame_of(lp_table(self._run))
        run = self._run
        tables = [*detail_tables(run.outcomes), changes_table(run)]
        tables += [factor_table(run.break_even), cost_table(run.break_even)]
        if has_years(run.plan):
            tables += [spend_table(run), together_table(run)]
        details = {table.name: frame_of(table) for table in tables}
        return {"Summary": summary.join(lp.filter(regex="^LP ")), **details}

    @property
    def summary(self) -> "DataFrame":
        return self.tables["Summary"]

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` writes."""
        return run_as_json(self._run)


def read(path: str | os.PathLike[str]) -> Study:
    """Read and check a workbook. ``InputError`` lists all its problems."""
    return Study(open_source(Path(path)))


def solve(
    study: Study,
    *,
    scenarios: str | Sequence[str] = (),
    rounding: str | None = None,
    time_limit: float | None = None,
    effort: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Results:
    """Solve the named scenarios, or all. The options that are given win over Settings."""
    request = Request(
        [scenarios] if isinstance(scenarios, str) else scenarios, rounding, time_limit, effort, seed
    )
    run = Job(study._plan, request, Crew(executor)).finish()
    return Results(study._source, replace(run, atlas=atlas_of(study._source.data)))


def write(results: Results, path: str | os.PathLike[str]) -> list[str]:
    """Save the study's workbook with the result sheets in it, in place or under a new name.

    Returns notices about what was in the way, such as an old file that was kept beside it.
    """
    return [str(notice) for notice in save_results(results._run, results._source, Path(path))]


def write_report(results: Results, path: str | os.PathLike[str]) -> None:
    """Write the report, an .html file. It replaces only an earlier report."""
    export_report(results._run, Path(path), title_of(results._source.path))


def write_map(results: Results, path: str | os.PathLike[str]) -> list[str]:
    """Write the designs as a .kml or .geojson file. It replaces only an earlier map of them.

    Returns warnings of the sites that are left out, because they have no coordinates.
    """
    warnings = export_map(results._run, Path(path), title_of(results._source.path))
    return [str(each) for each in warnings]
