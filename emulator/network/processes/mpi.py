"""The little that MPI is used for: learning the ranks' hosts, and one announcement from rank 0."""

import ctypes
import json
import os
import socket
import threading
import time
from typing import Any

from emulator.common.errors import InputError, RunError
from emulator.common.terminal import notice

_NAME_BYTES = 256
_ANNOUNCEMENT_BYTES = 8192
# How launchers tell a task how many there are. Slurm comes last, since the others may run inside its job.
_TASK_COUNTS = ["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE"]
_TASK_COUNTS += ["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS", "SLURM_NPROCS"]


class MpiWorld:
    """Starts MPI, and holds this process's `rank` and every rank's host name. Each wait has a time limit."""

    def __init__(self, wait_seconds: float) -> None:
        self.wait_seconds = wait_seconds
        try:
            import mpi4py

            # Finalising at exit would wait for ranks that have failed.
            mpi4py.rc(initialize=False, finalize=False)
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            raise InputError(
                f"cluster needs mpi4py and an MPI library ({str(error).splitlines()[0]}); in the project's "
                "folder, run pip install '.[mpi]', and pip install mpich if this machine has no MPI"
            ) from None
        self._mpi = MPI
        self._call("MPI_Init", None, None)
        if MPI.COMM_WORLD.Get_size() == 1:
            self._refuse_mismatch()
        self.rank: int = MPI.COMM_WORLD.Get_rank()
        names = bytearray(_NAME_BYTES * MPI.COMM_WORLD.Get_size())
        own = socket.gethostname().encode().ljust(_NAME_BYTES)
        self._wait_for(MPI.COMM_WORLD.Iallgather(own, names), "the other ranks")
        self.hosts: list[str] = names.decode().split()
        self.announced = False

    def announce(self, message: dict[str, Any] | None = None) -> dict[str, Any]:
        """Return rank 0's `message` on every rank, and end MPI, so that no later failure can block in it."""
        self.announced = True
        buffer = bytearray(json.dumps(message).encode().ljust(_ANNOUNCEMENT_BYTES))
        senders = "rank 0" if self.rank else "the other ranks"
        self._wait_for(self._mpi.COMM_WORLD.Ibcast(buffer, root=0), senders)
        self._call("MPI_Finalize")
        return dict(json.loads(buffer))

    def _wait_for(self, request: Any, whom: str) -> None:
        deadline = time.monotonic() + self.wait_seconds
        while not request.Test():
            if time.monotonic() > deadline:
                raise RunError(f"rank {self.rank} heard nothing from {whom} for {self.wait_seconds:g} s")
            time.sleep(0.005)

    def _call(self, function: str, *arguments: None) -> None:
        """Call MPI through ctypes, and exit if it hangs. Through mpi4py, no timer could run meanwhile."""

        def give_up() -> None:
            notice(
                f"error: {function} did not return within {self.wait_seconds:g} s (--wait); a rank has "
                "failed, or the launcher does not match the MPI library"
            )
            os._exit(RunError.exit_status)

        watchdog = threading.Timer(self.wait_seconds, give_up)
        watchdog.start()
        try:
            if code := ctypes.CDLL(self._mpi.__file__)[function](*arguments):
                raise RunError(f"{function} failed with error code {code}")
        finally:
            watchdog.cancel()

    def _refuse_mismatch(self) -> None:
        """Refuse another MPI library's launcher, under which each task would run everything alone."""
        name = next((name for name in _TASK_COUNTS if os.environ.get(name, "").isdecimal()), None)
        if name and (tasks := int(os.environ[name])) > 1:
            library = " ".join(self._mpi.Get_library_version().partition("\n")[0].strip("\0").split())
            raise InputError(
                f"{name} says that there are {tasks} tasks, but MPI ({library[:60]}) sees only this one. "
                "Start them with that library's own mpiexec, or with srun --mpi=pmix or --mpi=pmi2 "
                "(srun --mpi=list shows the choices); for one task alone, use `ccemu run`"
            )
