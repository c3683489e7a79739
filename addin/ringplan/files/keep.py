"""Make room on the result pages for the planner's tables and pivots, before they are drawn."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ringplan.files.fit_tables import Kept, fit_tables, result_columns
from ringplan.files.follow import follow_moves
from ringplan.files.graft_drawings import rows_for_planners_shapes
from ringplan.files.listings import Listing, add_empty_listing, by_old_header, listings_of, occupied
from ringplan.files.package import MAIN, Element, Package
from ringplan.files.pivots import PivotRange, feeds_data_model, pivot_box, refresh_on_opening
from ringplan.files.planner_table import CALCULATED, PlannerTable
from ringplan.files.references import Box, followed, sideways_move
from ringplan.files.sheet_cells import FORMULA, OldSheet, copy_of_cell
from ringplan.sheets.folds import unfolded
from ringplan.sheets.page import Page

# What tells a list that can vanish from its page from a table of the planner's own cells.
_FIRST_HEADINGS = ("Scenario", "Whole network", "Step", "Steps together")
_FEWEST_HEADINGS = 6


def keep_planners_work(package: Package, pages: Iterable[Page]) -> tuple[list[Page], list[Kept]]:
    """Return the pages to draw, and what to put back on them. Edits the parts that must follow."""
    present, fitted, kept = package.sheets(), [], []
    for page in pages:
        if page.name in present:
            page = replace(
                page,
                widths=list(page.widths),
                blocks=list(page.blocks),
                shapes=list(page.shapes),
            )
            kept.append(_keep(OldSheet(package, page.name), page))
        fitted.append(page)
    follow_moves(package, kept)
    for each in kept:  # last, or a name that a pivot uses could be moved twice
        for source, box in each.pivot_ranges:
            source.place(each.old.name, box)
    kept_on = {each.old.name: each for each in kept}
    return [_in_view(page, kept_on.get(page.name)) for page in fitted], kept


def _in_view(page: Page, kept: Kept | None) -> Page:
    if not kept or not page.folds:
        return page
    under_shapes = rows_for_planners_shapes(kept.old.package, page.name)
    return unfolded(page, [*(box.rows for box in kept.boxes), *under_shapes])


def _keep(old: OldSheet, page: Page) -> Kept:
    package, kept = old.package, Kept(old)
    tables = [PlannerTable(package, part) for _, part in package.related(old.part, "table")]
    names = [table.name for table in tables]
    ranges = refresh_on_opening(package, old.name, names)
    if feeds_data_model(package, old.name, names):
        kept.tell(
            "The data model has the old results until you press Refresh All.", Box(0, 0, 0, 0)
        )
    apart = _fit_results(kept, page, tables, ranges) if tables or ranges else []

    for table in apart:
        if shift := _keep_cells(kept, page, table.box, f"table {table.name}"):
            text = f"Solving does not update {table.name}: its headings are not the results'."
            kept.tell(text, table.box.shifted(columns=shift))
            _shift_ranges(table.root, shift)
            for formula in table.root.iter(CALCULATED, f"{MAIN}totalsRowFormula"):
                formula.text = followed(formula.text or "", old.name, kept.moves, local=True)
    for _, part in package.related(old.part, "pivotTable"):
        pivot = package.read(part)
        if shift := _keep_cells(kept, page, pivot_box(pivot), f"pivot table {pivot.get('name')}"):
            _shift_ranges(package.edit(part).find(f"{MAIN}location"), shift)
    for each in ranges:
        box = next(filter(None, (move(each.box, True) for move in kept.moves)), None)
        if box and any(each.box.overlaps(table.box) for table in apart):
            kept.pivot_ranges.append((each, box))
    return kept


def _fit_results(
    kept: Kept, page: Page, tables: list[PlannerTable], ranges: list[PivotRange]
) -> list[PlannerTable]:
    """Returns the tables that hold no results, but cells of the planner's own."""
    old, apart = kept.old, list(tables)
    tops = {table.header for table in tables} | {each.box.top for each in ranges}
    candidates = {0, *tops} if page.filtered else {*old.rows, *tops}
    headers = {row: old.texts(row) for row in candidates}
    for table in tables:
        headers[table.header] |= table.headings
    paired = by_old_header(listings_of(page), {row: each.values() for row, each in headers.items()})

    for row in sorted(tops):  # downwards, as room made for one list moves those below
        results = paired.get(row) or _vanished(kept, page, headers[row], tables, row)
        if results is None:
            continue
        sources = result_columns(headers[row], results)
        fitting = [t for t in tables if t.header == row and sources.keys() & t.columns.keys()]
        if fitting:
            fit_tables(kept, results, fitting, sources)
            apart = [table for table in apart if table not in fitting]
        for each in ranges:
            if each.box.top == row and not sources.keys().isdisjoint(each.box.columns):
                _fit_range(kept, results, each, headers[row])
    return apart


