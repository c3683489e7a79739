"""Lay new results into the planner's tables, with every column where the planner had it."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from lxml import etree

from ringplan.files.listings import Listing
from ringplan.files.package import MAIN, Element
from ringplan.files.pivots import PivotRange
from ringplan.files.planner_table import CALCULATED, PlannerTable
from ringplan.files.references import Box, Move, filled, followed, table_move
from ringplan.files.sheet_cells import FORMULA, Cells, OldSheet, copy_of_cell, forget_result
from ringplan.model.problems import Place, Problem, listing, notice
from ringplan.sheets.page import Content, Jump
from ringplan.sheets.report import occasional


@dataclass
class Kept:
    """What is to be put back on one result sheet, once its new cells are drawn."""

    old: OldSheet
    cells: Cells = field(default_factory=dict)
    boxes: list[Box] = field(default_factory=list)  # that the planner's objects cover
    moves: list[Move] = field(default_factory=list)
    widths: dict[int, float] = field(default_factory=dict)  # of columns beyond the results
    pivot_ranges: list[tuple[PivotRange, Box]] = field(default_factory=list)  # with new places
    notices: list[Problem] = field(default_factory=list)
    results_in_table: bool = False
    in_old_unit: set[str] = field(default_factory=set)  # headings that name another traffic unit

    @property
    def had_systems(self) -> bool:
        """Say whether a solve with systems has ever written to the workbook."""
        return occasional.has_had_systems(self.old.package.sheets())

    def comes_and_goes(self, heading: str, table: PlannerTable) -> bool:
        """Say whether an old column is ringplan's, even if these results lack it."""
        beside = table.headings.values()
        is_occasional = occasional.comes_and_goes(heading, self.had_systems, beside)
        return is_occasional or heading in self.in_old_unit

    def tell(self, text: str, where: Box) -> None:
        """Add a notice."""
        self.notices.append(notice(text, Place(self.old.name, where.corner)))


def result_columns(headings: Mapping[int, str], results: Listing) -> dict[int, int]:
    """Give each old column that holds results the new column of the same heading."""
    waiting = {heading.casefold(): at for at, heading in enumerate(results.headings) if heading}
    return {
        at: waiting.pop(heading.casefold())
        for at, heading in sorted(headings.items())
        if heading.casefold() in waiting
    }


def fit_tables(
    kept: Kept, results: Listing, tables: Sequence[PlannerTable], sources: dict[int, int]
) -> None:
    """Resize the tables, which share one header row. ``sources`` is from ``result_columns``."""
    for table in tables:
        _find_old_units(kept, results, table)
        _find_renamed(kept, results, table, sources)
    pinned = {at: (name, sources.get(at)) for t in tables for at, name in t.headings.items()}
    columns, previous = dict(pinned), -1
    places = {source: at for at, (_, source) in pinned.items()}
    for source, heading in enumerate(results.headings):
        free = (at for at in itertools.count(previous + 1) if at not in columns)
        previous = places[source] if source in places else next(free)
        columns.setdefault(previous, (heading, source))
    results.arrange(columns)
    results.clear_down_to(results.bottom + any(table.has_totals for table in tables))
    for at, (_, taken) in pinned.items():
        if taken is None:
            results.page.widths[at] = max(results.page.widths[at], kept.old.width(at))
    kept.results_in_table = True

    for table in tables:
        right = table.box.right
        # A table that stopped short of the last heading was meant to.
        if kept.old.value(table.header, right + 1) is None:
            while right + 1 in columns and right + 1 not in pinned:
                right += 1
                table.add_column(columns[right][0])
        data = Box(results.header + 1, table.box.left, results.bottom, right)
        whole = table.place(data)
        kept.boxes.append(whole)
        kept.moves.append(table_move(table.header, table.data, data, has_totals=table.has_totals))
        if data.top != table.data.top:
            text = f"Your table {table.name} moved here from {table.box.corner}, with its results."
            kept.tell(f"{text} Check formulas that point at single cells of it.", whole)
        if table.forget_filter_and_order():
            kept.tell(f"The filter and the order of your table {table.name} are reset.", whole)
        _Refill(kept, results, table, data).carry_over(sources)


def _find_old_units(kept: Kept, results: Listing, table: PlannerTable) -> None:
    filled = {
        name: at
        for at, name in table.headings.items()
        if any(kept.old.value(row, at) is not None for row in table.data.rows)
    }
    for old, new in occasional.in_old_unit([*filled], results.headings, kept.had_systems).items():
        kept.in_old_unit.add(old)
        text = f"In your table {table.name}, '{old}' is blank: the results have '{new}'."
        kept.tell(text, Box(results.header, filled[old], results.header, filled[old]))


def _find_renamed(
    kept: Kept, results: Listing, table: PlannerTable, sources: dict[int, int]
) -> None:
    """A heading is missing, and in its place stands another, over the same kind of values."""
    for at, name in table.headings.items():
        source = sources.get(at - 1, -1) + 1
        if at in sources or (at and at - 1 not in sources) or source in sources.values():
            continue
        heading = [*results.headings, ""][source]
        if (
            not heading
            or occasional.is_occasional(heading, results.page.name)
            or kept.comes_and_goes(name, table)
            or occasional.differ_in_unit(name, heading, kept.had_systems)
        ):
            continue
        values = [kept.old.value(row, at) for row in table.data.rows]
        before = {isinstance(value, str) for value in values if value is not None}
        after = {isinstance(_shown(row[source]), str) for row in results.rows if row[source]}
        typed = all(_formula(kept.old.cell(row, at)) is None for row in table.data.rows)
        if typed and (not before or not after or before <= after):
            sources[at] = source
            text = (
                f"In your table {table.name}, the column '{name}' holds the results' '{heading}'."
            )
            kept.tell(text, Box(results.header, at, results.header, at))


