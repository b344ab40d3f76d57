"""Running the whole `ccemu run` command, and watching its time or its memory from outside."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from emulator.common.errors import RunError
from emulator.common.yaml_text import dump_yaml
from emulator.results.result import Result

_SAMPLE_SECONDS = 0.02
_USERS_SAMPLED = 12
# What the kernel cannot take back: the page cache is left out, and page tables and socket buffers are in.
_UNRECLAIMABLE = ("AnonPages", "Shmem", "PageTables", "KernelStack", "SUnreclaim")


def time_command(words: Sequence[str], watch: Callable[[int], None] | None = None) -> tuple[float, str]:
    """Run a command, and return its wall time and its output. `watch` is called with its pid meanwhile."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        process = subprocess.Popen(words, stdout=out, stderr=err, start_new_session=True)
        try:
            while watch and process.poll() is None:
                watch(process.pid)
                time.sleep(_SAMPLE_SECONDS)
            process.wait()
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGTERM)
                process.wait()
        seconds = time.perf_counter() - began
        out.seek(0), err.seek(0)
        if process.returncode:
            last_line = err.read().strip().rpartition("\n")[2]
            raise RunError(f"a measured command failed, saying: {last_line}")
        return seconds, out.read()


def time_run(settings: Mapping[str, Any], watch: Callable[[int], None] | None = None) -> tuple[float, Result]:
    """Run `ccemu run` with these settings in a new process, and return its wall time and its result."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "bench.yaml")
        config.write_text(dump_yaml(dict(settings)))
        command = [sys.executable, "-m", "emulator", "run", str(config), "--json", "--out", f"{folder}/out"]
        seconds, printed = time_command(command, watch)
    return seconds, json.loads(printed)


class PeakMemory(NamedTuple):
    """A run's peak memory in bytes: the rise on the whole machine, the server's, and the largest user's."""

    machine: int
    server: int
    user: int


def measure_memory(settings: Mapping[str, Any]) -> tuple[PeakMemory, Result]:
    """Run `ccemu run` while sampling its memory, and return the peaks and its result. Sampling slows it."""
    idle = _memory_in_use()
    peaks = {"machine": 0, "server": 0, "user": 0}
    users: list[psutil.Process] = []

    def watch(pid: int) -> None:
        peaks["machine"] = max(peaks["machine"], _memory_in_use() - idle)
        with suppress(psutil.Error):
            server = psutil.Process(pid)
            if len(users) < _USERS_SAMPLED:
                forked = [user for forker in server.children() for user in forker.children()]
                users[:] = forked[:_USERS_SAMPLED]
            for role, process in [("server", server), *(("user", user) for user in users)]:
                peaks[role] = max(peaks[role], process.memory_full_info().uss)

    _, result = time_run(settings, watch)
    return PeakMemory(**peaks), result


def _memory_in_use() -> int:
    try:
        lines = Path("/proc/meminfo").read_text().splitlines()
    except OSError:
        return psutil.virtual_memory().used
    return sum(int(line.split()[1]) << 10 for line in lines if line.partition(":")[0] in _UNRECLAIMABLE)
