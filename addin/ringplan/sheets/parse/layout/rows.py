"""Account for every row of a list: as data, a title, a total, a note or the headings again."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set

from ringplan.model.problems import InputError, Place, Problem, listing, notice, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import Value, key, tidy
from ringplan.sheets.parse.table import Table
from ringplan.sheets.parse.units.remarks import Force, Remark, mentions_unit
from ringplan.sheets.parse.units.scanner import YEAR, is_unit, plain_text
from ringplan.sheets.parse.values import is_amount, is_void, name_key

_TOTAL_WORD = r"(?:(?:grand |sub ?-?)?totals?|sum|summe|gesamt|(?:gesamt)?ergebnis|i alt)"
_TOTAL = re.compile(rf"{_TOTAL_WORD}\b.*|.* {_TOTAL_WORD}:?")
_OF_TOTAL = re.compile(
    r"in|out|from|to|per|by|all|(?:row|column|node|site|demand|volume|link|span|cost|length)s?"
    r"|traffic|sent|received|\w+(?:going|coming|bound|ating)|network|equipment|\d+"
)
_NOTE = re.compile(r"[*#].*|.*: .*|.*:")
_MOST_REMARKS = 200  # of the notes among and under the rows


def is_total(value: Value) -> bool:
    """Say whether a label calls its row or column a total or a subtotal."""
    return isinstance(value, str) and bool(_TOTAL.fullmatch(name_key(value)))


def is_plain_total(value: Value, nodes: Set[str]) -> bool:
    """Say whether a label can only be a total. "Total Energies" may be a customer's site."""
    rest = re.sub(rf"\b(?:{_TOTAL_WORD}|of|for)\b|\(.*\)", "", name_key(value)).strip(" :")
    is_usual = all(_OF_TOTAL.fullmatch(word) or is_unit(word) for word in rest.split())
    return is_total(value) and (is_usual or rest in nodes)


def too_many_rows(sheet: schema.Sheet, place: Place) -> InputError:
    """Make the refusal of a sheet that is longer than ringplan takes."""
    text = (
        f"ringplan takes at most {sheet.most_rows:,} rows of {sheet.name}, and this is the first "
        "beyond that. Merge rows, or plan the network in parts."
    )
    return InputError([Problem(text, place)])


def repeats_header(table: Table, number: int) -> bool:
    """Say whether a row holds the headings again."""
    return any(
        all(table.cell(number, at) == table.cell(header, at) for at in table.positions.values())
        for header in {table.header_top, table.header_row}
    )


def remarks_in(table: Table, number: int, what: str, force: Force) -> Iterator[Remark]:
    """Give the texts of a row, each after the label that stands to its left."""
    label = ""
    for at, cell in enumerate(table.grid[number]):
        if isinstance(cell, str) and not is_void(cell):
            text = f"{label.rstrip(': ')}: {cell}" if label and is_unit(cell) else cell
            yield Remark(text, table.place_of(number, at), what, force)
            label = "" if is_unit(cell) else cell


def sort_rows(table: Table, nodes: Set[str]) -> None:
    """Fill in the table's rows of data and its remarks."""
    sorter, top = _Sorter(table, nodes), table.header_top
    others: list[tuple[int, str]] = []
    for number in range(table.header_row + 1, len(table.grid)):
        what = sorter.kind_of(number)
        if what == "data":
            if len(table.data_rows) == table.sheet.most_rows:
                raise too_many_rows(table.sheet, table.place_of(number, sorter.label_columns[0]))
            table.data_rows.append(number)
        elif what:
            others.append((number, what))

    for number in range(top):
        table.remarks += remarks_in(table, number, "title", Force.STATEMENT)
        if sorter.is_stray(number):
            text = "This row looks like data, but is above the headings. Move it below them."
            table.problems.append(Problem(text, table.place_of(number, sorter.label_columns[0])))
    if top < table.header_row:  # what is no part of a heading is a title all the same
        used = {heading.at: key(heading.text) for heading in table.headings.values()}
        table.remarks += (
            Remark(cell, table.place_of(top, at), "title")
            for at, cell in enumerate(table.grid[top])
            if isinstance(cell, str) and _is_title(table, at, cell, used)
        )
    last = max(table.data_rows, default=0)
    for number, what in others:
        if what != "aside":
            table.passed_over += 1
            text = f"This row is taken for {what}, and is not read."
            table.problems.append(notice(text, table.place_of(number, sorter.label_columns[0])))
        if what != "the headings again" and len(table.remarks) < top + _MOST_REMARKS:
            is_edge = number > last or number < table.data_rows[0]
            force = Force.STATEMENT if is_edge else Force.PART
            table.remarks += remarks_in(
                table, number, "note", Force.DOUBT if what == "a total" else force
            )
    if schema.FROM.name in table.positions:
        _fill_down(table, [number for number, what in others if what == "a total"], nodes)
    elif table.sheet is schema.INSTALLED:
        _fill_systems_down(table)