def _vanished(
    kept: Kept, page: Page, header: Mapping[int, str], tables: list[PlannerTable], row: int
) -> Listing | None:
    """A list that this solve does not give stays as headings, so that no old number lives on."""
    own = {
        at
        for table in tables
        for at in table.columns
        if table.header == row and _has_formula(kept.old.cell(table.data.top, at))
    }
    count = next(at for at in range(len(header) + 1) if at not in header)
    if page.filtered or header.get(0) not in _FIRST_HEADINGS or count < _FEWEST_HEADINGS:
        return None
    results = add_empty_listing(page, [header[at] for at in range(count) if at not in own])
    text = "This solve has no such results, so the list that your table or pivot reads is empty."
    kept.tell(
        f"{text} Anything that you typed in it is gone too.",
        Box(results.header, 0, results.header, 0),
    )
    return results


def _has_formula(cell: Element | None) -> bool:
    return cell is not None and cell.find(FORMULA) is not None


def _fit_range(kept: Kept, results: Listing, source: PivotRange, header: Mapping[int, str]) -> None:
    """A pivot cannot refresh from a column with no heading, so one that is gone stays, blank."""
    wanted = [heading for at, heading in sorted(header.items()) if at in source.box.columns]
    present = [heading.casefold() for heading in results.headings]
    gone = [heading for heading in wanted if heading.casefold() not in present]
    if gone:
        columns = [*((name, at) for at, name in enumerate(results.headings))]
        results.arrange(dict(enumerate([*columns, *((heading, None) for heading in gone)])))
        present += map(str.casefold, gone)
    results.clear_down_to(results.bottom)
    places = [present.index(heading.casefold()) for heading in wanted]
    box = Box(results.header, min(places), results.bottom, max(places))
    if (
        results.page.filtered
        and not kept.results_in_table
        and source.box.bottom > max(kept.old.rows)
    ):
        box = replace(box, bottom=max(box.bottom, source.box.bottom))  # it has room to spare
    kept.pivot_ranges.append((source, box))
    for heading in gone:
        kept.tell(f"Your pivot reads a column '{heading}', which is blank in these results.", box)


def _keep_cells(kept: Kept, page: Page, box: Box, what: str) -> int:
    """Keep a rectangle as it is, right of the results if they need its place. Returns how far."""
    taken, old = [*occupied(page), *kept.boxes], kept.old
    # A table that touches the results would fall within their filter.
    in_the_way = any(replace(box, left=box.left - 1).overlaps(each) for each in taken)
    shift = max(each.right for each in taken) + 2 - box.left if in_the_way else 0
    new = box.shifted(columns=shift)
    kept.boxes.append(new)
    if shift:
        kept.moves.append(sideways_move(box, shift))
        kept.tell(f"Your {what} moved here from {box.corner}, to make room for results.", new)
    for column in box.columns:
        kept.widths[column + shift] = old.width(column)
        for row in box.rows:
            if (cell := old.cell(row, column)) is not None:
                copy = kept.cells[row, column + shift] = copy_of_cell(cell, columns=shift)
                for formula in copy.iter(FORMULA):
                    formula.text = followed(formula.text or "", old.name, kept.moves, local=True)
    return shift


def _shift_ranges(root: Element, columns: int) -> None:
    for element in root.xpath("descendant-or-self::*[@ref]"):
        element.set("ref", str(Box.of(element.get("ref")).shifted(columns=columns)))
