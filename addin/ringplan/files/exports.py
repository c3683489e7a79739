"""Make a report or a map of a run, and write it. What makes them is loaded only when asked for."""

from pathlib import Path

from ringplan.files.side_files import MAP, REPORT, check_side_file, write_side_file
from ringplan.map_files.places import left_off_the_map
from ringplan.model.problems import Problem
from ringplan.sheets.report.run import Run


def export_report(run: Run, path: Path, title: str) -> None:
    from ringplan.html_report import report_html

    check_side_file(path, REPORT)
    write_side_file(path, REPORT, report_html(run, title))


def export_map(run: Run, path: Path, title: str) -> list[Problem]:
    """The name's ending chooses the format. Returns warnings of what is left out."""
    from ringplan.map_files.geojson import geojson_of
    from ringplan.map_files.kml import kml_of
    from ringplan.map_files.layers import layers_of

    check_side_file(path, MAP)
    layers = layers_of(run)
    is_kml = path.suffix.lower() == ".kml"
    write_side_file(path, MAP, kml_of(layers, title or path.stem) if is_kml else geojson_of(layers))
    return left_off_the_map(run.plan)
