"""Where a study's cells came from."""

from dataclasses import dataclass
from pathlib import Path

from ringplan.files.read_xlsx import read_xlsx
from ringplan.model.problems import InputError
from ringplan.sheets.cells import Book

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
MAX_FILE_BYTES = 100_000_000


@dataclass(frozen=True)
class Source:
    """``data`` is the workbook as it was read. Cells that came from elsewhere have none."""

    book: Book
    path: Path | None = None
    data: bytes | None = None


def open_source(path: Path) -> Source:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES and path.exists():
        raise InputError("Only .xlsx and .xlsm workbooks can be read. Save it as one of those.")
    data = read_file(path)
    return Source(read_xlsx(data), path.absolute(), data)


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
