"""Start a new workbook, blank or from an example."""

from collections.abc import Callable, Mapping
from pathlib import Path

from ringplan.examples import load_example
from ringplan.files.atomic import write_atomically
from ringplan.files.template import make_workbook
from ringplan.model.problems import InputError
from ringplan.sheets.cells import Grid
from ringplan.sheets.starter import Remarks, starter_grids

Maker = Callable[[Mapping[str, Grid], Remarks], bytes]


def new_workbook(example: str | None = None, make: Maker = make_workbook) -> bytes:
    grids, about = load_example(example) if example else ({}, "")
    return make(starter_grids(grids), [about] if about else [])


def create(path: Path, data: bytes) -> None:
    """Write a file that must not exist yet."""
    try:
        if path.exists():
            raise InputError(f"'{path}' exists already, and is kept. Choose another name.")
        write_atomically(path, data)
    except OSError as error:
        raise InputError(
            f"The file cannot be written: {error.strerror}. Choose another place."
        ) from None
