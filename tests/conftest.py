import os

# Before numpy loads. Each core has a worker already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")

import functools
import gc
import io
import tempfile
from pathlib import Path

import pytest
from PIL import Image, PngImagePlugin

from ringplan.sheets.maps import draw
from ringplan.sheets.page import PICTURE_NOTE
from support import run_command, save, square

PAINT = draw._png
SLOWEST_FIRST = (
    "buttons",
    "limits",
    "combined",
    "combined_circuits",
    "optimised",
    "jobs",
    "edits",
    "addin_files",
)


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would start with the files that have most tests


def pytest_collection_modifyitems(items):
    """Workers take whole files, so a slow one that came last would leave the others idle."""
    rank = {f"test_{name}": number for number, name in enumerate(SLOWEST_FIRST)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(rank)))


def pytest_collection_finish():
    """The garbage collector would go through every imported module again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def command(capsys):
    return functools.partial(run_command, capsys)


@pytest.fixture
def book(tmp_path):
    return save(tmp_path / "plan.xlsx", square())


@pytest.fixture
def home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setattr(Path, "home", lambda: folder)
    monkeypatch.setenv("APPDATA", str(folder / "AppData" / "Roaming"))
    return folder


@pytest.fixture(autouse=True)
def _own_temporary_folder(tmp_path_factory, monkeypatch):
    """Logs and rescued results must not pile up in the real one."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temp")))


@pytest.fixture(autouse=True)
def _no_workers_unless_asked_for(monkeypatch):
    """What a test has patched would not reach them."""
    monkeypatch.setattr("ringplan.workers.usable_cpus", lambda: 1)


@pytest.fixture(autouse=True, scope="session")
def _blank_maps():
    """Maps are laid out as ever, but not painted, which takes longer than a small solve."""

    def blank(axes):
        file, note = io.BytesIO(), PngImagePlugin.PngInfo()
        note.add_text("Software", PICTURE_NOTE)
        size = round(axes.get_xlim()[1]), round(axes.get_ylim()[1])
        Image.new("1", size, 1).save(file, "png", pnginfo=note, dpi=(draw._DPI, draw._DPI))
        return file.getvalue()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(draw, "_png", blank)
        yield


@pytest.fixture
def painted_maps(monkeypatch):
    monkeypatch.setattr(draw, "_png", PAINT)
