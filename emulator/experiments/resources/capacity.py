"""Deciding, before anything large exists, whether a run fits this machine and what must go to disk."""

import os
import shutil
from typing import NamedTuple

from emulator.coding.store import RESIDENT_BYTES
from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_size
from emulator.experiments.resources.footprint import Footprint, users_memory
from emulator.network.processes import machine
from emulator.protocol.messages.admission import JoinTerms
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


class Storage(NamedTuple):
    """Where the server and the users keep packets (a folder, or None for memory), and the bytes needed."""

    server: str | None
    users: str | None
    memory: int
    disk: int


def fit(terms: JoinTerms, users: int, cache: CacheSettings, server: Footprint | None = None) -> Storage:
    """Check that `users` users fit this machine, with the server if given, and choose memory or disk.

    Raises `TooLargeError` if memory, disk, processes, descriptors or address space would run out.
    """
    processes = -(-users // terms.users_per_process)
    _require_tasks(processes + (server.caches if server else 0))
    library = server.server_stored if server else 0
    base = server.server_held if server else 0
    free = int(machine.free_memory() * _USABLE_SHARE)

    def memory_for(library_on_disk: bool, users_on_disk: bool) -> int:
        resident = min(library, 2 * RESIDENT_BYTES) if library_on_disk else library
        return base + resident + users_memory(terms, users, users_on_disk)

    library_on_disk = users_on_disk = cache.storage == "disk"
    if cache.storage == "auto":
        is_short = memory_for(False, False) > free
        library_on_disk = is_short or library > LARGEST_LIBRARY_IN_MEMORY
        users_on_disk = is_short or terms.stored > LARGEST_USER_IN_MEMORY
    memory = memory_for(library_on_disk, users_on_disk)
    disk = (library if library_on_disk else 0) + (users * terms.stored if users_on_disk else 0)
    folder = None
    if library_on_disk or users_on_disk:
        folder = _scratch_folder(cache, disk, memory_for(False, False), free)
    if memory > free:
        advice = _MORE_A_PROCESS if processes * terms.queued > memory / 2 else _LESS_DATA
        if cache.storage == "memory":
            advice += ", set cache.storage: disk"
        raise TooLargeError(
            f"the run needs about {format_size(memory)} of memory, and {format_size(free)} is free; "
            f"{advice}, or use fewer users"
        )
    if folder and memory + disk > free and machine.is_memory(folder):
        raise TooLargeError(
            f"the run needs about {format_size(memory + disk)} of memory, since {folder} is memory too, "
            f"and {format_size(free)} is free; point cache.path at a disk, or {_LESS_DATA}"
        )
    users_a_process = min(users, terms.users_per_process)
    caches = users_a_process * terms.stored
    private = max(base if library_on_disk else library + base, 0 if users_on_disk else caches)
    _require_address_space(mapped=max(library + base, caches), private=private)
    if users_on_disk:
        require_descriptors(3 * users_a_process, "caches on disk", "lower")
    return Storage(folder if library_on_disk else None, folder if users_on_disk else None, memory, disk)


def require_sockets() -> None:
    """Raise `TooLargeError` unless this process has the threads and address space to open a ZeroMQ socket."""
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
    """Refuse to pass `ulimit -v` or `-d`, where ZeroMQ would abort. `-d` counts only `private` bytes."""
    stacks = _LAUNCHER_THREADS * machine.thread_stack()
    for name, option, data in (("AS", "-v", _INTERPRETER_MAPPED + mapped), ("DATA", "-d", private)):
        if (allowed := machine.ulimit(name)) and data + stacks > allowed:
            advice = "lower ulimit -s" if stacks > data else _LESS_DATA
            raise TooLargeError(
                f"one process needs about {format_size(data + stacks)} of address space, "
                f"{format_size(stacks)} of it for threads' stacks, and ulimit {option} allows "
                f"{format_size(allowed)}; {advice}, or raise that limit"
            )


def _scratch_folder(cache: CacheSettings, disk: int, in_memory: int, free_memory: int) -> str:
    """A folder with `disk` bytes free. The two sizes of memory only go into the refusal."""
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
    """Raise `TooLargeError` unless `count` more files or sockets can open. ZeroMQ would abort or spin."""
    needed = count + _SPARE_DESCRIPTORS
    if needed > (free := machine.free_descriptors(needed)):
        advice = f", or {direction} network.users_per_process" if free > _SPARE_DESCRIPTORS + 3 else ""
        raise TooLargeError(
            f"{purpose} need {needed:,} file descriptors, and {max(free, 0):,} are free; "
            f"raise the limit (ulimit -n){advice}"
        )
