"""Limits that the machine sets, real where a test can set them and mocked where it cannot."""

import os
import resource
import sys
from types import SimpleNamespace

import psutil
import pytest

import emulator
from emulator.network.processes import machine
from tests.processes import Command

MN = {"name": "mn", "users": 3, "t": 1}


@pytest.mark.parametrize(
    ("command", "stack", "limit", "option"),
    [
        (["run"], 500, resource.RLIMIT_AS, "-v"),
        (["run"], 3000, resource.RLIMIT_AS, "-v"),
        (["join", "ipc://server"], 1000, resource.RLIMIT_DATA, "-d"),
    ],
)
def test_threads_stacks_count_against_the_address_space(tmp_path, command, stack, limit, option):
    def lower():
        resource.setrlimit(resource.RLIMIT_STACK, (stack << 20, stack << 20))
        resource.setrlimit(limit, (2000 << 20, 2000 << 20))

    with Command(tmp_path, *command, preexec_fn=lower) as run:
        assert run.finish() == 2
    (line,) = [line for line in run.err.splitlines() if not line.startswith("Connecting")]
    assert f"for threads' stacks, and ulimit {option} allows 2.1 GB; lower ulimit -s" in line


@pytest.mark.parametrize(
    "files",
    [
        {"max": "max", "high": "1000", "stat": "anon 100\nfile 700\nshmem 300\n"},
        {"max": "1000", "high": "2000", "stat": "anon 100\nshmem 250\npagetables 50\n"},
        {"limit_in_bytes": "1000", "stat": "rss 1\nshmem 1\ntotal_rss 100\ntotal_shmem 300\n"},
    ],
)
def test_a_control_groups_lowest_limit_and_its_tmpfs_are_counted(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / f"memory.{name}").write_text(text)
    monkeypatch.setattr(machine, "_cgroups", lambda _: [tmp_path])
    assert machine.free_memory() == 600


def test_caches_in_a_tmpfs_folder_count_as_memory(tmp_path, monkeypatch):
    mount = SimpleNamespace(mountpoint=str(tmp_path.resolve()), fstype="tmpfs")
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: [mount])
    monkeypatch.setattr(machine, "free_memory", lambda: 400_000_000)
    with pytest.raises(emulator.TooLargeError, match="is memory too"):
        emulator.run(scheme=MN, library={"file_size": "60 MB"}, cache={"path": tmp_path})


@pytest.mark.parametrize(("system", "free"), [("darwin", 2666 - 400), ("linux", 0)])
def test_only_linux_counts_threads_as_processes(monkeypatch, system, free):
    desktop = [SimpleNamespace(info={"uids": SimpleNamespace(real=os.getuid()), "num_threads": 9})] * 400
    monkeypatch.setattr(psutil, "process_iter", lambda _: desktop)
    monkeypatch.setattr(psutil, "pids", lambda: range(700))
    monkeypatch.setattr(machine, "Path", lambda *_: machine._CGROUPS / "there is no proc")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2666, 4000))
    monkeypatch.setattr(sys, "platform", system)
    assert machine.free_tasks() == free
