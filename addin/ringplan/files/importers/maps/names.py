"""Name the sites and links of a network that was made from a map."""

from collections import Counter

from scipy.spatial import KDTree

from ringplan.files.importers.maps.earth import in_space
from ringplan.files.importers.maps.fibre import Fibre, Piece, Spot
from ringplan.files.importers.maps.log import Event
from ringplan.model.network import Position
from ringplan.sheets.cells import key


class Names:
    """Every spot and every piece has a name that no other has."""

    def __init__(self, fibre: Fibre) -> None:
        self._sites = [spot for spot in fibre.at if spot.name]
        self._tree = KDTree(in_space([spot.position for spot in self._sites]))
        self.of_spot: dict[Spot, str] = {}
        self.of_piece: dict[Piece, str] = {}

        taken: set[str] = set()
        # Of namesakes, the busiest keeps the name.
        for spot in sorted(self._sites, key=lambda spot: -len(fibre.at[spot])):
            self.of_spot[spot] = _unused(spot.name, taken)
            if self.of_spot[spot] != spot.name:
                fibre.log.add(Event.TWO_PLACES, spot.position, name=self.of_spot[spot])
        counts: Counter[str] = Counter()
        for spot, pieces in fibre.at.items():
            if not spot.name:
                kind = "End" if len(pieces) == 1 else "Junction"
                counts[kind] += 1
                which = self.describe(spot.position) if self._sites else counts[kind]
                self.of_spot[spot] = _unused(f"{kind} {which}", taken)

        taken = set()
        for piece in fibre.pieces:
            ends = sorted((self.of_spot[piece.start], self.of_spot[piece.end]))
            self.of_piece[piece] = _unused("–".join(ends), taken)

    def describe(self, position: Position) -> str:
        if not self._sites:
            return f"at {position[0]:.4f} {position[1]:.4f}"
        return f"near {self._sites[self._tree.query(in_space([position])[0])[1]].name}"


def _unused(wanted: str, taken: set[str]) -> str:
    name, copy = wanted, 1
    while key(name) in taken:
        copy += 1
        name = f"{wanted} ({copy})"
    taken.add(key(name))
    return name
