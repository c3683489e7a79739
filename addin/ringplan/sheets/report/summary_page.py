"""The Summary sheet: the answer first, and the details folded away."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from ringplan.model.outcome import Outcome
from ringplan.model.problems import Problem, grouped
from ringplan.sheets.page import (
    ALARM,
    HEADING,
    MUTED,
    REMARK,
    TITLE,
    Area,
    Block,
    Chart,
    Content,
    Jump,
    Page,
    Style,
)
from ringplan.sheets.report.cautions import of_unsolved
from ringplan.sheets.report.certainty import what_is_known
from ringplan.sheets.report.changes import edits_in_words
from ringplan.sheets.report.circuits import unprotected_sentence
from ringplan.sheets.report.comparison import PART_NAMES, Overview, overview_of
from ringplan.sheets.report.headlines import cost_of_protection, headlines
from ringplan.sheets.report.run import Run
from ringplan.sheets.report.signposts import Signpost, signposts
from ringplan.sheets.report.steps import step_sentences
from ringplan.sheets.report.summary_details import add_details, add_statistics, add_what_was_read
from ringplan.sheets.report.summary_lists import networks_table, steps_table
from ringplan.sheets.report.summary_notes import add_notes, add_refusals, alarms
from ringplan.sheets.report.table import Table, add_table
from ringplan.sheets.report.watch import SCOPE, Watch, freshness

_WIDTHS = (18, 13, 24, 50, 12, 12, 14, 12)  # together, they fit a laptop's screen
_WIDEST = 48
_LONGEST_TITLE = 90  # characters
_BAND = "#EAF0F8"
_LOUD = Style(bold=True, size=12, colour=ALARM)
_MORE = "This goes on under Notes."


def summary_page(
    run: Run,
    notices: Sequence[Problem],
    watch: Watch,
    others: Mapping[str, Page],
    *,
    keeps_old_cells: bool,
) -> Page:
    """``others`` are the other result pages, by their usual names.

    Down to the last list, each text has one cell, even if it is empty, so that the lists stay
    where a planner's formulas point. With ``keeps_old_cells`` the statistics start in A8, as
    formulas in older workbooks expect.
    """
    overview, notices = overview_of(run), grouped(notices)
    networks, steps = networks_table(run, overview), steps_table(run, overview)
    page = Page("Summary", widths=list(_WIDTHS), is_upright=True)
    page.text_columns = max(len(networks.formats), len(steps.formats))
    page.widths += [_WIDTHS[-1]] * (page.text_columns - len(page.widths))

    findings = list(headlines(run))
    # Those on steps stand under the steps, unless there is nothing else to say.
    of_steps = [each for each in step_sentences(run) if each in findings and overview.networks]
    findings = [each for each in findings if each not in of_steps]
    findings = _add_opening(page, run, overview, watch, findings)
    left_over = page.add_sentences([*map(str, of_unsolved(run)), *findings], Style(size=12), _MORE)
    left_over += page.add_sentences(alarms(run, notices, others), _LOUD, _MORE)
    if keeps_old_cells:
        add_statistics(page, run)
    _add_signposts(page, signposts(overview.chosen, others))

    charts = _add_list(page, networks, "stacked", overview.chosen)
    charts += _add_list(page, steps, "steps", overview.chosen)
    under_lists = list(filter(None, [*of_steps, edits_in_words(run)]))
    left_over += page.add_sentences(under_lists, Style(), _MORE)
    known = what_is_known(run, overview.chosen)
    page.add_line("Could it be cheaper?" if known else None, HEADING)
    left_over += page.add_sentences(known, Style(), _MORE)
    if not keeps_old_cells:
        add_statistics(page, run)
    add_details(page, run)

    add_refusals(page, run)
    _add_charts(page, charts)
    add_notes(page, run, notices, others, left_over)
    add_what_was_read(page, run)
    return page


def _add_opening(
    page: Page, run: Run, overview: Overview, watch: Watch, findings: list[str]
) -> list[str]:
    """A first finding that answers in few words is the title. Returns the findings still to say."""
    title = overview.verdict
    asides = {*cost_of_protection(run), unprotected_sentence(run.outcomes)}
    if findings and findings[0] not in asides and len(findings[0]) <= _LONGEST_TITLE:
        title, *findings = findings
    page.add_line(title, TITLE)
    solved_at = f"Solved {run.solved_at:%Y-%m-%d %H:%M}: {run.plan.describe()}."
    page.add_line(f"{solved_at} {SCOPE}", REMARK)
    current, stale = freshness(run, watch)
    page.add_line(current, REMARK)
    page.add_line(stale, _LOUD)
    return findings


def _add_signposts(page: Page, posts: Sequence[Signpost | None]) -> None:
    """One row of links, so that they stay on the first screen however long the lists are."""
    links: list[Content] = [Jump(each.sheet, each.place) if each else "" for each in posts]
    purposes: list[Content] = [each.purpose if each else None for each in posts]
    top, count = page.next_row(), len(posts) + 1
    band = [Style(bold=True, fill=_BAND), *[Style(fill=_BAND)] * len(posts)]
    page.blocks.append(Block(top, [["Look at next" if any(posts) else "", *links]], band))
    page.blocks.append(Block(top + 1, [[None, *purposes]], [Style(size=9, colour=MUTED)] * count))


def _add_list(
    page: Page, table: Table, kind: Literal["stacked", "steps"], chosen: Outcome | None
) -> list[Chart]:
    """Returns its chart, if it has rows."""
    if not table.rows:
        return []
    page.add_line(table.name, HEADING, gap=1)
    header = page.row_count
    add_table(page, table, _WIDEST)
    for number, row in enumerate(table.rows, header + 1):
        if chosen and row[0] == chosen.name:
            name_style = replace(page.blocks[-1].styles[0], bold=True)
            page.accents.setdefault(name_style, []).append(Area(number, 0, number, 0))
    parts = [list(table.formats).index(part) for part in PART_NAMES]
    return [Chart(kind, header, range(header + 1, page.row_count), 0, parts)]


def _add_charts(page: Page, charts: Sequence[Chart]) -> None:
    if charts:
        page.breaks.append(page.next_row())
        page.add_line("Where the money goes", HEADING, gap=1)
    for chart in charts:
        page.add_chart(chart, height=15, width=min(1100, 420 + 70 * len(chart.rows)))