def _is_title(table: Table, at: int, text: str, headings: dict[int, str]) -> bool:
    """Text in the upper row of headings, unless it heads a column, read or the planner's own."""
    if at in headings:
        return key(plain_text(text)) not in headings[at]
    return all(map(is_void, table.column(at))) or at < min(headings)


class _Sorter:
    """Takes the rows in order, and keeps the sums that a total would show."""

    def __init__(self, table: Table, nodes: Set[str]) -> None:
        sheet = table.sheet
        first = next(column for column in sheet.columns if column.required)
        labels = (first, schema.TO) if first is schema.FROM else (first,)
        self.label_columns = [table.positions[column.name] for column in labels]
        self._table, self._nodes = table, nodes
        # A name, a rule or a drawn line alone makes no row of data, and no total adds them up.
        asides = (*schema.OF_CIRCUITS, schema.DRAWN_LINE)
        terms = {each.at for each in table.headings.values() if each.column in asides}
        self._read = sorted(table.read_columns - terms)
        self._options = (
            {key(each) for each in first.kind.options}
            if isinstance(first.kind, schema.Choice)
            else set()
        )
        self._names = self._options or (nodes if sheet.required else set())
        self._number_columns = [
            at for at in table.positions.values() if at not in (*self.label_columns, *terms)
        ]
        self._sums: dict[int, float] = defaultdict(float)
        self._subtotals: dict[int, float] = defaultdict(float)

    def kind_of(self, number: int) -> str:
        """Return "data", what else the row is, or nothing for a blank row."""
        table = self._table
        if not table.grid[number]:
            return ""
        labels = [table.cell(number, at) for at in self.label_columns]
        if repeats_header(table, number) and not all(map(is_void, table.grid[number])):
            return "the headings again"
        codes = (table.cell(number, at) for at in table.further.get(schema.NODE.name, ()))
        is_known = all(name_key(label) in self._names for label in labels)
        if not is_known and self._names.isdisjoint(map(name_key, codes)):
            if all(is_void(table.cell(number, at)) for at in self._read):
                return "" if all(map(is_void, table.grid[number])) else "aside"
            if self._may_be_a_total(number) and self._is_total(number, labels):
                self._subtotals.clear()
                return "a total"
            if self._is_note(number):
                return "a note"
        for at, value in self._numbers(number).items():
            self._sums[at] += value
            self._subtotals[at] += value
        return "data"

    def is_stray(self, number: int) -> bool:
        """Say whether a row above the headings has the names and a number that data has."""
        row = self._table.grid[number]
        names = sum(isinstance(cell, str) and name_key(cell) in self._names for cell in row)
        return names >= len(self.label_columns) and any(is_amount(cell, "volume") for cell in row)

    def _numbers(self, number: int) -> dict[int, float]:
        cells = ((at, self._table.cell(number, at)) for at in self._number_columns)
        return {at: cell for at, cell in cells if isinstance(cell, int | float)}

    def _may_be_a_total(self, number: int) -> bool:
        table = self._table
        if table.sheet is schema.INSTALLED:  # a system may have any name
            return is_void(table.cell(number, table.positions[schema.INSTALLED_SYSTEM.name]))
        return table.sheet.required or table.sheet is schema.PRICES

    def _is_total(self, number: int, labels: Sequence[Value]) -> bool:
        def adds_up(sums: dict[int, float]) -> bool:
            pairs = [(value, sums[at]) for at, value in self._numbers(number).items()]
            return bool(pairs) and all(math.isclose(*pair, rel_tol=1e-6) for pair in pairs)

        row = self._table.grid[number]
        given = [label for label in labels if not is_void(label)]
        if not given:
            return any(map(is_total, row)) or (self._table.sheet.required and adds_up(self._sums))
        unknown = [label for label in given if name_key(label) not in self._names]
        if not unknown or not all(map(is_total, unknown)):
            return False
        is_plain = is_plain_total(unknown[0], self._nodes) or self._table.sheet is schema.NODES
        has_amount = any(is_amount(self._table.cell(number, at), "volume") for at in self._read)
        if len(given) == 2:  # with both ends filled in, only the sum can show that it is no data
            return adds_up(self._sums) or adds_up(self._subtotals)
        return is_plain or not has_amount or adds_up(self._sums) or adds_up(self._subtotals)

    def _is_note(self, number: int) -> bool:
        filled = [cell for cell in self._table.grid[number] if not is_void(cell)]
        if not all(isinstance(cell, str) and not is_amount(cell, None) for cell in filled):
            return False
        words = [name_key(cell) for cell in filled]
        if not self._nodes.isdisjoint(words) or not self._options.isdisjoint(words):
            return False
        if len(words) > 1:
            is_labelled = words[0].endswith(":") or words[0].startswith("*")
            has_amount = any(is_amount(cell, "volume") for cell in filled[2:])
            return is_labelled and len(self.label_columns) == 2 and not has_amount
        if self._hides_data(words[0]):
            return False
        after_gap = all(map(is_void, self._table.grid[number - 1]))
        is_sentence = words[0].count(" ") > 1 and (after_gap or mentions_unit(str(filled[0])))
        return bool(_NOTE.fullmatch(words[0])) or is_sentence

    def _hides_data(self, text: str) -> bool:
        """A whole row may have been typed into one cell, as in "Line card: 9000"."""
        if text.startswith(("*", "#")) or self._table.sheet is schema.NODES:
            return False
        if not re.search(rf"[ :,;=](?!{YEAR}$)\d[\d.,]*( ?\S+)?$", text):
            return False
        named = [
            found.start()
            for name in self._names
            if name in text and (found := re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text))
        ]
        return 0 in named and len(named) >= len(self.label_columns)


