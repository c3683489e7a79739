"""Read a map's file, or the files in its archive, as one drawing."""

import json

from ringplan.files.formats.text import any_text
from ringplan.files.importers.maps.archive import unpacked
from ringplan.files.importers.maps.drawing import Drawing, refuse_large
from ringplan.files.importers.maps.geojson import read_geojson
from ringplan.files.importers.maps.kml import read_kml
from ringplan.files.importers.maps.ofds import is_ofds, read_ofds, read_ofds_csv, read_ofds_workbook
from ringplan.files.importers.maps.sniff import ENDINGS, TABLE_ENDINGS, MapFormat, map_format
from ringplan.files.source import refuse_own_map
from ringplan.model.problems import InputError, listing


def read_drawing(data: bytes, kind: MapFormat) -> Drawing:
    if kind == "workbook":
        return read_ofds_workbook(data)
    if kind == "archive":
        return _read_archive(data)
    refuse_large(len(data))
    return read_kml({"": data}) if kind == "kml" else _read_json(data)


def _read_json(data: bytes) -> Drawing:
    try:
        document = json.loads(any_text(data), strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"The JSON is damaged or cut short: {error}. Export it again.") from None
    is_geojson = isinstance(document, dict) and "features" in document
    return read_ofds(document) if is_ofds(document) and not is_geojson else read_geojson(document)


def _read_archive(data: bytes) -> Drawing:
    """A GIS writes each layer to a file of its own, so the sites and the lines come apart."""
    files = _map_files(data)
    kml = {name: each for name, each in files.items() if name.lower().endswith(".kml")}
    tables = {name: each for name, each in files.items() if name.lower().endswith(TABLE_ENDINGS)}
    layers = [read_kml(kml)] if kml else []
    layers += [read_ofds_csv(tables)] if tables else []
    for name in sorted(files.keys() - kml.keys() - tables.keys()):
        try:
            layers.append(_read_json(files[name]))
        except InputError as error:
            raise InputError(f"In '{name}': {error}") from None

    whole = Drawing(" and ".join(dict.fromkeys(each.format for each in layers)))
    whole.lengths_in_km = all(each.lengths_in_km for each in layers if each.lines)
    for layer in layers:
        whole.add_layer(layer)
    if len(files) > 1:
        whole.remarks.append(f"These files are read as one map: {listing(files)}.")
    return whole


def _map_files(data: bytes) -> dict[str, bytes]:
    """Leave out JSON that is no map."""
    files: dict[str, bytes] = {}
    for name, content in unpacked(data, *ENDINGS).items():
        if name.lower().endswith(".kmz"):
            files |= {f"{name}/{inner}": each for inner, each in unpacked(content, ".kml").items()}
            refuse_large(sum(map(len, files.values())))
        elif map_format(content) or not name.lower().endswith(".json"):
            files[name] = content
    for content in files.values():
        refuse_own_map(content)
    return files
