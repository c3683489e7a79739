"""Tell a network file's format by its content, and read it."""

import re
from collections.abc import Sequence

from ringplan.files.formats.csv_folder import read_csv_files
from ringplan.files.formats.text import any_text
from ringplan.files.importers.foreign import Flow, Foreign, Site, parse_xml
from ringplan.files.importers.gnpy import gnpy_sheets, read_gnpy
from ringplan.files.importers.graphs import read_gml, read_graphml
from ringplan.files.importers.maps.sniff import is_other_archive, map_format
from ringplan.files.importers.net2plan import read_net2plan
from ringplan.files.importers.node_link import read_node_link
from ringplan.files.importers.sndlib import read_native, read_xml
from ringplan.files.source import OLE_SIGNATURE, read_workbook
from ringplan.model.problems import InputError


def read_foreign(
    data: bytes, tolerance_m: float | None = None, hubs: Sequence[str] = ()
) -> Foreign:
    """On a map, things within ``tolerance_m`` metres of each other are at the same place.

    A map that is too large for a plan loses other sites than its ``hubs``.
    """
    try:
        network = _read(data, tolerance_m, hubs)
    except InputError:
        raise
    except RecursionError:
        raise InputError("The file is nested too deeply to be read. Export it again.") from None
    except (KeyError, ValueError, TypeError, StopIteration) as error:
        raise InputError(
            f"A value in the file is missing or malformed ({error}). Export it again."
        ) from None
    if network is None:
        raise InputError(
            "This is none of the formats that can be imported: KML, KMZ, GeoJSON, the Open Fibre "
            "Data Standard, SNDlib, a GNPy workbook, Net2Plan, GML, GraphML, node-link JSON, "
            "or a square traffic matrix of numbers alone. From a GIS, export GeoJSON."
        )
    return network


def _read(data: bytes, tolerance_m: float | None, hubs: Sequence[str]) -> Foreign | None:
    if kind := map_format(data):
        from ringplan.files.importers.maps.read import read_map  # only maps need its libraries

        return read_map(data, kind, tolerance_m, hubs)
    if is_other_archive(data):
        return None
    if data.startswith((b"PK", OLE_SIGNATURE)):
        return read_gnpy(read_workbook(data, gnpy_sheets)[0])
    text = any_text(data)
    if text.lstrip().startswith("{"):
        return read_node_link(text)
    if text.lstrip().startswith("<"):
        root = parse_xml(data.lstrip())
        if root.tag == "graphml":
            return read_graphml(root)
        if root.find("networkStructure") is not None:
            return read_xml(root)
        return read_net2plan(root) if root.tag == "network" else None
    if re.search(r"^\s*NODES\s*\(", text, re.MULTILINE):
        return read_native(text)
    return read_gml(text) if re.search(r"\bgraph\s*\[", text) else _bare_matrix(data)


def _bare_matrix(data: bytes) -> Foreign | None:
    (grid,) = read_csv_files({"Demands": data}).grids.values()
    if len(grid) < 2 or any(len(row) != len(grid) for row in grid):
        return None
    names = [f"N{number}" for number in range(1, len(grid) + 1)]
    network = Foreign("a traffic matrix", [Site(name, name) for name in names])
    for start, row in zip(names, grid, strict=True):
        for end, cell in zip(names, row, strict=True):
            if volume := float(str(cell or 0)):
                network.flows.append(Flow(start, end, volume))
    network.assumptions.append(
        "The matrix has no names and no links. Nodes are numbered in its order."
    )
    return network
