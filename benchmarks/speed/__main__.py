"""Speed and scale, each figure beside its baseline. Run: python benchmarks/speed [NAME ...]"""

import argparse
import os
import platform
import sys

from figures import Figure, Unavailable, apart, figures_of

#: Each is a module here, whose `figures()` yields what it measures.
BENCHMARKS = (
    "cold",
    "peer",
    "live",
    "sweep",
    "align",
    "budget_cost",
    "large",
    "huge",
    "plane",
    "flawed",
    "spheres",
    "harmonics",
    "growth",
    "probe",
    "box",
    "campaign",
    "engine",
    "start_up",
    "range_time",
)


def row_of(figure: Figure) -> str:
    """Return a row of a Markdown table."""
    outcome = "" if not figure.target else "met" if figure.is_met else "**missed**"
    return (
        f"| {figure.work} | {figure.measured} | {figure.baseline} | {figure.target} | {outcome} |"
    )


def main() -> int:
    """Return 1 if a target is missed, or a benchmark cannot run."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)}. Choose from {', '.join(BENCHMARKS)}")
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Baseline | Target | |\n|---|---|---|---|---|")
    all_met = True
    for name in names:
        try:
            figures = apart(figures_of, name)
        except Unavailable as error:
            figures, all_met = [Figure(name, f"not measured: {error}")], False
        print(*map(row_of, figures), sep="\n", flush=True)
        all_met &= all(figure.is_met for figure in figures)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
