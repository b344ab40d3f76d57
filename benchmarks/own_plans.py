"""Whether unequal files and going on without a user cost more than the paper's model.

Run `python benchmarks/own_plans.py [--repeats N] [--largest]`. It runs NHSDP at K = N = 729 three ways, in
turn. With `--largest` it runs K = 2,401 once instead, on unequal files with idle users and double requests.
The status is 1 if a ratio is past 1.3, or if the payload is not the count's.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

import emulator
from emulator.experiments.bench.measure import measure_memory, time_run

MOST_RATIO = 1.3
PADDED = {"scheme": {"name": "nhsdp", "users": 729, "n": 3}, "library": {"files": 729, "file_size": 2916}}
WAYS = {
    "padded": PADDED,
    "coded": PADDED | {"cache": {"policy": "coded"}},
    "continue": PADDED | {"network": {"on_failure": "continue"}},
}


def three_ways(repeats: int) -> bool:
    measured = {name: measure_memory(settings) for name, settings in WAYS.items()}
    turns = [{name: time_run(settings)[0] for name, settings in WAYS.items()} for _ in range(repeats)]
    print("| Run | Time | Ratio | Peak memory | Ratio | Estimate | Plans |\n|---|--:|--:|--:|--:|--:|--:|")
    within = True
    for name, (memory, result) in measured.items():
        slower = median(turn[name] / turn["padded"] for turn in turns)
        larger = memory.machine / measured["padded"][0].machine
        print(
            f"| `{name}` | {median(turn[name] for turn in turns):.2f} s | {slower:.2f} "
            f"| {memory.machine / 1e9:.2f} GB | {larger:.2f} | {result['estimate']['memory'] / 1e9:.2f} GB "
            f"| {result['bytes']['plans'] / 1e6:.1f} MB |"
        )
        within &= max(slower, larger) <= MOST_RATIO
    return within


def largest() -> bool:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for number, size in enumerate(random.integers(1000, 6000, 600).tolist()):
            Path(folder, f"{number:03}").write_bytes(random.bytes(size))
        settings = {
            "scheme": {"name": "nhsdp", "users": 2401, "n": 4},
            "library": {"path": folder},
            "cache": {"policy": "coded"},
            "demands": [
                random.choice(600, count, replace=False).tolist() for count in random.integers(3, size=2401)
            ],
        }
        memory, result = measure_memory(settings)
        counted = emulator.run(settings, engine="count")["bytes"]
    sent = result["bytes"]
    print(
        f"{sum(user['decoded'] for user in result['users'])} users decoded in "
        f"{result['seconds']['total']:.1f} s, "
        f"with a peak of {memory.machine / 1e9:.1f} GB against an estimate of "
        f"{result['estimate']['memory'] / 1e9:.1f} GB. Payload {sent['payload']:,}, counted "
        f"{counted['payload']:,}; lengths {sent['schedule']:,}, counted {counted['schedule']:,}."
    )
    return bool(result["ok"] and sent["payload"] == counted["payload"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--largest", action="store_true")
    options = parser.parse_args()
    sys.exit(0 if (largest() if options.largest else three_ways(options.repeats)) else 1)
