"""Commands for the planner to copy, quoted for this computer's shell."""

import itertools
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path


def import_command(file: Path, book: Path, options: Sequence[str] = ()) -> str:
    """The workbook gets a number if ``book`` is taken, since import replaces no file."""
    stems = itertools.chain([book.stem], (f"{book.stem}-{number}" for number in itertools.count(2)))
    free = next(path for stem in stems if not (path := book.with_stem(stem)).exists())
    return shell_words(["ringplan", "import", _path(file), "-o", _path(free), *options])


def option(flag: str, value: str) -> list[str]:
    """A value that starts with a hyphen would be taken for another flag."""
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def shell_words(words: Sequence[str]) -> str:
    return " ".join(map(_quoted, words))


def _path(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w./\\:-]+", word) else '"' + word.replace('"', '""') + '"'
