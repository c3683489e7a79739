"""What a feature's properties say: its name, its ends, its status and its length."""

import contextlib
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Literal

from ringplan.files.importers.maps.drawing import Coordinates, End, Line
from ringplan.sheets.cells import tidy

Properties = Mapping[str, object]
Stage = Literal["existing", "planned", "retired"]

_LONGEST_NAME = 80
_LONGEST_LENGTH = 1e9  # in any unit
_NAME_KEYS = ("name", "sitename", "nodename", "site", "title", "label", "nom", "nombre", "nome")
_END_KEYS = (
    ("start", "end"),
    ("from", "to"),
    ("source", "target"),
    ("origin", "destination"),
    ("a", "b"),
    ("a", "z"),
)
_END_KEY_FORMS = ("{}", "{}name", "{}site", "{}node", "{}id", "{}end", "site{}", "node{}")
_STATUS_KEY = re.compile(r"status|^(state|stage|phase|lifecycle|statut|etat|estado)$")
_LENGTH_KEY = re.compile(r"(fib(re|er)|route|cable)?(length|distance)(km|m)?|km")
_NO_VALUE = re.compile(r"<?(n/?a|null|none|nan|unknown)>?|[-?]|\d{4}-\d\d-\d\d.*", re.IGNORECASE)
_STAGE_WORDS: dict[Stage, re.Pattern[str]] = {
    "existing": re.compile(
        r"(?<!not )(?<!non )(?<!non-)"
        r"\b(exist|operation|active\b|live\b|lit\b|built\b|in ?service|en service|complete)"
    ),
    "planned": re.compile(
        r"\b(plann|planif|plane[aj]|propos|futur|projected|proyectad|en projet|geplant"
        r"|(under|in|en) ?constru|in progress|to be built|not (yet )?built)"
    ),
    "retired": re.compile(r"\b(decommission|abandon|retired|removed|dismantled|disused)"),
}


def by_plain_key(properties: Properties) -> dict[str, object]:
    """Key them in lower case, and with nothing but letters and digits."""
    return {_plain_key(name): value for name, value in properties.items()}


@functools.lru_cache(maxsize=1000)
def _plain_key(name: str) -> str:
    return re.sub(r"[\W_]", "", _unaccented(name))


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))


def text_of(value: object) -> str:
    """Give a short text, or nothing for a blank, a date or a nested value."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = tidy(text[: 10 * _LONGEST_NAME])[:_LONGEST_NAME].strip()
    return "" if _NO_VALUE.fullmatch(text) else text


def name_of(properties: Properties) -> str:
    return next(filter(None, (text_of(properties.get(each)) for each in _NAME_KEYS)), "")


def line_of(parts: list[Coordinates], properties: Properties, folders: Iterable[str] = ()) -> Line:
    """``folders`` are those that hold the line, from the innermost outwards."""
    name = name_of(properties)
    stated = [text_of(value) for key, value in properties.items() if _STATUS_KEY.search(key)]
    telling = (each for each in (*stated, name, *folders) if stage_of(each))
    status = next(telling, text_of(properties.get("status")))
    return Line(parts, name, _ends(properties), status, _length(properties))


@functools.lru_cache(maxsize=1000)
def stage_of(status: str) -> Stage | None:
    """Give None for a text that names no stage, or several, as 'Existing and planned' does."""
    text = _unaccented(status).replace("_", " ")
    found = []
    for stage, words in reversed(_STAGE_WORDS.items()):
        text, count = words.subn("", text)  # 'to be built' must not count as built
        if count:
            found.append(stage)
    return found[0] if len(found) == 1 else None


def _ends(properties: Properties) -> tuple[End, End] | None:
    for first, second in _END_KEYS:
        for form in _END_KEY_FORMS:
            keys = form.format(first), form.format(second)
            if len(keys[0]) > 1 and keys[0] in properties and keys[1] in properties:
                start, end = (_end(properties[each]) for each in keys)
                if any(start) or any(end):
                    return start, end
    return None


def _end(value: object) -> End:
    if isinstance(value, dict):
        return End(text_of(value.get("id")), text_of(value.get("name")))
    return End(text_of(value), text_of(value))


def _length(properties: Properties) -> float | None:
    for key, value in properties.items():
        if _LENGTH_KEY.fullmatch(key):
            with contextlib.suppress(ValueError):
                length = float(text_of(value))
                if 0 < length < _LONGEST_LENGTH:
                    return length
    return None
