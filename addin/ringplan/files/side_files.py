"""Files of results beside the workbook: JSON, a report and maps.

Each replaces only an empty file or an earlier one of its kind, and is written whole or not at all.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ringplan.files.atomic import write_atomically
from ringplan.map_files import GEOJSON_MARK, KML_MARK
from ringplan.model.problems import InputError

REPORT_MARK = '<meta name="generator" content="ringplan report">'
_MARKED_BYTES = 1000  # a mark stands this near the start


@dataclass(frozen=True)
class Kind:
    """``suffixes`` are those that its name may have. With none, any will do."""

    name: str
    suffixes: tuple[str, ...]
    is_ours: Callable[[bytes], bool]


def _has_mark(*marks: str) -> Callable[[bytes], bool]:
    return lambda data: any(mark.encode() in data[:_MARKED_BYTES] for mark in marks)


def _is_json_result(data: bytes) -> bool:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return False
    keys = set(document) if isinstance(document, dict) else set()
    return keys >= {"format", "scenarios", "problems"} or keys >= {"format", "workbooks"}


JSON = Kind("JSON", (), _is_json_result)
REPORT = Kind("report", (".html", ".htm"), _has_mark(REPORT_MARK))
MAP = Kind("map", (".kml", ".geojson"), _has_mark(KML_MARK, GEOJSON_MARK))


def check_side_file(path: Path, kind: Kind) -> None:
    """Refuse a wrong name or place, and a file that is not ours, before any time is spent."""
    if kind.suffixes and path.suffix.lower() not in kind.suffixes:
        endings = " or ".join(kind.suffixes)
        raise InputError(f"The name of a {kind.name} must end in {endings}. Rename '{path}'.")
    try:
        if not path.absolute().parent.is_dir():
            raise InputError(f"There is no folder '{path.parent}'. Make it, or choose another.")
        if path.is_dir():
            raise kept(path, "is a folder")
        data = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise kept(path, f"cannot be opened ({error.strerror})") from None
    if data.strip() and not kind.is_ours(data):
        raise kept(path, "is another file, with no ringplan results in it")


def write_side_file(path: Path, kind: Kind, data: bytes) -> None:
    """``InputError`` says why it could not be written. What was there is then unchanged."""
    check_side_file(path, kind)  # again, since a file may have appeared during the solve
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device must not be replaced
        else:
            write_atomically(path, data)
    except OSError as error:
        raise InputError(
            f"The {kind.name} could not be written: {error.strerror}. "
            f"Close '{path}' if it is open, or choose another place."
        ) from None


def kept(target: Path, reason: str) -> InputError:
    """Make the refusal to replace a file."""
    return InputError(f"'{target}' {reason}, and is kept. Choose a new name, or delete it.")


def holds_earlier(path: Path, kind: Kind) -> bool:
    """Tell whether an earlier solve's file is there."""
    try:
        return path.is_file() and kind.is_ours(path.read_bytes())
    except OSError:
        return False
