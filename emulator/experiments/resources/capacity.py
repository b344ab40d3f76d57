"""Deciding, before anything large exists, whether a run fits this machine and what must go to disk."""

import os
import shutil
from dataclasses import dataclass

from emulator.coding.store import RESIDENT_BYTES
from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_size
from emulator.experiments.resources.footprint import Footprint, users_memory
from emulator.network.processes import machine
from emulator.protocol.messages.admission import Terms
from emulator.settings.run import CacheSettings

# Past these, `storage: auto` uses the disk even with memory to spare, so that large files stay out of it.
LARGEST_USER_IN_MEMORY = 500_000_000
LARGEST_LIBRARY_IN_MEMORY = 500_000_000
_USABLE_SHARE = 0.9
_THREADS_A_PROCESS = 3  # Its own, and two of ZeroMQ's.
_LAUNCHER_THREADS = 10  # ZeroMQ's, and those that read the library, check keys and draw progress.
_SPARE_DESCRIPTORS = 64
_INTERPRETER_MAPPED = 420_000_000
_MORE_A_PROCESS = "raise network.users_per_process"
_LESS_DATA = "lower library.files or library.file_size"


@dataclass(frozen=True)
class Storage:
    """The folders for the server's packets and the users' (None is memory), and the bytes this needs."""

    server: str | None
    users: str | None
    memory: int
    disk: int


def fit(terms: Terms, users: int, cache: CacheSettings, server: Footprint | None = None) -> Storage:
    """Place `users` users, and the server if its footprint is given, or raise `TooLargeError`."""
    processes = -(-users // terms.users_per_process)
    _require_tasks(processes)
    library = server.server_stored if server else 0
    base = server.server_held if server else 0
    free = int(machine.free_memory() * _USABLE_SHARE)

    def memory(library_on_disk: bool, users_on_disk: bool) -> int:
        resident = min(library, 2 * RESIDENT_BYTES) if library_on_disk else library
        return base + resident + users_memory(terms, users, users_on_disk)

    if cache.storage == "auto":
        crowded = memory(False, False) > free
        on_disk = (
            crowded or library > LARGEST_LIBRARY_IN_MEMORY,
            crowded or terms.stored > LARGEST_USER_IN_MEMORY,
        )
    else:
        on_disk = (cache.storage == "disk", cache.storage == "disk")
    disk = on_disk[0] * library + on_disk[1] * users * terms.stored
    folder = _scratch(cache, disk, memory(False, False), free) if any(on_disk) else None
    if memory(*on_disk) > free:
        advice = _MORE_A_PROCESS if processes * terms.queued > memory(*on_disk) / 2 else _LESS_DATA
        if cache.storage == "memory":
            advice += ", set cache.storage: disk"
        raise TooLargeError(
            f"the run needs about {format_size(memory(*on_disk))} of memory, and {format_size(free)} is "
            f"free; {advice}, or use fewer users"
        )
    if folder and memory(*on_disk) + disk > free and machine.is_memory(folder):
        raise TooLargeError(
            f"the run needs about {format_size(memory(*on_disk) + disk)} of memory, since {folder} is memory "
            f"too, and {format_size(free)} is free; point cache.path at a disk, or {_LESS_DATA}"
        )
    caches = min(users, terms.users_per_process) * terms.stored
    _require_address_space(
        mapped=max(library + base, caches),
        private=max((not on_disk[0]) * library + base, (not on_disk[1]) * caches),
    )
    if on_disk[1]:
        require_descriptors(3 * min(users, terms.users_per_process), "caches on disk", "lower")
    return Storage(folder if on_disk[0] else None, folder if on_disk[1] else None, memory(*on_disk), disk)


def require_sockets() -> None:
    """What any process needs before it opens a ZeroMQ socket, and so before it can ask for a run's terms."""
    _require_tasks(1)
    _require_address_space(mapped=0, private=0)


def _require_tasks(processes: int) -> None:
    each, what = (_THREADS_A_PROCESS, "threads") if machine.counts_threads() else (1, "processes")
    needed = each * processes + (_LAUNCHER_THREADS if machine.counts_threads() else 1)
    if needed > (free := machine.free_tasks()):
        raise TooLargeError(
            f"the run needs {needed:,} {what} for {processes:,} user processes, and this machine allows "
            f"{free:,} more; {_MORE_A_PROCESS}, or the limit on processes (ulimit -u, kernel.pid_max)"
        )


def _require_address_space(mapped: int, private: int) -> None:
    """ZeroMQ aborts when it cannot start a thread. `ulimit -d` leaves out code and mapped files."""
    stacks = _LAUNCHER_THREADS * machine.thread_stack()
    for name, option, data in (("AS", "-v", _INTERPRETER_MAPPED + mapped), ("DATA", "-d", private)):
        if (allowed := machine.ulimit(name)) and data + stacks > allowed:
            advice = "lower ulimit -s" if stacks > data else _LESS_DATA
            raise TooLargeError(
                f"one process needs about {format_size(data + stacks)} of address space, "
                f"{format_size(stacks)} of it for threads' stacks, and ulimit {option} allows "
                f"{format_size(allowed)}; {advice}, or raise that limit"
            )


def _scratch(cache: CacheSettings, disk: int, in_memory: int, free_memory: int) -> str:
    folder = str(cache.path or machine.scratch_folder())
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise InputError(f"cache.path: {folder} is not a folder that can be written to")
    if disk > (free := int(shutil.disk_usage(folder).free * _USABLE_SHARE)):
        raise TooLargeError(
            f"the run needs about {format_size(in_memory)} of memory ({format_size(free_memory)} is free) or "
            f"{format_size(disk)} of disk ({format_size(free)} is free in {folder}); {_LESS_DATA}, "
            "or point cache.path at a larger disk"
        )
    return folder


def require_descriptors(count: int, purpose: str, direction: str = "raise") -> None:
    """Out of descriptors, ZeroMQ aborts over ipc and spins over tcp, so this is settled first."""
    needed = count + _SPARE_DESCRIPTORS
    if needed > (free := machine.free_descriptors(needed)):
        advice = f", or {direction} network.users_per_process" if free > _SPARE_DESCRIPTORS + 3 else ""
        raise TooLargeError(
            f"{purpose} need {needed:,} file descriptors, and {max(free, 0):,} are free; "
            f"raise the limit (ulimit -n){advice}"
        )