def _fill_down(table: Table, totals: list[int], nodes: Set[str]) -> None:
    """A pivot table names each From once. Elsewhere, a blank may be a slip, and stays an error."""
    start, end = table.positions[schema.FROM.name], table.positions[schema.TO.name]
    labels: dict[int, Value] = {}
    stated: list[str] = []
    above: tuple[int, Value] = (-2, None)
    for number in table.data_rows:
        label = table.cell(number, start)
        if name_key(label):
            stated.append(name_key(label))
        elif above[0] == number - 1 and above[1] is not None and name_key(table.cell(number, end)):
            labels[number] = label = above[1]
        above = number, label if name_key(label) else None
    if not labels:
        return
    subtotalled = {
        re.sub(rf" ?\b{_TOTAL_WORD}\b:? ?", "", name_key(table.cell(number, start)))
        for number in totals
    }
    is_pivot = subtotalled & nodes >= set(map(name_key, labels.values()))
    is_outline = len(set(stated)) == len(stated) and (len(labels) > 1 or bool(totals))
    if is_pivot or is_outline:
        table.filled_down = {(number, start): label for number, label in labels.items()}
        rows = listing(f"{number + 1} ({tidy(str(label))})" for number, label in labels.items())
        text = f"A blank From is taken from the row above, as in a pivot table. Rows: {rows}."
        report = notice if is_pivot else warning
        table.problems.append(report(text, table.place_of(min(labels), start)))


def _fill_systems_down(table: Table) -> None:
    """An inventory may give a system's Name, or its product, only on its first row."""
    name, product = schema.INSTALLED_NAME, schema.INSTALLED_SYSTEM
    stated = list(map(name_key, table.values(table.positions[name.name])))
    is_outline = len(set(stated)) == len(stated)
    for above, row in itertools.pairwise(table.rows()):
        blank = [each for each in (name, product) if row.value(each) is None]
        is_same = all(
            each in blank or name_key(row.value(each)) == name_key(above.value(each))
            for each in (name, product)
        )
        # Where other names are repeated, a product with none may start another system.
        if is_same and row.number == above.number + 1 and (is_outline or blank != [name]):
            for each in blank:
                table.filled_down[row.number, table.positions[each.name]] = above.value(each)
    if table.filled_down:
        text = "A blank Name or System is taken from the row above."
        table.problems.append(notice(text, table.place_of(*min(table.filled_down))))
