"""Where the Report button puts its file, and showing it."""

import contextlib
import itertools
import tempfile
import webbrowser
from collections.abc import Iterator
from pathlib import Path

from ringplan.excel.folders import plans_folder
from ringplan.files.side_files import REPORT, holds_earlier, write_side_file
from ringplan.model.problems import InputError
from ringplan.sheets.report.run import Run


def show_report(run: Run, name: str, place: str) -> str | None:
    """Write and open it. Returns what to tell the planner, unless all went as expected.

    ``place`` is the workbook's path. In the cloud it is a web address, and if unsaved a name.
    """
    from ringplan.html_report import report_html  # no other button should wait for it to load

    workbook = Path(place)
    folder = workbook.parent if workbook.is_absolute() else None
    title = Path(name).stem
    path = _write(report_html(run, title), title, folder)
    is_open = False
    with contextlib.suppress(webbrowser.Error, OSError):
        is_open = webbrowser.open(path.as_uri())
    if not is_open:
        return f"No browser could be started. Open the report yourself: {path}"
    if not folder:
        return f"The workbook is not in a folder on this computer, so the report is in {path}"
    if path.parent != folder:
        return f"The report could not be written beside the workbook, so it is in {path}"
    return None


def _write(data: bytes, title: str, folder: Path | None) -> Path:
    for each in filter(None, (folder, plans_folder())):
        with contextlib.suppress(InputError, OSError):  # macOS may keep Python out of a folder
            path = next(path for path in _names(each, title) if _is_ours_to_write(path))
            write_side_file(path, REPORT, data)
            return path
    path = Path(tempfile.mkdtemp(prefix="ringplan-"), "Report.html")
    write_side_file(path, REPORT, data)
    return path


def _names(folder: Path, title: str) -> Iterator[Path]:
    yield folder / f"{title} report.html"
    for number in itertools.count(2):
        yield folder / f"{title} report {number}.html"


def _is_ours_to_write(path: Path) -> bool:
    return not path.exists() or holds_earlier(path, REPORT)
