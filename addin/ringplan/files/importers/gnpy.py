"""GNPy's topology workbooks."""

from collections.abc import Iterable, Iterator

from ringplan.files.importers.foreign import Arc, Flow, Foreign, Site
from ringplan.model.problems import InputError, Place, Problem, listing
from ringplan.sheets.cells import Book, Value, address, is_blank, key
from ringplan.sheets.parse.values import Unreadable, as_number, as_text
from ringplan.sheets.schema import DEMANDS, LINKS, NODES, Number, input_sheet


def gnpy_sheets(names: Iterable[str]) -> list[str]:
    """Choose the sheets that GNPy reads."""
    return [name for name in names if key(name) in ("nodes", "links", "service")]


class _Record:
    def __init__(self, sheet: str, row: int, cells: dict[str, list[tuple[int, Value]]]) -> None:
        self._sheet, self._row, self._cells = sheet, row, cells

    def place(self, heading: str) -> Place:
        return Place(self._sheet, address(self._row, self._cells[heading][0][0]))

    def text(self, heading: str) -> str:
        return next((as_text(value) for _, value in self._filled(heading)), "")

    def numbers(self, heading: str) -> list[float]:
        """A heading comes twice, for the east and the west cable."""
        return [as_number(value, Number(-1e12)).value for _, value in self._filled(heading)]

    def _filled(self, heading: str) -> list[tuple[int, Value]]:
        return [cell for cell in self._cells.get(heading, []) if not is_blank(cell[1])]


def read_gnpy(book: Book) -> Foreign:
    network = Foreign("GNPy", directed=False, volume_unit="Gbit/s")
    passive, problems = [], []

    def node(record: _Record) -> None:
        name = record.text("city")
        x, y = (next(iter(record.numbers(axis)), None) for axis in ("longitude", "latitude"))
        network.sites.append(Site(key(name), name, x, y, record.place("city")))
        if key(record.text("type")) in ("ila", "fused"):
            passive.append(name)

    def link(record: _Record) -> None:
        start, end = key(record.text("node a")), key(record.text("node z"))
        length = max(record.numbers("distance (km)"), default=None)
        network.arcs.append(Arc(start, end, length, place=record.place("node a")))

    def service(record: _Record) -> None:
        ends = key(record.text("source")), key(record.text("destination"))
        if rate := record.numbers("path bandwidth"):
            network.flows.append(Flow(*ends, rate[0], record.place("source")))
        else:
            network.assumptions.append(
                f"{record.place('source')} has no bandwidth, and is left out."
            )

    for sheet, first, read in (
        ("nodes", "city", node),
        ("links", "node a", link),
        ("service", "source", service),
    ):
        for record in _records(book, sheet, first):
            try:
                read(record)
            except Unreadable as reason:
                problems.append(Problem(f"A cell in this row {reason}", record.place(first)))
    if not network.sites:
        raise _not_gnpy(book)
    if problems:
        raise InputError(problems)
    network.assumptions.append("Where the east and west distances differ, the longer one counts.")
    if passive:
        network.assumptions.append(
            f"Amplifier and splice sites switch nothing in GNPy, but are kept as nodes and get "
            f"equipment: {listing(passive, 30)}. To avoid that, join their two links into one."
        )
    return network


def _not_gnpy(book: Book) -> InputError:
    present = set(map(input_sheet, book.sheet_names))
    text = "This is not a GNPy workbook: it has no Nodes sheet with a City column."
    if LINKS in present and DEMANDS in present:
        return InputError(f"{text} A ringplan workbook needs no import; solve it as it is.")
    needed = "; ".join(
        f"{sheet.name}, with {listing(each.name for each in sheet.columns if each.required)}"
        for sheet in (NODES, LINKS, DEMANDS)
    )
    return InputError(
        f"{text} Its sheets are {listing(map(repr, book.sheet_names))}. To solve it without "
        f"import, rename or add sheets so that it has these, with these columns: {needed}."
    )


def _records(book: Book, sheet: str, first_heading: str) -> Iterator[_Record]:
    for name, grid in book.grids.items():
        headings: list[str] = []
        for number, row in enumerate(grid if key(name) == sheet else ()):
            if not headings:
                texts = [key(str(cell or "")) for cell in row]
                headings = texts if first_heading in texts else []
                continue
            cells: dict[str, list[tuple[int, Value]]] = {}
            for at, heading in enumerate(headings):
                cells.setdefault(heading, []).append((at, row[at] if at < len(row) else None))
            if not is_blank(cells[first_heading][0][1]):
                yield _Record(name, number, cells)
