"""Time and memory as files and systems grow, beside the estimate that is made before each run.

Run `python benchmarks/scale.py [CASE]...` on an idle machine with 24 GB of memory and 30 GB of disk.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from emulator.common.units import format_size
from emulator.experiments.bench.measure import measure_memory, time_run


def nhsdp(users: int, n: int, files: int, file_size: int, per_process: int = 1) -> dict[str, Any]:
    """The settings of an NHSDP run with `per_process` users in each process."""
    return {
        "scheme": {"name": "nhsdp", "users": users, "n": n},
        "library": {"files": files, "file_size": file_size},
        "network": {"users_per_process": per_process},
    }


GROUPED = {"name": "grouping", "users": 100_000, "base": {"name": "nhsdp", "users": 125, "n": 3}}
CASES = {
    "bulk-tenth": nhsdp(25, 2, 25, 819_200),
    "bulk": nhsdp(25, 2, 25, 8_192_000),
    "paper-tenth": nhsdp(125, 3, 125, 25_600),
    "paper": nhsdp(125, 3, 125, 256_000),
    "crowd": nhsdp(729, 3, 8, 46_656),
    "crowd-tenfold": nhsdp(729, 3, 8, 466_560),
    "multicast": nhsdp(729, 3, 8, 466_560) | {"delivery": {"mode": "multicast"}},
    "udp": nhsdp(729, 3, 8, 466_560) | {"network": {"transport": "udp"}},
    "k6561": nhsdp(6561, 4, 2, 52_488, per_process=81),
    "k10000": nhsdp(10_000, 4, 2, 80_008, per_process=250),
    "k100000": nhsdp(0, 0, 2, 1000, per_process=2500) | {"scheme": GROUPED},
    "gigabyte": {"scheme": {"name": "nhsdp", "users": 9, "n": 2}},
}


def measure(name: str, settings: dict[str, Any]) -> None:
    """Run one case for its memory and again for its time, and print its row of the table."""
    memory, _ = measure_memory(settings)
    seconds, result = time_run(settings)
    counts = result["bytes"]
    sizes = (memory.machine, result["estimate"]["memory"], memory.server, memory.user)
    traffic = (counts["placement"] + counts["plans"], counts["wire"], counts["transport"])
    print(f"| {name} | {seconds:.2f} | {' | '.join(map(format_size, sizes + traffic))} |", flush=True)


def main(names: list[str]) -> None:
    """Print the table for the named cases, or for all."""
    print("| Case | Seconds | Peak | Estimate | Server | A process | Placement | Wire | Transport |")
    print("|---" * 9 + "|")
    for name in names or CASES:
        if name != "gigabyte":
            measure(name, CASES[name])
            continue
        with tempfile.TemporaryDirectory() as folder:
            for file in "abc":
                with Path(folder, file).open("wb") as stream:
                    stream.writelines(os.urandom(10**7) for _ in range(100))
            measure(name, CASES[name] | {"library": {"path": folder}})


if __name__ == "__main__":
    main(sys.argv[1:])
