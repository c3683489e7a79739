"""The designs as KML or GeoJSON, for Google Earth or a GIS."""

# A file that has its mark near the start was written by ringplan, and may be replaced.
KML_MARK = "<!-- generator: ringplan map -->"
GEOJSON_MARK = '"generator": "ringplan map"'
