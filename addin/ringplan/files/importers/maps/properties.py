"""What a feature's properties say: its name, its ends, its status and its length."""

import contextlib
import functools
import html
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from ringplan.files.importers.maps.drawing import Coordinates, End, Line
from ringplan.sheets.cells import tidy

Properties = Mapping[str, object]
Stage = Literal["existing", "planned", "retired"]

_LONGEST_NAME = 80
_LONGEST_LENGTH = 1e9  # in any unit
_LONGEST_DESCRIPTION = 20_000  # characters, enough for a table of 200 fields

# The keys are plain, as ``by_plain_key`` makes them. The best of each kind come first.
_PLACES = ("site", "node", "pop", "station", "location", "loc", "city", "town")
_NAME_KEYS = (
    *("name", "title", "label", "nom", "nombre", "nome"),
    *(place + "name" for place in _PLACES),
)
_LESSER_NAME_KEYS = tuple(place + ending for ending in ("", "code") for place in _PLACES)
_END_WORDS = (
    *(("start", "end"), ("from", "to"), ("source", "target"), ("src", "dst")),
    *(("origin", "destination"), ("origen", "destino"), ("a", "b"), ("a", "z"), ("1", "2")),
)
_END_KEYS = [
    (form.format(first), form.format(second))
    for first, second in _END_WORDS
    for ending in ("name", "", "id", "code")
    for place in ("", "end", "point", *_PLACES)
    for form in ("{}" + place + ending, place + "{}" + ending)
    if place or len(first) > 1
]
_KIND_KEYS = ("layer", "folderpath", "type", "category", "class")
_STATUS_KEY = re.compile(r"status|^(stage|phase|lifecycle|statut|etat)$")
_FLAG_KEYS = ("planned", "proposed", "built", "live", "operational")  # which hold yes or no
_STATE_KEYS = ("state", "estado")  # which may as well be a part of a country
_LENGTH_KEY = re.compile(r"(fib(re|er)|route|cable)?(length|distance)(km|m)?|km")
_NO_VALUE = re.compile(r"<?(n/?a|null|none|nan|unknown)>?|[-?]|\d{4}-\d\d-\d\d.*", re.IGNORECASE)
_PLACEHOLDER = re.compile(
    r"(untitled|unnamed)\b.*|kml_\d+|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE
)
_NOT = r"(?<!not )(?<!non )(?<!non-)"
_STAGE_WORDS: dict[Stage, re.Pattern[str]] = {
    "existing": re.compile(
        _NOT + r"\b(exist|operation|active\b|live\b|lit\b|built\b|in ?service|en service|complete)"
    ),
    "planned": re.compile(
        _NOT + r"\b(plann(ed|ing)|planif|plane[aj]|propos|futur|projected|proyectad|en projet"
        r"|geplant|(under|in|en) ?constru|in progress|to be built|not (yet )?built)"
    ),
    "retired": re.compile(r"\b(decommission|abandon(ed|ne|ad)|retired|removed|dismantled|disused)"),
}
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_HTML_ROW = re.compile(r"<(?:tr|br|li|p|div)\b[^<>]*>", re.IGNORECASE)
_HTML_CELL_END = re.compile(r"</t[dh]\s*>", re.IGNORECASE)
_HTML_TAG = re.compile(r"<[^<>]*>")


def by_plain_key(properties: Properties) -> dict[str, object]:
    """Key them in lower case, and with nothing but letters and digits. Add a description's."""
    plain = {_plain_key(name): value for name, value in properties.items()}
    description = plain.get("description")
    if isinstance(description, str):
        for name, value in _described(description[:_LONGEST_DESCRIPTION]):
            if not text_of(plain.get(name)) or (name == "name" and not _is_telling(plain[name])):
                plain[name] = value
    return plain


def _described(description: str) -> Iterator[tuple[str, str]]:
    """An export to KML often keeps its fields only here, in a table or as 'name: value' rows."""
    rows = _HTML_ROW.split(description)
    for row in rows if len(rows) > 1 else description.splitlines():
        name, _, value = _HTML_TAG.sub("", _HTML_CELL_END.sub(":", row)).partition(":")
        if value := value.strip(": \t\r\n"):
            yield _plain_key(name), html.unescape(value)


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


def is_placeholder(name: str) -> bool:
    """Tell a name that a program gave for want of one."""
    return bool(_PLACEHOLDER.fullmatch(name))


def _is_telling(name: object) -> bool:
    text = text_of(name)
    return bool(text) and not text.isdigit() and not is_placeholder(text)


def name_of(properties: Properties) -> str:
    for keys in (_NAME_KEYS, _LESSER_NAME_KEYS):
        if names := [text for key in keys if (text := text_of(properties.get(key)))]:
            return max(names, key=_is_telling)
    return ""


def line_of(parts: list[Coordinates], properties: Properties, folders: Sequence[str] = ()) -> Line:
    """``folders`` are those that hold the line, from the innermost outwards."""
    name = name_of(properties)
    kinds = [*(text_of(properties.get(key)) for key in _KIND_KEYS), *folders]
    status = _status(properties, [name, *kinds, text_of(properties.get("styleurl"))])
    layer = next(filter(None, kinds), "")
    return Line(parts, name, _ends(properties), status, _length(properties), layer)


def _status(properties: Properties, hints: Sequence[str]) -> str:
    """Give the first text that names one stage. Or else one that the planner should check."""
    stated = [text_of(value) for key, value in properties.items() if _STATUS_KEY.search(key)]
    for flag in _FLAG_KEYS:
        is_so = _ANSWERS.get(str(properties.get(flag)).casefold())
        if is_so:
            stated.append(flag)
        elif is_so is False and stage_of(flag) == "existing":
            stated.append(f"not {flag}")
    texts = [*stated, *(text_of(properties.get(key)) for key in _STATE_KEYS), *hints]
    # Prose is no ground for dropping a line, nor for calling it built. Fields have been read.
    description = text_of(properties.get("description"))
    if "planned" in _stages_in(description) and not any(_described(description)):
        texts.append(description)
    unclear = next(filter(None, stated), "") or next(filter(_stages_in, texts), "")
    return next(filter(stage_of, texts), unclear)


def stage_of(status: str) -> Stage | None:
    """Give None for a text that names no stage, or several, as 'Existing and planned' does."""
    stages = _stages_in(status)
    return stages[0] if len(stages) == 1 else None


@functools.lru_cache(maxsize=1000)
def _stages_in(text: str) -> tuple[Stage, ...]:
    text = _unaccented(text).replace("_", " ")
    found = []
    for stage, words in reversed(_STAGE_WORDS.items()):
        text, count = words.subn("", text)  # 'to be built' must not count as built
        if count:
            found.append(stage)
    return tuple(found)


def _ends(properties: Properties) -> tuple[End, End] | None:
    for keys in _end_keys(frozenset(properties)):
        start, end = (_end(properties[each]) for each in keys)
        if any(start) or any(end):
            return start, end
    return None


@functools.lru_cache(maxsize=100)
def _end_keys(keys: frozenset[str]) -> list[tuple[str, str]]:
    return [pair for pair in _END_KEYS if keys.issuperset(pair)]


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
