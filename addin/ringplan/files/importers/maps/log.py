"""What was done to a drawing on its way to a network, and where."""

from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

from ringplan.files.importers.foreign import Mark, MarkKind
from ringplan.files.importers.maps.earth import SAME_PLACE_M
from ringplan.model.network import Position


class Event(Enum):
    # Lines that are left out.
    RETIRED = auto()
    DUPLICATE = auto()
    LOOP = auto()
    STUB = auto()
    SECOND_CABLE = auto()
    SHORT_BRANCH = auto()
    # Points that are no sites.
    LONE_POINT = auto()
    PASSED_POINT = auto()
    PASSED_SITE = auto()
    CUT_OFF_SITE = auto()
    # How lines are connected.
    SNAPPED = auto()
    REACHED = auto()
    SPLIT = auto()
    JOINED = auto()
    CROSSING = auto()
    NEAR_MISS = auto()
    NOT_STOPPING = auto()
    # Where names and the drawing disagree.
    FAR_FROM_ITS_END = auto()
    MISNAMED = auto()
    SAME_ENDS = auto()
    TWO_NAMES = auto()
    TWO_PLACES = auto()
    BRANCHED = auto()
    NOT_DRAWN = auto()
    NOWHERE = auto()


class Entry(NamedTuple):
    name: str
    position: Position | None
    metres: float


DROPPED_LINES = (
    Event.RETIRED,
    Event.DUPLICATE,
    Event.LOOP,
    Event.STUB,
    Event.SECOND_CABLE,
    Event.SHORT_BRANCH,
)
_MARKS: dict[Event, MarkKind] = {
    **dict.fromkeys(DROPPED_LINES, "dropped"),
    Event.LONE_POINT: "dropped",
    Event.CUT_OFF_SITE: "dropped",
    Event.SNAPPED: "snapped",
    Event.REACHED: "snapped",
    Event.FAR_FROM_ITS_END: "snapped",
    Event.PASSED_SITE: "joined",
    Event.SPLIT: "joined",
    Event.JOINED: "joined",
    Event.CROSSING: "crossing",
    Event.NEAR_MISS: "missed",
}


class Log:
    """It keeps the ledger: drawn + added + undrawn = links + the metres of dropped lines."""

    def __init__(self) -> None:
        self.entries: dict[Event, list[Entry]] = defaultdict(list)
        self.marks: list[Mark] = []
        self.drawn_m = 0.0
        self.added_m = 0.0  # by closing gaps
        self.undrawn_m = 0.0  # of lines that have ends, but no geometry

    def add(self, event: Event, *positions: Position, name: str = "", metres: float = 0) -> None:
        middle = positions[len(positions) // 2] if positions else None
        self.entries[event].append(Entry(name, middle, metres))
        is_nothing = event in DROPPED_LINES and metres < SAME_PLACE_M
        if event in _MARKS and positions and not is_nothing:
            self.marks.append(Mark(_MARKS[event], positions))

    def metres(self, event: Event) -> float:
        return sum(each.metres for each in self.entries[event])
