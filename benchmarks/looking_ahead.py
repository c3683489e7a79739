"""Three steps, designed together and one by one: python -m benchmarks.looking_ahead

Each is a whole process. The traffic grows by 60% a year, and there is no discount.
"""

from collections.abc import Iterator

from benchmarks.equipment import products
from benchmarks.measure import Measured, measure_solve
from benchmarks.networks import Sheets, large_lines, large_rings, network

GROWTH = 1.6
HEADINGS = ["Scenario", "Architecture", "Systems", "Demand factor", "Builds on", "Plans for"]


def cases() -> Iterator[tuple[str, str, str, Sheets]]:
    """A network's name, an architecture, its systems, and the sheets."""
    yield (
        "denmark",
        "ring",
        "STM-16 express, STM-64 express",
        network("denmark") | {"Systems": products(300)},
    )
    yield "rings-16", "ring", "100G ring, 400G ring", large_rings(16, 50, seed=4)
    yield "lines-12", "mesh", "100G line, 400G line, Switch", large_lines(12, 40, seed=4)


def spend(measured: Measured) -> float:
    return sum(each["cost"]["total"] for each in measured.scenarios)


def main() -> None:
    print("| Network | Design | At once | One by one | Together | One by one (s) | Together (s) |")
    print("|---|---|" + "--:|" * 5)
    for name, architecture, systems, sheets in cases():
        first = 1 if name == "denmark" else 4  # so that the years outgrow the small product
        steps: list[list[object]] = [
            [
                f"Y{year}",
                architecture,
                systems,
                first * GROWTH**year,
                f"Y{year - 1}" if year else None,
            ]
            for year in range(3)
        ]
        plans = [steps[-1][:-1]], steps, [[*steps[0], "Y2"], *steps[1:]]
        at_once, *runs = (
            measure_solve(sheets | {"Scenarios": [HEADINGS, *rows]}) for rows in plans
        )
        cells = [name, architecture, f"{spend(at_once):,.0f}"]
        cells += [f"{spend(each) / spend(at_once) - 1:+z.1%}" for each in runs]
        cells += [f"{each.seconds:.0f}" for each in runs]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
