"""The benchmark's workloads, each timed in turn with its floor."""

import sys
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from emulator.experiments.bench.measure import measure_memory, time_command, time_run
from emulator.results.result import Result


class BenchWorkload(NamedTuple):
    """One case of the benchmark: an NHSDP scheme and a library, run with one process for each user."""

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
    "bulk": BenchWorkload(25, 2, 25, 8_192_000),
    "paper": BenchWorkload(125, 3, 125, 256_000),
    "crowd": BenchWorkload(729, 3, 8, 46_656),
    "largest": BenchWorkload(2401, 4, 2, 38_416),
}


def benchmark(workload: BenchWorkload, repeats: int) -> dict[str, Any]:
    """Time a workload by ipc, by udp and in bare ZeroMQ (its floor). Returns medians and peak memory."""
    settings = workload.settings()
    memory, result = measure_memory(settings)  # This also warms the machine up.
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
        **_median_times(runs, floors),
        "udp": _median_times(udp_runs, floors) | {"medium": datagrams and datagrams["medium"]},
        "memory": {
            "peak": memory.machine,
            "estimate": result["estimate"]["memory"],
            "server": memory.server,
            "user": memory.user,
            "user_overhead": memory.user - (counts["placement"] + counts["plans"]) // users - counts["file"],
        },
    }


def _median_times(runs: list[tuple[float, Result]], floors: list[float]) -> dict[str, Any]:
    ratios = [seconds / floor for (seconds, _), floor in zip(runs, floors, strict=True)]
    medians = {"command": median(seconds for seconds, _ in runs), "floor": median(floors)}
    for phase in ("start", "placement", "delivery"):
        medians[phase] = median(result["seconds"][phase] for _, result in runs)
    return {"ratio": median(ratios), "ratios": ratios, "seconds": medians}
