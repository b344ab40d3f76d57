"""The benchmark's workloads, each timed in turn with its floor."""

import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from emulator.experiments.bench.measure import measure_memory, time_command, time_run
from emulator.results.result import Result


@dataclass(frozen=True)
class Workload:
    """NHSDP in broadcast mode, with one process a user."""

    users: int
    n: int
    files: int
    file_size: int

    def settings(self) -> dict[str, Any]:
        return {
            "scheme": {"name": "nhsdp", "users": self.users, "n": self.n},
            "library": {"files": self.files, "file_size": self.file_size},
        }


WORKLOADS = {
    "bulk": Workload(25, 2, 25, 8_192_000),
    "paper": Workload(125, 3, 125, 256_000),
    "crowd": Workload(729, 3, 8, 46_656),
    "largest": Workload(2401, 4, 2, 38_416),
}


def benchmark(workload: Workload, repeats: int) -> dict[str, Any]:
    """Medians over `repeats` turns of a run, its floor and a run by UDP. Measuring memory also warms up."""
    settings = workload.settings()
    memory, result = measure_memory(settings)
    counts, users = result["bytes"], workload.users
    sizes = (users, counts["placement"] // users, counts["payload"])
    floor = [sys.executable, "-P", str(Path(__file__).with_name("floor.py")), *map(str, sizes)]
    runs, floors, udp_runs = [], [], []
    for _ in range(repeats):
        runs.append(time_run(settings))
        floors.append(time_command(floor)[0])
        udp_runs.append(time_run(settings | {"network": {"transport": "udp"}}))
    datagrams = udp_runs[0][1]["datagrams"]
    return {
        **_beside(runs, floors),
        "udp": _beside(udp_runs, floors) | {"medium": datagrams and datagrams["medium"]},
        "memory": {
            "peak": memory.machine,
            "estimate": result["estimate"]["memory"],
            "server": memory.server,
            "user": memory.user,
            "user_overhead": memory.user - (counts["placement"] + counts["plans"]) // users - counts["file"],
        },
    }


def _beside(runs: list[tuple[float, Result]], floors: list[float]) -> dict[str, Any]:
    ratios = [seconds / floor for (seconds, _), floor in zip(runs, floors, strict=True)]
    return {
        "ratio": median(ratios),
        "ratios": ratios,
        "seconds": {
            "command": median(seconds for seconds, _ in runs),
            "floor": median(floors),
            **{
                phase: median(result["seconds"][phase] for _, result in runs)
                for phase in ("start", "placement", "delivery")
            },
        },
    }
