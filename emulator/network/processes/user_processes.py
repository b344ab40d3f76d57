"""How the launcher, which is the `ccemu` process, starts, watches and stops its user processes."""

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

from emulator.common.errors import InputError, RunError

_BOOT = """\
import gc, signal, sys
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.pthread_sigmask(signal.SIG_SETMASK, [])
gc.disable()
sys.path[:] = sys.argv[2:]
from emulator.network.processes.forker import main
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


class NoForkError(InputError):
    """Raised on a system that cannot fork, such as Windows, where no settings could start user processes."""


def require_fork() -> None:
    """Raise `NoForkError` if this system cannot fork user processes."""
    if not hasattr(os, "fork"):
        raise NoForkError(
            "user processes are forked, which Windows cannot do; use WSL, "
            "or count the bytes without sending them (engine: count)"
        )


class UserProcesses:
    """Starts, watches and stops this machine's user processes, through a parent process that forks them.

    That parent (`forker.py`) starts at once, so that its imports overlap the launcher's own work.
    """

    def __init__(self) -> None:
        require_fork()
        paths = [*map(os.path.abspath, sys.path), str(Path(__file__).parents[3])]
        # The forker inherits the mask, and lifts it once SIGINT no longer gives Python's traceback.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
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
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        assert self._forker.stdin and self._forker.stdout
        self._orders, self._reports = self._forker.stdin, self._forker.stdout.fileno()
        os.set_blocking(self._reports, False)
        self._unread, self._ended, self._was_used = b"", False, False

    def remove_at_exit(self, folder: str | None) -> None:
        """Have the forker remove a folder of sockets when it ends, even if this process is killed."""
        self._send(folder)

    def start(self, order: Mapping[str, object]) -> None:
        """Fork a user process for each of the order's tickets."""
        import resource

        # The check of capacity may have raised this limit since the forker started.
        self._send({**order, "descriptors": resource.getrlimit(resource.RLIMIT_NOFILE)})

    def _send(self, order: object) -> None:
        self._was_used = True
        with suppress(BrokenPipeError):  # `deaths` will report that the forker has ended.
            self._orders.write(json.dumps(order).encode() + b"\n")
            self._orders.flush()

    def deaths(self) -> list[tuple[int | None, str]]:
        """The index of each process that has ended since the last call (None for all of them), and how."""
        had_ended = self._ended
        with suppress(BlockingIOError):
            while not self._ended:
                received = os.read(self._reports, 1 << 16)
                self._unread += received
                self._ended = not received
        *lines, self._unread = self._unread.split(b"\n")
        deaths = [(index, cause) for index, cause in map(json.loads, lines)]
        return [*deaths, (None, "their parent process ended")] if self._ended != had_ended else deaths

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the forker and every user process. One that has had an order gets time to clean up first."""
        if self._forker.returncode is not None:
            return
        try:
            with suppress(BrokenPipeError), self._orders:
                self._orders.write(b"\n")
            deadline = time.monotonic() + (_GRACE_SECONDS if self._was_used else 0)
            with selectors.DefaultSelector() as selector:
                selector.register(self._reports, selectors.EVENT_READ)
                while selector.select(max(0, deadline - time.monotonic())):
                    if not os.read(self._reports, 1 << 16):
                        break
        finally:
            # The forker is not yet reaped, so its id still names our group and no other.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._forker.pid, signal.SIGKILL)
            with self._forker:
                pass  # Leaving closes its pipes and reaps it.
