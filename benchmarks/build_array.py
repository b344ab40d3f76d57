"""Time and peak memory to build and verify the (2401, n = 4) NHSDP array, and to write and read it.

Run `python benchmarks/build_array.py`. It exits with 1 if building and verifying misses its target.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET_SECONDS, TARGET_MEGABYTES = 3.0, 500.0
REPEATS = 5

BUILD = """
from emulator.pda.verify import verify
from emulator.schemes.registry import parse_scheme
verify(parse_scheme({"name": "nhsdp", "users": 2401, "n": 4}).build())
"""


def measure(title: str, *arguments: str) -> tuple[float, float]:
    """Print and return the median seconds and the peak megabytes of a fresh interpreter, imports included."""
    walls, cpus, peaks = [], [], []
    for _ in range(REPEATS):
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            sys.exit(f"{title} failed with status {child.returncode}")
        walls.append(time.perf_counter() - start)
        cpus.append(usage.ru_utime + usage.ru_stime)
        peaks.append(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
    wall, peak = statistics.median(walls), max(peaks)
    print(f"{title:<18} {wall:5.2f} s wall  {statistics.median(cpus):5.2f} s CPU  {peak:4.0f} MB", flush=True)
    return wall, peak


def main() -> int:
    """Time building, writing and reading the array. Returns 1 if the target is missed."""
    seconds, megabytes = measure("build and verify", "-c", BUILD)
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("csv", "json", "tex", "npy"):
            command, path = ("-m", "emulator", "pda"), str(Path(folder, f"array.{suffix}"))
            measure(
                f"pda build .{suffix}", *command, "build", "nhsdp", "users=2401", "n=4", "--force", "-o", path
            )
            measure(f"pda check .{suffix}", *command, "check", path)
    is_met = seconds < TARGET_SECONDS and megabytes < TARGET_MEGABYTES
    print(f"Target of {TARGET_SECONDS:g} s and {TARGET_MEGABYTES:g} MB: {'met' if is_met else 'missed'}")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
