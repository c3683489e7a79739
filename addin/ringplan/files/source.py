"""Open whatever holds a study's cells. A file is known by its content, not by its name."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ringplan.files.command_text import import_command
from ringplan.files.formats.csv_folder import CSV_SUFFIXES, peek_csv, read_csv_files
from ringplan.files.formats.ods import read_ods
from ringplan.files.importers.maps.sniff import ENDINGS, looks_like_a_map
from ringplan.files.package import Package
from ringplan.files.read_xlsx import read_strict_xlsx, read_xlsx
from ringplan.files.side_files import MAP
from ringplan.model.problems import InputError
from ringplan.sheets.cells import Book
from ringplan.sheets.loading import Chooser, input_sheets
from ringplan.sheets.schema import DEMANDS, input_sheet

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"

Reader = Callable[[bytes, Chooser], Book]


@dataclass(frozen=True)
class Source:
    """``data`` is the workbook as it was read, if it is one that results can go into."""

    book: Book
    path: Path | None = None
    data: bytes | None = None

    def default_target(self) -> Path:
        """A new workbook beside a source that cannot take results."""
        assert self.path
        place = self.path.resolve()
        stem = place.name if place.is_dir() else place.stem
        stems = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
        return next(
            path for stem in stems if not (path := place.with_name(f"{stem}.xlsx")).exists()
        )


def open_source(path: Path) -> Source:
    if path.is_dir():
        return Source(_read_folder(path), path.absolute())
    data = read_file(path)
    refuse_own_map(data)
    _refuse_map(data, path, path.with_suffix(".xlsx"))
    if path.suffix.lower() in CSV_SUFFIXES:
        raise InputError(
            "One text file is not a plan. Name the folder that holds Nodes.csv, Links.csv and "
            "Demands.csv, or try 'ringplan import'."
        )
    book, reader = read_workbook(data, input_sheets)
    writable = reader is read_xlsx and path.suffix.lower() in WORKBOOK_SUFFIXES
    return Source(book, path.absolute(), data if writable else None)


def _refuse_map(data: bytes, path: Path, book: Path) -> None:
    if looks_like_a_map(data):
        command = import_command(path, book)
        raise InputError(f"This is a map, not a plan. Import it first:  {command}")


def zipped_map_files(folder: Path) -> bytes:
    """Give a folder's map files as an archive, which is how several files are read as one map."""
    files = [
        file
        for file in sorted(folder.iterdir())
        if file.name.lower().endswith(ENDINGS) and file.is_file()
    ]
    if sum(file.stat().st_size for file in files) > MAX_FILE_BYTES:
        raise InputError(
            f"The folder's maps are larger than {MAX_FILE_BYTES // 10**6} MB. Move some away."
        )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for file in files:
            if not MAP.is_ours(content := read_file(file)):
                archive.writestr(file.name.encode(errors="replace").decode(), content)
    return buffer.getvalue()


def refuse_own_map(data: bytes) -> None:
    """Read as fibre, each of its links would be there once for every scenario and every ring."""
    if MAP.is_ours(data):
        raise InputError(
            "This map shows designs that ringplan made, not the fibre itself. Work on the workbook "
            "that it came from, or import the map of your fibre."
        )


def title_of(path: Path | None) -> str:
    """The name of a workbook or a folder, for a report or a map of it."""
    if path is None:
        return ""
    return path.resolve().name if path.is_dir() else path.stem


def read_workbook(data: bytes, choose: Chooser) -> tuple[Book, Reader]:
    try:
        reader = _reader_for(data)
        with warnings.catch_warnings(action="ignore"):  # about what saving would lose
            return reader(data, choose), reader
    except InputError:
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        raise InputError(
            "The file is damaged, cut short, or not a workbook. Open it in Excel and save it as "
            ".xlsx. For another tool's network file, use 'ringplan import'."
        ) from error


def _reader_for(data: bytes) -> Reader:
    if data.startswith(OLE_SIGNATURE):
        from ringplan.files.formats.xls import read_xls  # few files need its library

        return read_xls
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB. "
                "Copy the input sheets into a workbook of their own."
            )
        names = archive.namelist()
    if "mimetype" in names:
        return read_ods
    if "xl/workbook.bin" in names:
        from ringplan.files.formats.xlsb import read_xlsb

        return read_xlsb
    return read_strict_xlsx if Package(data).is_strict else read_xlsx


def _read_folder(folder: Path) -> Book:
    files: dict[str, Path] = {}
    for file in sorted(each for each in folder.iterdir() if each.suffix.lower() in CSV_SUFFIXES):
        # Programs that export every sheet put the workbook's name in front.
        name = next(filter(input_sheet, (file.stem, file.stem.rpartition("-")[2].strip())), None)
        if name in files:
            raise InputError(f"Two files in the folder stand for {name}. Move one of them away.")
        files[name or file.stem] = file
    chosen = input_sheets(files)
    if DEMANDS not in map(input_sheet, chosen):
        _refuse_map(zipped_map_files(folder), folder, folder / f"{title_of(folder)}.xlsx")
    if not chosen:
        raise InputError("The folder holds no Nodes.csv, Links.csv and Demands.csv.")
    peeks = {name: peek_csv(file) for name, file in files.items() if name not in chosen}
    book = read_csv_files({name: read_file(files[name]) for name in chosen}, tuple(peeks))
    return replace(book, peeks=peeks)


def read_file(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"The file is larger than {MAX_FILE_BYTES // 10**6} MB. "
                "Copy the network into a file of its own."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError("There is no such file. Check the name.") from None
    except OSError as error:
        raise InputError(
            f"The file cannot be read: {error.strerror}. Close it elsewhere, or work on a copy."
        ) from None
