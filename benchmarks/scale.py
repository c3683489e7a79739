"""Every network, ring and mesh, as a whole process: python -m benchmarks.scale [NETWORK...]"""

from collections.abc import Iterator
from importlib import resources

import networkx as nx

from benchmarks.measure import measure_seeds, options
from benchmarks.networks import network

HURRIED = "20"  # seconds


def names() -> Iterator[str]:
    """From small to large; SNDlib's only if they have no bridge."""
    files = (resources.files("topohub") / "data" / "sndlib").iterdir()
    graphs = {
        name: nx.MultiGraph(tuple(link[:2]) for link in network(name)["Links"][1:])
        for name in (file.name.removesuffix(".json") for file in files)
    }
    yield "denmark"
    by_size = sorted(graphs, key=lambda name: (len(graphs[name]), name))
    yield from (name for name in by_size if not nx.has_bridges(graphs[name]))
    yield "backbone"


def row(name: str, architecture: str, seeds: int, seconds: str) -> str:
    sheets = network(name)
    flags = "--scenario", architecture, "--time-limit", seconds
    measured, spread = measure_seeds(sheets, seeds, *flags)
    (result,) = measured.scenarios
    lp = result["lp_cost"]

    def beside_lp(value: float) -> str:
        return f"{value:,.1f} ({round(value / lp - 1, 4) + 0:+.2%})"

    cells = [
        name,
        "/".join(str(len(sheets[sheet]) - 1) for sheet in ("Nodes", "Links", "Demands")),
        f"{architecture}, {seconds} s" if seconds == HURRIED else architecture,
        f"{result['lp_seconds']:.1f}",
        f"{result['seconds']:.1f}{'*' if result['cut_short'] else ''}",
        f"{measured.seconds:.1f}",
        f"{measured.megabytes:.0f}",
        f"{lp:,.1f}",
        *map(beside_lp, (result["lower_bound"], result["up_cost"], result["cost"]["total"])),
        spread,
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    asked = options(__doc__)
    print(
        "| Network | Sites/links/demands | Design | LP (s) | Solve (s) | Process (s) | MB "
        "| LP | Bound | up | optimised | Spread |"
    )
    print("|---|---|---|" + "--:|" * 9)
    for name in asked.words or names():
        for architecture in ("ring", "mesh"):
            print(row(name, architecture, asked.seeds, asked.time_limit), flush=True)
        if name == "germany50":
            print(row(name, "mesh", asked.seeds, HURRIED), flush=True)


if __name__ == "__main__":
    main()
