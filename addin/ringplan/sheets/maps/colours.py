"""The colours that the Map sheet and the map files share."""

import colorsys

from ringplan.model.outcome import Priced
from ringplan.sheets.maps.shapes import rings_by_shape

IDLE = "#C8C8C8"
USED = "#1F77B4"
SPUR = "#FF0000"
NEW = "#00B050"
_FIRST_COLOURS = (
    *(USED, "#E6550D", "#2CA02C", "#C51B7D", "#6A3D9A", "#E6AB02"),
    *("#17BECF", "#8C564B", "#F781BF", "#252525", "#9ACD32", "#B2182B"),
)


def colour(number: int) -> str:
    """After the first dozen, hues a golden angle apart, in three shades."""
    if number < len(_FIRST_COLOURS):
        return _FIRST_COLOURS[number]
    rgb = colorsys.hls_to_rgb(number * 0.381966 % 1, (0.3, 0.5, 0.68)[number % 3], 0.8)
    return "#" + "".join(f"{round(255 * part):02X}" for part in rgb)


def ring_colours(priced: Priced) -> dict[str, str]:
    """By the rings' names. Those of one shape have one colour."""
    shapes = enumerate(rings_by_shape(priced))
    return {ring.name: colour(number) for number, rings in shapes for ring in rings}
