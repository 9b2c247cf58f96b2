"""Kills the service at random points in loads and refits. Any loss ends in an AssertionError.

python benchmarks/kills.py [--kills 50] [--seed 1]
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from faults import Trial


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        years = 26 + options.kills // 3  # each kill uses up a few months
        trial = Trial(Path(folder).resolve() / "killed.duckdb", options.seed, years)
        trial.run(options.kills, lambda done: print(f"{done} kills", end="\r", file=sys.stderr))
    places = ", ".join(f"{count} {place}" for place, count in trial.killed_in.most_common())
    print(
        f"{options.kills} kills ({places}): "
        f"none of {trial.acknowledged} acknowledged months lost, no half-written fit"
    )


if __name__ == "__main__":
    main()
