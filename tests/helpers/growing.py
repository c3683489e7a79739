"""The square with installed equipment, or with demands that grow over years."""

from support import SYSTEM_HEADINGS, square

PRODUCTS = [
    SYSTEM_HEADINGS,
    ["express", "shared ring", 16, 4, 0.5, 4, 4, None, None, 150],
    ["SNCP", "dedicated ring", 16, 3, 0.5, 4],
    ["line", "line", 8, 1, None, None, None, 1],
    ["switch", "switch", 64, 5, 0.5, 4, 4],
    ["old switch", "switch", 16, 2, 0.2, 2, 3],
]
OF = {"ring": "express", "mesh": "line, switch", "1+1": "line, switch"}
HEADINGS = ["Scenario", "Architecture", "Systems", "Builds on", "Demands"]
OLD_RING = [["Old", "express", *at] for at in (("A", 1), ("B", None), ("C", 1), ("D", None))]
OLD_MESH = [
    *([f"L{ends}", "line", site] for ends in ("AB", "BC", "CD", "DA") for site in ends),
    *([f"S{site}", "switch", site, int(site in "AC")] for site in "ABCD"),
]


def on_installed(demands, architecture="ring", installed=None):
    """The square, with one ring or a line on each link."""
    rows = installed or (OLD_RING if architecture == "ring" else OLD_MESH)
    return square(
        Demands=[["From", "To", "Volume (VC-4)"], *([*ends, v] for ends, v in demands.items())],
        Systems=[list(row) for row in PRODUCTS],
        Installed=[["Name", "System", "Site", "Cards"], *map(list, rows)],
        Scenarios=[HEADINGS[:4], ["only", architecture, OF[architecture], "installed"]],
    )


def in_steps(architecture, *volumes):
    """One year for each pair of volumes, A–C and B–D, and the last year built at once."""
    years = [str(2027 + number) for number in range(len(volumes))]
    steps = zip(years, [None, *years], years, strict=False)
    return square(
        Demands=[
            ["From", "To", *map(int, years)],
            ["A", "C", *(v[0] for v in volumes)],
            ["B", "D", *(v[1] for v in volumes)],
        ],
        Systems=PRODUCTS,
        Scenarios=[
            list(HEADINGS),
            *([name, architecture, OF[architecture], *rest] for name, *rest in steps),
            ["at once", architecture, OF[architecture], None, years[-1]],
        ],
    )
