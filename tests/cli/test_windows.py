"""A mock of Windows: an interpreter without the modules, signals and calls that Windows lacks."""

import json
import sys

from emulator.cli.application import COMMANDS
from tests.processes import ROOT, Command

PROGRAM = """
import asyncio, json, os, signal, subprocess, sys, psutil, zmq

for name in ("fcntl", "resource", "pwd", "grp", "termios"):
    sys.modules[name] = None
for name in ("SIGHUP", "SIGKILL", "SIGALRM", "setitimer", "pthread_kill", "pthread_sigmask"):
    delattr(signal, name)
for name in ("fork", "killpg", "getuid", "sched_getaffinity", "posix_fallocate", "pread", "pwrite"):
    delattr(os, name)
del psutil.Process.num_fds

from emulator.cli import main

def each(commands):
    print(json.dumps([one(command) for command in commands]))

one, main.main = main.main, each
main.launch(json.loads(sys.argv[1]))
"""


def on_windows(folder, *commands):
    with Command(folder, json.dumps(commands), program=[sys.executable, "-c", PROGRAM]) as mock:
        assert mock.finish() == 0
    return json.loads(mock.out.splitlines()[-1]), mock.err


def test_commands_without_user_processes_work(tmp_path):
    statuses, _ = on_windows(
        tmp_path,
        ["--version"],
        *([name, "--help"] for name in COMMANDS),
        ["pda", "check", str(ROOT / "configs/paper-4x4.csv")],
        ["plan", "--users", "6", "--memory", "1/2", "--config", "a.yaml"],
        ["keys"],
        ["run", "a.yaml", "--set", "engine=count"],
        ["sweep", "a.yaml", "--set", "engine=count", "--set", "repeats=2", "--out", "swept"],
        ["report", "swept"],
    )
    assert set(statuses) == {0}


def test_the_other_commands_say_to_use_wsl(tmp_path):
    (tmp_path / "a.yaml").write_text("scheme: {name: mn, users: 3, t: 1}\nrepeats: 2")
    sweep = ["sweep", "a.yaml", "--out", "swept"]
    commands = (["run"], ["join", "ipc://server"], ["cluster", "a.yaml"], ["bench"], sweep)
    statuses, errors = on_windows(tmp_path, *commands)
    assert statuses == [2] * len(commands)
    assert errors.count("use WSL") == len(commands)
    assert not (tmp_path / "results").exists() and not list(tmp_path.glob("swept/runs/*"))
