"""The square with places on Earth, and a drawn line on two of its links."""

from support import square, with_cell

A, B, C, D = (10.0, 56.0), (10.7, 56.0), (10.7, 55.6), (10.0, 55.6)
NORTH_OF_AB, WEST_OF_AD = (10.3, 56.2), (9.8, 55.8)


def linestring(*points):
    return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in points)})"


def mapped_square(**sheets):
    """The link from D to A is drawn from A to D."""
    sites = [[name, *place] for name, place in zip("ABCD", (A, B, C, D), strict=True)]
    sheets = square(Nodes=[["Node", "Longitude", "Latitude"], *sites], **sheets)
    with_cell(sheets, "Links", 2, "Drawn line", linestring(A, NORTH_OF_AB, B))
    return with_cell(sheets, "Links", 5, "Drawn line", linestring(A, WEST_OF_AD, D))
