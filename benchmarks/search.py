"""How soon the search, without the catalogue, reaches what a plain tabu search reached in 3 s.

Run `python benchmarks/search.py`. The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
import time

from emulator.designs.nhsdp import Packing
from emulator.search.packings.engine import Goal, search_packing, usable_cores

# (v, blocks): residues covered. At (257, 1) the plain search only tied Construction 2.
TARGETS = {
    (25, 1): 7,
    (33, 2): 13,
    (49, 4): 25,
    (63, 2): 20,
    (85, 2): 24,
    (85, 8): 50,
    (101, 3): 33,
    (125, 8): 65,
    (129, 1): 21,
    (257, 1): 32,
    (513, 1): 54,
}


def measure(goal: Goal, target: int, seconds: float, seed: int) -> tuple[int, float | None]:
    """Search one goal. Return the residues covered in the end, and the seconds until the target was met."""
    began = time.monotonic()
    met_after: list[float] = []

    def watch(best: Packing, _rounds_done: int) -> None:
        if best.covered >= target and not met_after:
            met_after.append(time.monotonic() - began)

    best = search_packing(goal, seconds=seconds, seed=seed, on_progress=watch)
    return best.covered, met_after[0] if met_after else None


def main() -> int:
    """Print a Markdown table of the targets, and return 1 if any was missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    search_packing(Goal(25, 1), rounds=1)  # Compiles the search before anything is timed.
    print("| v | b | Constructions | Target | Search | Target met after |\n|---|---|---|---|---|---|")
    missed = 0
    for (v, blocks), target in TARGETS.items():
        goal = Goal(v, blocks)
        covered, met_after = measure(goal, target, options.seconds, options.seed)
        missed += met_after is None
        when = "missed" if met_after is None else f"{met_after:.2f} s"
        print(f"| {v} | {blocks} | {goal.best_of(()).covered} | {target} | {covered} | {when} |", flush=True)
    print(f"\n{usable_cores()} cores, load average {os.getloadavg()[0]:.1f}; {missed} targets missed")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
