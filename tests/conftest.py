import functools
import tempfile

import pytest

from support import run_command, save, square


@pytest.fixture
def command(capsys):
    return functools.partial(run_command, capsys)


@pytest.fixture
def book(tmp_path):
    return save(tmp_path / "plan.xlsx", square())


@pytest.fixture(autouse=True)
def _own_temporary_folder(tmp_path_factory, monkeypatch):
    """Logs and rescued results must not pile up in the real one."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temp")))
