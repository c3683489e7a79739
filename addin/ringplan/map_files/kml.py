"""Write KML 2.2, with a folder for each layer."""

import html
import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ringplan.map_files import KML_MARK
from ringplan.map_files.layers import Feature, Layer

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def kml_of(layers: Sequence[Layer], title: str) -> bytes:
    root = Element("kml", xmlns=_NAMESPACE)
    document = SubElement(root, "Document")
    _add(document, "name", title)
    _add(document, "open", "1")
    # The folders get radio buttons, since designs that are shown together hide each other.
    _add(document, "styleUrl", "#one-at-a-time")
    list_style = SubElement(SubElement(document, "Style", id="one-at-a-time"), "ListStyle")
    _add(list_style, "listItemType", "radioFolder")
    styles = {_style_name(each): each for layer in layers for each in layer.features}
    for name, feature in styles.items():
        _add_style(document, name, feature)
    for layer in layers:
        folder = _add_named(document, "Folder", layer.name, _html([layer.description]), layer)
        for feature in layer.features:
            _add_placemark(folder, feature, layer)
    indent(root, " ")
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{KML_MARK}\n{tostring(root, "unicode")}\n'
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text).encode()


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = text


def _html(lines: Sequence[str]) -> str:
    """A viewer takes a description for HTML, and ``$[name]`` in it for a field to fill in."""
    return "<br>".join(html.escape(line).replace("$", "&#36;") for line in lines)


def _add_named(parent: Element, tag: str, name: str, description: str, layer: Layer) -> Element:
    element = SubElement(parent, tag)
    _add(element, "name", name)
    _add(element, "visibility", str(int(layer.is_shown)))  # a folder's own hides nothing in it
    _add(element, "description", description)
    return element


def _style_name(feature: Feature) -> str:
    return f"{feature.kind}-{feature.colour[1:]}-{feature.width:g}"


def _add_style(document: Element, name: str, feature: Feature) -> None:
    style = SubElement(document, "Style", id=name)
    looks = SubElement(style, "IconStyle" if feature.kind == "site" else "LineStyle")
    red, green, blue = re.findall("..", feature.colour[1:].lower())
    _add(looks, "color", f"ff{blue}{green}{red}")
    if feature.kind != "site":
        _add(looks, "width", f"{feature.width:g}")
    # The usual balloon would show the name and the data too, unescaped.
    _add(SubElement(style, "BalloonStyle"), "text", "$[description]")


def _add_placemark(folder: Element, feature: Feature, layer: Layer) -> None:
    description = f"<b>{_html([feature.name])}</b><br>{_html(feature.description)}"
    placemark = _add_named(folder, "Placemark", feature.name, description, layer)
    _add(placemark, "styleUrl", f"#{_style_name(feature)}")
    data = SubElement(placemark, "ExtendedData")
    for name, value in {"kind": feature.kind, **feature.properties}.items():
        if value not in (None, ""):
            text = str(value).lower() if isinstance(value, bool) else str(value)
            _add(SubElement(data, "Data", name=name), "value", text)
    parent = SubElement(placemark, "MultiGeometry") if len(feature.lines) > 1 else placemark
    for line in feature.lines:
        shape = SubElement(parent, "Point" if feature.kind == "site" else "LineString")
        if feature.kind != "site":
            _add(shape, "tessellate", "1")  # along the ground, not through the hills
        _add(shape, "coordinates", " ".join(f"{x:.6f},{y:.6f}" for x, y in line))
