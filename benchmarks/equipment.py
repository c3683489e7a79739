"""Little traffic, systems, site losses and growth: python -m benchmarks.equipment [WORD...]

Each is a whole process. With words, only the rows whose network or scenario is one of them.
"""

from collections.abc import Iterator

from benchmarks.measure import measure_seeds, options
from benchmarks.networks import Sheets, large_lines, large_rings, network, with_circuits

RING_SYSTEMS = {
    "every-site": "STM-16",
    "express": "STM-16 express",
    "dedicated": "SNCP-16 express",
    "mixed": "STM-16 express, STM-64 express, SNCP-16 express",
}


def products(reach: float) -> list[list[object]]:
    """All prices are invented. An STM-16 node costs what the built-in core and line cards do."""
    headings = ["System", "Kind", "Capacity", "Node price", "Card price", "Card ports"]
    return [
        [*headings, "Max cards", "Link factor", "Reach (km)"],
        ["STM-16", "shared ring", 16, 3.88, 0.38, 4, 4, 16],
        ["STM-16 express", "shared ring", 16, 3.88, 0.38, 4, 4, 16, reach],
        ["SNCP-16 express", "dedicated ring", 16, 3.3, 0.38, 4, 4, 16, reach],
        ["STM-64 express", "shared ring", 64, 9.5, 0.38, 4, 16, 40, reach * 2 / 3],
    ]


def cases() -> Iterator[tuple[str, str, Sheets]]:
    for name, factor in (("denmark", 0.01), ("di-yuan", 1)):
        for architecture in ("ring", "mesh"):
            rows = [["Scenario", "Architecture", "Demand factor"], ["only", architecture, factor]]
            yield f"{name} × {factor:g}", architecture, network(name) | {"Scenarios": rows}
    for scenario in ("mesh", "1+1"):
        sheets = large_lines(30, 300, seed=0)
        rows = [row for row in sheets["Scenarios"] if row[0] in ("Scenario", scenario)]
        yield "lines-30", scenario, sheets | {"Scenarios": rows}
    both = {"STM-16 and STM-64": "STM-16 express, STM-64 express"}
    for name, reach, scenarios in (
        ("denmark", 300, RING_SYSTEMS),
        ("nobel-germany", 600, RING_SYSTEMS),
        ("germany50", 600, both),
    ):
        for scenario, systems in scenarios.items():
            rows = [["Scenario", "Architecture", "Systems"], ["only", "ring", systems]]
            yield name, scenario, network(name) | {"Scenarios": rows, "Systems": products(reach)}
    for nodes, demands in ((20, 150), (30, 300), (50, 800), (100, 2000)):
        yield f"rings-{nodes}", "100G and 400G", large_rings(nodes, demands, seed=nodes)
    yield from _circuits()
    yield from _site_losses()
    yield from _growth()


def _circuits() -> Iterator[tuple[str, str, Sheets]]:
    """2,000 circuits of three rates between 50 sites, with a Max fill of 80%."""
    for make in (large_rings, large_lines):
        sheets = with_circuits(make(50, 800, seed=50), 2000, seed=0)
        headings, *rows = sheets["Scenarios"]
        for row in rows:
            scenarios = [[*headings, "Max fill"], [*row, 0.8]]
            yield "circuits-50", str(row[0]), sheets | {"Scenarios": scenarios}


def _site_losses() -> Iterator[tuple[str, str, Sheets]]:
    for name, reach, architecture in (
        ("denmark", 300, "ring"),
        ("nobel-germany", 600, "ring"),
        ("nobel-germany", 600, "mesh"),
    ):
        systems = RING_SYSTEMS["express"] if architecture == "ring" else None
        rows = [
            ["Scenario", "Architecture", "Systems", "Survive"],
            ["only", architecture, systems, "nodes"],
        ]
        sheets = network(name) | {"Scenarios": rows, "Systems": products(reach)}
        yield name, f"{'express' if systems else architecture}, nodes", sheets


def _growth() -> Iterator[tuple[str, str, Sheets]]:
    """Two steps. The second, with 30% more traffic, is the one that is shown."""
    for name, reach in (("denmark", 300), ("nobel-germany", 600)):
        rows = [
            ["Scenario", "Architecture", "Systems", "Demand factor", "Builds on"],
            ["first", "ring", RING_SYSTEMS["express"]],
            ["second", "ring", RING_SYSTEMS["express"], 1.3, "first"],
        ]
        sheets = network(name) | {"Scenarios": rows, "Systems": products(reach)}
        yield name, "express, growth", sheets


def main() -> None:
    asked = options(__doc__)
    print(
        "| Network | Scenario | Process (s) | MB | LP | Bound | optimised | Spread | Above LP "
        "| Gap |"
    )
    print("|---|---|" + "--:|" * 8)
    for name, scenario, sheets in cases():
        if asked.words and {name, scenario}.isdisjoint(asked.words):
            continue
        measured, spread = measure_seeds(sheets, asked.seeds, "--time-limit", asked.time_limit)
        result = measured.scenarios[-1]
        lp, bound, total = result["lp_cost"], result["lower_bound"], result["cost"]["total"]
        print(
            f"| {name} | {scenario} | {measured.seconds:.1f}{'*' * result['cut_short']} "
            f"| {measured.megabytes:.0f} | {lp:,.1f} | {bound:,.1f} | {total:,.1f} | {spread} "
            f"| {total / lp - 1:.1%} | {total / bound - 1:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
