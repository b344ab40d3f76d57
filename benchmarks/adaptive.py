"""The tables of docs/findings/adaptive-delivery.md.

Run `python benchmarks/adaptive.py`. It exits with 1 if a round fails to decode, is longer than a simple
search made it, spends 5% of its payload on its description, or takes 0.1 s to schedule.
`--growth` sets random caches beside the decentralized load, and `--trace LOG` counts a request log.
"""

import argparse
import itertools
import sys
import time
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from statistics import mean, median
from typing import Any

import emulator
from emulator.experiments.experiment import Experiment
from emulator.schemes.families.random import RandomCaches
from emulator.schemes.registry import parse_scheme
from emulator.search.covers.symbols import subset_symbols
from emulator.settings.run import Settings

PACKET, SEEDS, REPEATS = 1000, range(3), 5
MOST_SECONDS, MOST_DESCRIPTION = 0.1, 0.05
ADAPTIVE = {"schedule": "adaptive"}
# The last number is what a first-fit cover reached, repeated 60 times over its own groups.
NHSDP_ROWS = [
    (25, 2, range(5), 38),
    (25, 2, range(0, 20, 2), 59),
    (27, 3, range(0, 20, 2), 21),
    (125, 3, range(0, 50, 10), 147),
]
RANDOM_ROWS = [(8, 200, "1/2", 1.37), (20, 200, "1/2", 2.35), (20, 100, "1/4", 5.63)]
GROWTH_SYSTEMS, GROWTH_ROWS = [(8, "1/2"), (20, "1/2"), (20, "1/4")], [20, 200, 2_000, 20_000, 50_000]
TRACE_LIMITS = [2_500, 20]
TRACE_ROWS = [(9, "30%", 10), (9, "10%", 10), (9, "10%", 30), (25, "10%", 1), (25, "30%", 30)]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def round_of(scheme: dict[str, Any], asking: Sequence[int]) -> dict[str, Any]:
    size = parse_scheme(scheme).parameters()
    return {
        "scheme": scheme,
        "library": {"files": len(asking), "file_size": size.F * PACKET},
        "demands": [asking.index(user) if user in asking else [] for user in range(size.K)],
    }


def measure(config: dict[str, Any]) -> tuple[int, float, float]:
    """The packets that real processes needed, the description's share, and the CPU seconds to schedule."""
    config = config | {"delivery": ADAPTIVE}
    result = emulator.run(config, network={"users_per_process": 8})
    if not result["ok"]:
        sys.exit(result["error"])
    experiment, times = Experiment(Settings.parse(config)), []
    for _ in range(REPEATS):
        scheduler, began = experiment.scheduler(), time.process_time()
        scheduler.schedule(experiment.workload.round(0))
        times.append(time.process_time() - began)
    payload = result["bytes"]["payload"]
    return payload // PACKET, result["bytes"]["schedule"] / payload, median(times)


def rounds() -> bool:
    met = []
    costs = ("Description", "Seconds")
    heading("NHSDP", "Users who ask", "Uncoded", "Array", "Simple search", "Adaptive", *costs)
    for users, n, asking, simple in NHSDP_ROWS:
        config = round_of({"name": "nhsdp", "users": users, "n": n}, asking)
        array, (packets, share, seconds) = emulator.run(config, engine="count"), measure(config)
        before = array["baselines"]["uncoded"] // PACKET, array["bytes"]["payload"] // PACKET, simple
        who = f"0, {asking[1]}, ..., {asking[-1]}"
        row(f"K = {users}, n = {n}", who, *before, packets, f"{share:.1%}", f"{seconds:.3f}")
        met.append(packets <= simple and share < MOST_DESCRIPTION and seconds < MOST_SECONDS)
    heading("Random caches", "Simple search", "`random`", "With `adaptive`", *costs)
    for users, rows, memory, target in RANDOM_ROWS:
        schemes = [RandomCaches(users=users, rows=rows, memory=memory, seed=seed) for seed in SEEDS]
        own = mean(float(scheme.parameters().load) for scheme in schemes)
        counts, shares, times = zip(
            *(measure(round_of(s.spec(), range(users))) for s in schemes), strict=True
        )
        loads = f"{target:.2f}", f"{own:.2f}", f"{mean(counts) / rows:.2f}"
        row(f"K = {users}, F = {rows}, q = {memory}", *loads, f"{max(shares):.1%}", f"{max(times):.3f}")
        met.append(own <= target and max(shares) < MOST_DESCRIPTION and max(times) < MOST_SECONDS)
    return all(met)


def growth() -> None:
    heading("System", "Delivery", *(f"F = {rows:,}" for rows in GROWTH_ROWS), "Unbounded F")
    for users, memory in GROWTH_SYSTEMS:
        q, published, searched = float(Fraction(memory)), [], []
        for rows in GROWTH_ROWS:
            schemes = [RandomCaches(users=users, rows=rows, memory=memory, seed=seed) for seed in SEEDS]
            published.append(mean(int(subset_symbols(each.stars()).max()) + 1 for each in schemes) / rows)
            searched.append(mean(each.parameters().S for each in schemes) / rows)
        limit = (1 - q) / q * (1 - (1 - q) ** users)
        row(f"K = {users}, q = {memory}", "Published", *(f"{x:.2f}" for x in published), f"{limit:.3f}")
        row("", "`random`", *(f"{x:.2f}" for x in searched), "")


def trace(log: Path) -> None:
    """`advise` held to the array's schedule, its choice made adaptive, and `advise` left free."""
    heading("Users", "Cache", "Window", "F at most", "Array", "Gain", "Adaptive saves", "Gain, schedule free")
    for limit, (users, cache, minutes) in itertools.product(TRACE_LIMITS, TRACE_ROWS):
        free = {"demands": {"trace": str(log.absolute()), "window": f"{minutes} min"}}
        held, chosen = (
            emulator.advise(each, users=users, cache=cache, max_subpacketization=limit)
            for each in (free | {"delivery": {"schedule": "array"}}, free)
        )
        array, adaptive = held["result"], emulator.run(held["settings"], delivery=ADAPTIVE, engine="count")
        scheme = (
            "`{name}`, F = {F:,}".format_map(array["scheme"]) if array["cache"]["coded_files"] else "none"
        )
        saved = 1 - adaptive["bytes"]["wire"] / array["bytes"]["wire"]
        before, after = (f"{each['result']['gain']['link']:.3f}" for each in (held, chosen))
        row(users, cache, f"{minutes} min", f"{limit:,}", scheme, before, f"{saved:.2%}", after)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--trace", type=Path)
    options = parser.parse_args()
    if options.growth:
        growth()
    if options.trace:
        trace(options.trace)
    return 0 if options.growth or options.trace or rounds() else 1


if __name__ == "__main__":
    sys.exit(main())
