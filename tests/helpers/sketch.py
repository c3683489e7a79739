"""Draw small fibre maps in km east and north of an origin, and import them."""

import json
import re

import pyproj

from ringplan.files.importers.detect import read_foreign

GEOD = pyproj.Geod(ellps="WGS84")


class Sketch:
    def __init__(self, origin=(10, 50), **sites):
        self._plane = pyproj.Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], units="km")
        self.sites = {}
        self.features = []
        for name, place in sites.items():
            self.point(place, name)

    def degrees(self, place):
        return list(
            self._plane(*(self.sites[place] if isinstance(place, str) else place), inverse=True)
        )

    def place(self, position):
        return self._plane(*position)

    def point(self, place, name=""):
        self.sites[name] = place
        return self._add("Point", self.degrees(place), {"name": name})

    def line(self, *places, **properties):
        return self._add("LineString", [self.degrees(each) for each in places], properties)

    def lines(self, *pairs):
        """Each is the names of two sites, such as 'AB'."""
        for pair in pairs:
            self.line(*pair)
        return self

    def _add(self, kind, coordinates, properties):
        geometry = {"type": kind, "coordinates": coordinates}
        self.features.append({"type": "Feature", "geometry": geometry, "properties": properties})
        return self

    def data(self):
        return json.dumps({"type": "FeatureCollection", "features": self.features}).encode()

    def read(self, tolerance_m=100, hubs=()):
        return read_foreign(self.data(), tolerance_m, hubs)

    def drawn_km(self):
        shapes = [each["geometry"] for each in self.features]
        return sum(km(each["coordinates"]) for each in shapes if each["type"] == "LineString")


def km(line):
    return GEOD.line_length(*zip(*line, strict=True)) / 1000


def links(network):
    """Give the ends of each link, with J for any junction."""
    junctions = {site.id for site in network.sites if site.is_junction}
    ends = (["J" if end in junctions else end for end in arc[:2]] for arc in network.arcs)
    return sorted("".join(sorted(each)) for each in ends)


def ducts(network):
    names = {duct for arc in network.arcs for duct in arc.ducts}
    return sorted(
        sorted(arc.start + arc.end for arc in network.arcs if name in arc.ducts) for name in names
    )


def said(network, words):
    """Give the one sentence that has these words."""
    (sentence,) = (each for each in network.to_check + network.assumptions if words in each)
    return sentence


def ledger(network):
    """Give the km drawn, the km of links, and the sum of the changes, as the planner is told."""
    terms = re.findall(r"(\w+) ([\d,.]+) km", said(network, "The map draws"))
    drawn, linked, *changes = (
        float(number.replace(",", "")) * (-1 if word == "less" else 1) for word, number in terms
    )
    return drawn, linked, sum(changes)
