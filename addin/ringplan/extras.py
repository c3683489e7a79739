"""The report and the maps that ``solve`` is asked to write beside each workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ringplan.files.side_files import MAP, REPORT, Kind, check_side_file
from ringplan.files.source import title_of
from ringplan.model.problems import InputError


@dataclass(frozen=True)
class Extras:
    report: Path | None = None
    maps: Sequence[Path] = ()

    def __iter__(self) -> Iterator[tuple[Path, Kind]]:
        if self.report:
            yield self.report, REPORT
        for path in dict.fromkeys(self.maps):
            yield path, MAP


def extras_for_each(books: Sequence[Path], asked: Extras) -> list[Extras]:
    """With several workbooks, each one's name is added to the files' names. All are checked."""
    if len(books) == 1 or not any(asked):
        each_book = [asked] * len(books)
    else:
        names = [title_of(book) for book in books]
        if len(set(map(str.casefold, names))) < len(books):
            raise InputError(
                "Two workbooks have the same name, so their reports or maps would go into one "
                "file. Rename one, or solve them apart."
            )
        each_book = [_named_after(name, asked) for name in names]
    for extras in each_book:
        for path, kind in extras:
            check_side_file(path, kind)
    return each_book


def _named_after(book: str, asked: Extras) -> Extras:
    def named(path: Path) -> Path:
        return path.parent / f"{path.stem}-{book}{path.suffix}"

    return Extras(asked.report and named(asked.report), [named(path) for path in asked.maps])
