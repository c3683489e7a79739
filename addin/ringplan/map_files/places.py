"""Which sites have a place on Earth. None is ever made up."""

from ringplan.model.network import Position, positions_of
from ringplan.model.plan import Plan
from ringplan.model.problems import InputError, Problem, listing, warning
from ringplan.sheets import schema
from ringplan.sheets.cells import key

_NEEDED = "A map file needs the sites' places on Earth"


def places_on_earth(plan: Plan) -> dict[str, Position]:
    """``InputError`` says why, if the plan has none."""
    positions = positions_of(plan.nodes)
    if not positions:
        raise InputError(f"{_NEEDED}. Fill in Longitude and Latitude on Nodes, in degrees.")
    for name, (longitude, latitude) in positions.items():
        if abs(longitude) > 180 or abs(latitude) > 90:
            raise InputError(
                f"{_NEEDED}, but '{name}' is at {longitude:g}, {latitude:g}. On Nodes, give each "
                "site a Longitude from -180 to 180 and a Latitude from -90 to 90."
            )
    if _are_headed_x_and_y(plan):
        raise InputError(
            f"{_NEEDED}, but X and Y on Nodes may be those of a drawing. If they are degrees, "
            "head them Longitude and Latitude."
        )
    return positions


def left_off_the_map(plan: Plan) -> list[Problem]:
    """Give a warning of the sites that have no position, if there are any."""
    positions = positions_of(plan.nodes)
    unplaced = [node.name for node in plan.nodes if node.name not in positions]
    if not unplaced:
        return []
    text = (
        f"The map file leaves out these sites and their links: {listing(unplaced)}. "
        "Fill in their Longitude and Latitude on Nodes."
    )
    return [warning(text)]


def _are_headed_x_and_y(plan: Plan) -> bool:
    return any(
        column.read_as == schema.LONGITUDE.name and key(column.heading) == "x"
        for sheet in plan.account.sheets
        for column in sheet.columns
    )
