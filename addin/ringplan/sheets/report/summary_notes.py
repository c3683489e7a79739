"""What Summary warns of at its top, and its refusals and notes further down."""

from collections.abc import Mapping, Sequence

from ringplan.model.problems import Problem
from ringplan.sheets.page import ALARM, HEADING, REMARK, Page, Style
from ringplan.sheets.report.cautions import CHECKED, borrowed_designs, of_fractions
from ringplan.sheets.report.headlines import exposure_warning
from ringplan.sheets.report.run import Run

MOST_NOTES = 12
_MOST_WARNINGS = 5  # at the top; the others lead the notes
_MOST_FOLDED_NOTES = 300
_PARTS = (
    "Fibre is what the links cost. Nodes are add/drop nodes, switches and the ends of lines, or "
    "the cores of the built-in equipment. Cards are all that plugs into them."
)


def alarms(run: Run, notices: Sequence[Problem], others: Mapping[str, Page]) -> list[str]:
    texts = list(map(str, of_fractions(run)))
    if exposure := exposure_warning(run):
        where = "See the sheet Unprotected."
        if "Unprotected" not in others:
            where = "For the sheet Unprotected, set Result sheets to all on Settings."
        texts.append(f"{exposure} {where}")
    warnings = [each for each in notices if each.severity == "warning"]
    texts += [f"WARNING: {each}" for each in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        texts.append("More warnings are under Notes.")
    return texts


def add_refusals(page: Page, run: Run) -> None:
    refusals = [
        (f"No design for '{each.name}' ({each.reason}). {problem}", Style(colour=ALARM))
        for each in run.outcomes
        for problem in each.problems
    ]
    if refusals:
        page.add_line("Why there is no design", HEADING, gap=1)
        _add_paragraphs(page, refusals)


def add_notes(
    page: Page,
    run: Run,
    notices: Sequence[Problem],
    others: Mapping[str, Page],
    left_over: Sequence[str],
) -> None:
    """``left_over`` are sentences that had no room further up."""
    page.add_line("Notes", HEADING, gap=1)
    for sentence in left_over:
        page.add_paragraph(sentence, Style())
    warnings = [each for each in notices if each.severity == "warning"]
    notes = [(f"WARNING: {each}", Style(colour=ALARM)) for each in warnings[_MOST_WARNINGS:]]
    notes += [(str(each), Style()) for each in notices if each.severity != "warning"]
    _add_paragraphs(page, notes)
    for text in borrowed_designs(run):
        page.add_paragraph(text, Style())
    remarks = [CHECKED, _PARTS]
    if not run.plan.account.money:
        remarks.append(
            "The workbook names no currency. To name one, put it in the headings of your prices, "
            "as in Cost (EUR)."
        )
    if "Failures" not in others:
        remarks.append(
            "For more sheets, such as failures, delays, time slots and changes, set Result sheets "
            "to all on Settings."
        )
    remarks.append(
        "For one file to send, press Report, or solve with --report. Every solve rewrites the "
        "result sheets."
    )
    page.add_paragraph("\n".join(remarks), REMARK)


def _add_paragraphs(page: Page, paragraphs: Sequence[tuple[str, Style]]) -> None:
    """Those of a long list are folded away."""
    shown, folded = paragraphs[:MOST_NOTES], paragraphs[MOST_NOTES:]
    for text, style in shown:
        page.add_paragraph(text, style)
    if not folded:
        return
    with page.folded(f"{len(folded):,} more"):
        for text, style in folded[:_MOST_FOLDED_NOTES]:
            page.add_paragraph(text, style)
        if len(folded) > _MOST_FOLDED_NOTES:
            text = "The sheet Problems has the rest, if Result sheets on Settings is all."
            page.add_paragraph(text, Style())
