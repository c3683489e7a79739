"""The denmark example as a whole process: python -m benchmarks.study"""

from benchmarks.measure import measure_solve
from benchmarks.networks import network


def main() -> None:
    print("| Scenarios | Flags | Seconds | MB |")
    print("|--:|---|--:|--:|")
    whole = network("denmark")
    ten = whole | {"Scenarios": whole["Scenarios"][:11]}
    for sheets, flags in ((ten, "--rounding up"), (whole, "--jobs 1"), (whole, "--jobs 2")):
        run = measure_solve(sheets, *flags.split())
        print(f"| {len(run.scenarios)} | `{flags}` | {run.seconds:.1f} | {run.megabytes:.0f} |")


if __name__ == "__main__":
    main()
