"""Take a map's files out of a zip archive, in memory and within the limit on size."""

from pathlib import PurePosixPath

from ringplan.files.importers.maps.drawing import MAX_BYTES, refuse_large
from ringplan.files.zip_parts import ZipParts
from ringplan.model.problems import InputError


def unpacked(data: bytes, *endings: str) -> dict[str, bytes]:
    """Give the files whose names have one of these endings."""
    try:
        parts = ZipParts(data)
        names = [
            name
            for name in parts
            # macOS adds a hidden twin of each file.
            if name.lower().endswith(endings) and not PurePosixPath(name).name.startswith("._")
        ]
        refuse_large(sum(parts.checksum(name)[1] for name in names))
        return {name: _read(parts, name) for name in names}
    except InputError:
        raise
    except Exception as error:  # each method of packing fails in ways of its own
        raise InputError(
            "The archive is damaged, cut short, or protected by a password. Export it again."
        ) from error


def _read(parts: ZipParts, name: str) -> bytes:
    with parts.open(name) as stream:
        return stream.read(MAX_BYTES)  # the archive may understate the size
