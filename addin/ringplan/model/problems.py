"""What is wrong with an input, or worth knowing about it, and where."""

import string
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Place:
    """A cell such as ``B7`` on a sheet. Either part is empty where it does not apply."""

    sheet: str = ""
    cell: str = ""

    @property
    def row(self) -> int:
        """As Excel counts; 0 without a cell."""
        return int(self.cell.lstrip(string.ascii_uppercase) or 0)

    def __str__(self) -> str:
        return f"{self.sheet}!{self.cell}" if self.cell else self.sheet


NOWHERE = Place()


@dataclass(frozen=True)
class Problem:
    """One finding. An error's message says how to mend it; a notice needs no action."""

    message: str
    place: Place = NOWHERE
    severity: Literal["error", "notice"] = "error"

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place.sheet else self.message


def notice(message: str, place: Place = NOWHERE) -> Problem:
    return Problem(message, place, "notice")


class InputError(ValueError):
    """The input or the call is wrong. ``problems`` lists everything that was found."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most} more"
    return ", ".join(texts)
