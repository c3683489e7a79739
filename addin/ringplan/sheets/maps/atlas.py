"""Maps by what they show, so that one that has not changed is not drawn again."""

import functools
import hashlib
import re
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

from ringplan.model.instance import Instance
from ringplan.model.outcome import Priced
from ringplan.sheets.maps.layout import Drawing

_KEY = re.compile(rb"tEXtComment\0([0-9a-f]{32})")
_HEADER_END = 33  # of a PNG file's signature and first chunk


class Atlas:
    """``earlier`` may hold any files. It takes those that an atlas has marked with their key."""

    def __init__(self, earlier: Iterable[bytes] = ()) -> None:
        self._known = {key: png for png in earlier if (key := key_of(png))}
        self.in_use: dict[str, bytes] = {}

    def picture(
        self, instance: Instance, priced: Priced, drawing: Drawing, *, each_ring: bool
    ) -> tuple[bytes, int, int]:
        """A PNG file of the network, or of each ring apart, with its width and height."""
        key = _key(instance, priced, drawing, each_ring)
        if key not in self._known:
            from ringplan.sheets.maps import draw  # matplotlib is slow to load

            paint = draw.draw_each_ring if each_ring else draw.draw_map
            self._known[key] = _marked(paint(instance, priced, drawing)[0], key)
        png = self.in_use[key] = self._known[key]
        width, height = struct.unpack_from(">II", png, 16)
        return png, width, height


def key_of(start_of_a_file: bytes) -> str | None:
    found = _KEY.match(start_of_a_file, _HEADER_END + 4)
    return found[1].decode() if found else None


def _marked(png: bytes, key: str) -> bytes:
    chunk = b"tEXtComment\0" + key.encode()
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:_HEADER_END] + framed + png[_HEADER_END:]


def _key(instance: Instance, priced: Priced, drawing: Drawing, each_ring: bool) -> str:
    """A digest of all that a drawing reads. No price is among it."""
    bill = priced.bill
    shown = (
        _drawing_code(),
        each_ring,
        instance.unit,
        [(name, point.tolist()) for name, point in drawing.places.items()],
        [(name, line.tobytes()) for name, line in drawing.drawn.items()],
        [(e.name, e.start, e.end, e.name in instance.spurs) for e in instance.links],
        [float(size.capacity) for size in bill.links.values()],
        [(ring, float(bill.rings[ring.name].capacity)) for ring in priced.design.rings],
        [(placed.sites, placed.nodes) for placed in bill.systems],
        [(p.name, p.links, p.system.capacity, p.old_nodes) for p in bill.systems if p.is_old],
        sorted(bill.sites_with_additions),
        priced.design.gates(),
    )
    return hashlib.sha256(repr(shown).encode()).hexdigest()[:32]


@functools.cache
def _drawing_code() -> int:
    """Another release may draw the same design differently."""
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))
