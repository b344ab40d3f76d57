"""The launcher's handle on its user processes."""

import json
import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from emulator.common.errors import RunError

_BOOT = """\
import gc, sys
gc.disable()
sys.path[:] = sys.argv[2:]
from emulator.network.forker import main
main(int(sys.argv[1]))"""
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # Symbols are resolved once before the fork, not again in every child.
    "LD_BIND_NOW": "1",
    # glibc then reuses a message's memory, instead of returning it and faulting it in again.
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(2 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(4 << 20),
}
_GRACE_SECONDS = 4.0


class UserProcesses:
    """Starts `forker` at once, so that its imports overlap the launcher's work. Leaving ends all of it."""

    def __init__(self) -> None:
        paths = [*map(os.path.abspath, sys.path), str(Path(__file__).parents[2])]
        try:
            self._forker = subprocess.Popen(
                [sys.executable, "-S", "-c", _BOOT, str(os.getpid()), *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ENVIRONMENT,
                process_group=0,  # Ctrl-C reaches only the launcher, which then ends the rest.
            )
        except OSError as error:
            raise RunError(f"cannot start the user processes: {error.strerror}") from None
        assert self._forker.stdin and self._forker.stdout
        self._orders, self._reports = self._forker.stdin, self._forker.stdout.fileno()
        os.set_blocking(self._reports, False)

    def adopt(self, folder: str | None) -> None:
        """Have `folder` removed if this process is killed."""
        self._tell(folder)

    def start(self, order: Mapping[str, object]) -> None:
        """Fork a user process for each of the order's tickets."""
        self._tell(order)

    def _tell(self, order: object) -> None:
        with suppress(BrokenPipeError):  # `first_death` will tell.
            self._orders.write(json.dumps(order).encode() + b"\n")
            self._orders.flush()

    def first_death(self) -> tuple[int | None, str] | None:
        """The index of a process that has ended (None for all of them) and how, if any has."""
        try:
            index, _, cause = os.read(self._reports, 4096).decode().partition("\n")[0].partition(" ")
        except BlockingIOError:
            return None
        return (int(index), cause) if index else (None, "their parent process ended")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        if self._forker.returncode is not None:
            return
        try:
            with suppress(BrokenPipeError), self._orders:
                self._orders.write(b"\n")
            deadline = time.monotonic() + _GRACE_SECONDS
            with selectors.DefaultSelector() as selector:
                selector.register(self._reports, selectors.EVENT_READ)
                while selector.select(max(0, deadline - time.monotonic())) and os.read(
                    self._reports, 1 << 16
                ):
                    pass
        finally:
            # The forker is not yet reaped, so its id still names our group and no other.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._forker.pid, signal.SIGKILL)
            with self._forker:
                pass
