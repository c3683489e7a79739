"""The denmark example as a whole process: python -m benchmarks.study"""

from benchmarks.measure import measure_solve
from benchmarks.networks import network


def main() -> None:
    print("| Scenarios | Flags | Seconds | MB |")
    print("|--:|---|--:|--:|")
    for flags in ("--rounding up", "--rounding optimised", "--rounding optimised --jobs 2"):
        run = measure_solve(network("denmark"), *flags.split())
        print(f"| {len(run.scenarios)} | `{flags}` | {run.seconds:.1f} | {run.megabytes:.0f} |")


if __name__ == "__main__":
    main()