class _Refill:
    """Carries a table's totals row and the planner's own columns over to the new rows."""

    def __init__(self, kept: Kept, results: Listing, table: PlannerTable, data: Box) -> None:
        self._kept, self._old, self._results = kept, kept.old, results
        self._table, self._data = table, data

    def carry_over(self, sources: Mapping[int, int]) -> None:
        table = self._table
        for at, entry in table.columns.items():
            if at in sources and entry.find(CALCULATED) is not None:
                etree.strip_elements(entry, CALCULATED)
                text = (
                    f"Results replace your formulas under '{table.headings[at]}' in {table.name}."
                )
                self._kept.tell(f"{text} Give formulas a column of their own.", self._data)
            if table.has_totals and (total := self._old.cell(table.box.bottom, at)) is not None:
                self._put_total(total, at)
        own = [at for at in table.columns if at not in sources]
        if own:
            new_rows = self._new_rows([at for at in table.columns if at in sources])
            for at in own:
                if (
                    self._kept.comes_and_goes(table.headings[at], table)
                    and self._filling(at) is None
                ):
                    continue
                self._fill_down(at)
                self._keep_entries(at, new_rows)
        for formula in table.root.iter(CALCULATED):
            formula.text = self._moved(formula.text or "", self._data.top - table.data.top)
        for formula in table.root.iter(f"{MAIN}totalsRowFormula"):
            formula.text = followed(
                formula.text or "", self._old.name, self._kept.moves, local=True
            )

    def _put_total(self, cell: Element, at: int) -> None:
        total = copy_of_cell(cell, rows=self._data.bottom - self._table.data.bottom)
        forget_result(total)
        for formula in total.iter(FORMULA):
            formula.text = followed(
                formula.text or "", self._old.name, self._kept.moves, local=True
            )
        self._kept.cells[self._data.bottom + 1, at] = total

    def _filling(self, at: int) -> str | None:
        """The formula that fills the column, as it reads in the first row."""
        if declared := self._table.columns[at].findtext(CALCULATED):
            return declared.removeprefix("=")
        top = self._table.data.top
        first = _formula(self._old.cell(top, at))
        alike = first and all(
            _formula(self._old.cell(row, at)) == filled(first, rows=row - top)
            for row in self._table.data.rows
        )
        return first if alike else None

    def _fill_down(self, at: int) -> None:
        """Every row takes the first one's format, and the column's formula if it has one."""
        top, filling = self._table.data.top, self._filling(at)
        first, declared = self._old.cell(top, at), self._table.columns[at].find(CALCULATED)
        pattern = etree.Element(f"{MAIN}c")
        if first is not None:
            pattern.attrib.update({name: first.get(name) for name in ("s",) if first.get(name)})
        if first is not None and filling and _formula(first) == filling:
            pattern = first
        elif filling:
            formula = etree.SubElement(pattern, FORMULA)
            formula.text = filling
            if declared is not None and declared.get("array") in ("1", "true"):
                formula.attrib.update({"t": "array", "ref": str(Box(top, at, top, at))})
        for row in self._data.rows:
            self._put(pattern, top, row, at)

    def _keep_entries(self, at: int, new_rows: Mapping[int, int]) -> None:
        """What was typed by hand stays with its row, as long as that row is in the results."""
        table, filling, lost = self._table, self._filling(at), []
        for row in table.data.rows:
            cell = self._old.cell(row, at)
            formula, value = _formula(cell), self._old.value(row, at)
            if formula is None and value is None:
                continue
            if filling and formula == filled(filling, rows=row - table.data.top):
                continue
            if row in new_rows:
                self._put(cell, row, new_rows[row], at)
            else:
                shown = f"{value:.15g}" if isinstance(value, float) else value
                lost.append(f"'={formula}'" if formula else f"'{shown}'")
        if lost:
            text = f"In your table {table.name}, rows are gone that had these entries under"
            where = replace(self._data, top=self._data.top - 1, left=at)
            self._kept.tell(f"{text} '{table.headings[at]}': {listing(lost, 50)}.", where)

    def _new_rows(self, columns: Sequence[int]) -> dict[int, int]:
        """A row is known by its texts: scenario, link, nodes and so on. Numbers may change."""
        named = [at for at in columns if not occasional.is_occasional(self._table.headings[at])]
        old_rows = self._table.data.rows
        before = _keys([self._old.value(row, at) for at in named] for row in old_rows)
        after = _keys([_shown(row[at]) for at in named] for row in self._results.rows)
        places = {key: row for row, key in enumerate(after, self._data.top)}
        pairs = zip(old_rows, before, strict=True)
        return {row: places[key] for row, key in pairs if key in places}

    def _put(self, cell: Element, old_row: int, row: int, at: int) -> None:
        copy = copy_of_cell(cell, rows=row - old_row)
        forget_result(copy)
        for formula in copy.iter(FORMULA):
            formula.text = self._moved(formula.text or "", row - old_row)
        self._kept.cells[row, at] = copy

    def _moved(self, formula: str, rows: int) -> str:
        formula = followed(formula, self._old.name, self._kept.moves, local=True, fixed=True)
        return filled(formula, rows=rows)


def _keys(rows: Iterable[Sequence[object]]) -> list[tuple[object, int]]:
    seen: Counter[object] = Counter()
    keys: list[tuple[object, int]] = []
    for row in rows:
        texts = tuple(value if isinstance(value, str) else "" for value in row)
        seen[texts] += 1
        keys.append((texts, seen[texts]))
    return keys


def _shown(content: Content) -> Content:
    return content.text if isinstance(content, Jump) else content


def _formula(cell: Element | None) -> str | None:
    return None if cell is None else cell.findtext(FORMULA)
