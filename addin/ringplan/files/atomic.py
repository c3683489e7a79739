"""Write a file completely or not at all."""

import os
import secrets
import shutil
from pathlib import Path


def write_atomically(path: Path, data: bytes) -> None:
    """Whatever goes wrong, a file that was there stays whole and nothing else is left behind."""
    path = path.resolve()  # write through a link, do not replace it
    draft = path.with_name(f".ringplan-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
