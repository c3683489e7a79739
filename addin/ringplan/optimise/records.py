"""Named records in tables, which compiled code and plain Python read in the same way."""

import copy
import functools
from collections.abc import Hashable, Iterable, Sequence
from types import SimpleNamespace
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

Row = TypeVar("Row", bound="Record")

_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_}
_IN_LISTS = {int: np.int32, float: np.float64, bool: np.int8}  # Numba has no nested booleans


class Record:
    """A subclass only declares fields: numbers, and ``Annotated[list[int], length]``."""


@functools.cache
def layout_of(kind: Hashable) -> np.dtype[Any]:
    """Of a kind of ``Record``."""
    fields: list[tuple[Any, ...]] = []
    for name, hint in get_type_hints(kind, include_extras=True).items():
        if get_origin(hint) is Annotated:
            of_list, length = get_args(hint)
            fields.append((name, _IN_LISTS[get_args(of_list)[0]], (length,)))
        else:
            fields.append((name, _SCALARS[hint]))
    return np.dtype(fields, align=True)


def table(kind: type[Row], count: int, **columns: Any) -> list[Row]:
    """So many records, which are zero but for these columns."""
    rows: Any = np.zeros(count, layout_of(cast(Hashable, kind))).view(np.recarray)
    for name, values in columns.items():
        rows[name] = values
    return rows


def grid(kind: type[Row], rows: int, columns: int) -> list[list[Row]]:
    cells: Any = table(kind, rows * columns)
    return cells.reshape(rows, columns)


def record(kind: type[Row], **fields: Any) -> Row:
    return table(kind, 1, **fields)[0]


def interpreted(value: Any) -> Any:
    """The same as lists and objects, on which Python is many times faster than on NumPy's."""
    if isinstance(value, np.void):
        names = value.dtype.names or ()
        return SimpleNamespace(**{name: value[name].tolist() for name in names})
    if isinstance(value, np.ndarray) and (names := value.dtype.names):
        if value.ndim > 1:
            return list(map(interpreted, value))
        rows = zip(*(value[name].tolist() for name in names), strict=True)
        return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows]
    return value.tolist() if isinstance(value, np.ndarray) else value


def copied(value: Any) -> Any:
    """A record or a table, in either form."""
    if isinstance(value, np.void):
        return np.array([value]).view(np.recarray)[0]
    return copy.deepcopy(value)


def columns_of(rows: Sequence[Record], names: Iterable[str]) -> list[list[Any]]:
    """Some fields of a table, as Python's own numbers."""
    if isinstance(rows, np.ndarray):
        return [rows[name].tolist() for name in names]
    return [[getattr(row, name) for row in rows] for name in names]
