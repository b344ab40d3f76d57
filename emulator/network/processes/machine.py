"""What this machine has left: memory, disk, processes and descriptors."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_CGROUPS = Path("/sys/fs/cgroup")
_MOST_DESCRIPTORS = 1 << 20
_USUAL_STACK_BYTES = 8 << 20
# The fields of memory.stat, in both versions of cgroups, that cannot be reclaimed. `shmem` is tmpfs.
_HELD = ("anon", "kernel_stack", "pagetables", "slab_unreclaimable", "sock", "total_rss")
_SHARED = ("total_shmem", "shmem")


def _read_number(path: Path) -> int | None:
    try:
        return int(path.read_text())
    except (OSError, ValueError):
        return None


def _cgroups(controller: str) -> Iterator[Path]:
    """This process's control groups and their parents, where containers and Slurm set their limits."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, names, path = line.split(":", 2)
            if not names or controller in names.split(","):
                group = Path(path.lstrip("/"))
                yield from (_CGROUPS / names / folder for folder in (group, *group.parents))


def free_memory() -> int:
    """The bytes of memory that are still available, within the limits of any container or batch job."""
    free = [psutil.virtual_memory().available]
    for group in _cgroups("memory"):
        # Past memory.high a group is not killed, but slowed almost to a stop.
        limits = (_read_number(group / f"memory.{name}") for name in ("max", "high", "limit_in_bytes"))
        if limit := min(filter(None, limits), default=0):
            with suppress(OSError, ValueError):
                used = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                limit -= sum(int(used.get(name, 0)) for name in _HELD)
                limit -= max(int(used.get(name, 0)) for name in _SHARED)
            free.append(limit)
    return max(0, min(free))


def ulimit(name: str) -> int | None:
    """This process's soft limit on a resource, such as "NOFILE" or "STACK", or None if it has none."""
    try:
        import resource
    except ImportError:  # Windows has no such limits.
        return None
    limit = resource.getrlimit(getattr(resource, f"RLIMIT_{name}"))[0]
    return None if limit == resource.RLIM_INFINITY else limit


def thread_stack() -> int:
    """The bytes of address space that each new thread's stack takes. On Linux, `ulimit -s` sets it."""
    return (counts_threads() and ulimit("STACK")) or _USUAL_STACK_BYTES


def counts_threads() -> bool:
    """Whether limits on processes count each thread, as Linux's do."""
    return sys.platform.startswith("linux")


def free_tasks() -> int:
    """How many more processes can start, or threads if this system `counts_threads`."""
    try:
        running = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[2])
    except (OSError, ValueError, IndexError):
        running = len(psutil.pids())
    kernel = (_read_number(Path("/proc/sys/kernel", name)) for name in ("pid_max", "threads-max"))
    free = [limit - running for limit in kernel if limit]
    if (own_limit := ulimit("NPROC")) is not None:
        # Counting this account's own tasks is slow, and matters only under a low limit.
        free.append(own_limit - (_own_tasks() if own_limit < 4 * running else running))
    for group in _cgroups("pids"):
        if limit := _read_number(group / "pids.max"):
            free.append(limit - (_read_number(group / "pids.current") or 0))
    return max(0, min(free, default=1 << 30))


def _own_tasks() -> int:
    """How many processes this account has, or threads if this system `counts_threads`."""
    everyone = (process.info for process in psutil.process_iter(["uids", "num_threads"]))
    mine = [each for each in everyone if each["uids"] and each["uids"].real == os.getuid()]
    return sum(each["num_threads"] or 1 for each in mine) if counts_threads() else len(mine)


def free_descriptors(wanted: int) -> int:
    """How many more files and sockets can open, after raising the soft limit if `wanted` calls for it."""
    if (soft := ulimit("NOFILE")) is None:
        return _MOST_DESCRIPTORS
    import resource

    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    used = psutil.Process().num_fds()
    ceiling = _MOST_DESCRIPTORS if hard == resource.RLIM_INFINITY else hard
    # Twice the need, where allowed, leaves enough for other runs in this process.
    for target in (min(ceiling, 2 * (used + wanted)), min(ceiling, used + wanted)):
        if target > soft:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (target, hard))
                soft = target
    return soft - used


def is_memory(folder: str) -> bool:
    """Whether the files in `folder` take memory instead of disk, as on tmpfs."""
    mounts = {each.mountpoint: each.fstype for each in psutil.disk_partitions(all=True)}
    path = Path(folder).resolve()
    kind = next((mounts[str(each)] for each in (path, *path.parents) if str(each) in mounts), "")
    return kind in ("tmpfs", "ramfs")


def scratch_folder() -> str:
    """A temporary folder that is on a disk, if there is one: /tmp is often memory."""
    folders = (tempfile.gettempdir(), "/var/tmp")
    return next((each for each in folders if os.access(each, os.W_OK) and not is_memory(each)), folders[0])
