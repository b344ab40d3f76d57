"""Carrying a trial out, and noting what can be seen of it from outside."""

import json
import multiprocessing
import os
import random
import re
import select
import signal
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from benchmarks.faults.trials import PHASES, Trial

HANG_SECONDS = 90
LEFTOVER_SECONDS = 15
_POLL_SECONDS = 0.02
EARLIER_RESULT = {"result.json": b'{"earlier": true}', "config.yaml": b"seed: 0\n", "decoded/0/old": b"old"}
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["benchmarks.faults.launcher"])
_forks_lock = threading.Lock()  # Starting a process collects other threads' exit statuses.


@dataclass
class Outcome:
    """What could be seen of a trial from outside: exit statuses, standard error, and processes left behind.

    `statuses` are the launcher's and then the hosts', with None for one that hung. `victims` is empty if the
    run was over before its signal. `reaction` is from then until all were gone.
    """

    statuses: list[int | None] = field(default_factory=list)
    errors: str = ""
    victims: list[int] = field(default_factory=list)
    phase: str = PHASES[0]
    leftovers: list[int] = field(default_factory=list)
    reaction: float = 0.0


def perform(trial: Trial, folder: Path, hang_seconds: float = HANG_SECONDS) -> Outcome:
    """Run a trial's commands in `folder`, send its signal, and return what happened. Nothing is left running.

    The run saves into `folder/out`, and counts as hung `hang_seconds` after the signal.
    """
    run = _Run(_prepare(trial, folder), folder, trial.fresh_interpreter)
    fault, outcome = trial.fault, run.outcome
    try:
        run.wait(lambda: run.has_reached(fault.phase) or run.has_ended())
        time.sleep(fault.delay)
        run.wait(lambda: run.send_signal(trial) or run.has_ended())
        signalled_at = time.monotonic()
        if fault.pause is not None:
            time.sleep(fault.pause)
            _send(set(outcome.victims) & set(run.processes()), signal.SIGCONT)
        if run.wait(run.has_ended, hang_seconds) and not run.wait(
            lambda: not run.processes(), LEFTOVER_SECONDS
        ):
            outcome.leftovers = run.processes()
        outcome.reaction = time.monotonic() - signalled_at
        outcome.statuses = run.statuses()
    finally:
        run.close()
    return outcome


def _prepare(trial: Trial, folder: Path) -> list[list[str]]:
    """Write the trial's files, and return its commands."""
    rng = random.Random(trial.seed)
    files = {f"library/{number}": rng.randbytes(size) for number, size in enumerate(trial.sizes)}
    library = {"library": {"path": "library"}} if trial.sizes else {}
    files["trial.yaml"] = json.dumps(trial.settings | library).encode()
    if trial.replaces_a_result:
        files |= {f"out/{name}": data for name, data in EARLIER_RESULT.items()}
    (folder / "tmp").mkdir()
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    flags = {"--keep-files": trial.sizes, "--force": trial.replaces_a_result}
    options = ["--out=out", *(flag for flag, wanted in flags.items() if wanted)]
    if not trial.hosts:
        return [["run", "trial.yaml", *options]]
    # A side that ends before the two have met is waited for this long.
    address, wait = f"ipc://{folder}/server", f"--wait={HANG_SECONDS if trial.fault.is_brief else 20}"
    storage = f"--cache-storage={trial.settings['cache']['storage']}"
    joins = [["join", address, f"--users={users}", wait, storage] for users in trial.hosts]
    return [["serve", "trial.yaml", f"--listen={address}", wait, *options], *joins]


def _launch(*arguments: object) -> None:
    from benchmarks.faults.launcher import ccemu

    ccemu(*arguments)


def _send(pids: Iterable[int], number: int) -> list[int]:
    reached = []
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
            reached.append(pid)
    return reached


class _Run:
    """A trial's running commands. Each leads a session, which identifies its processes, even orphans."""

    def __init__(self, commands: list[list[str]], folder: Path, fresh_interpreter: bool) -> None:
        self.outcome, self._out, self._pace = Outcome(), folder / "out", _POLL_SECONDS
        self._started = False
        self._errors, writer = _FORKS.Pipe(duplex=False)
        self._launchers = [
            _FORKS.Process(target=_launch, args=(words, str(folder), writer, fresh_interpreter))
            for words in commands
        ]
        with writer, _forks_lock:
            for launcher in self._launchers:
                launcher.start()
        self._sessions = [launcher.pid for launcher in self._launchers]

    def wait(self, condition: Callable[[], object], seconds: float = HANG_SECONDS) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._read(self._pace)
        return True

    def _read(self, seconds: float) -> bool:
        if not select.select([self._errors], [], [], seconds)[0]:
            return False
        if not (text := os.read(self._errors.fileno(), 1 << 16)):
            time.sleep(seconds / 4)
        self.outcome.errors += text.decode(errors="replace")
        return bool(text)

    def statuses(self) -> list[int | None]:
        with _forks_lock:
            return [launcher.exitcode for launcher in self._launchers]

    def has_ended(self) -> bool:
        return None not in self.statuses()

    def has_reached(self, phase: str) -> bool:
        self._started = self._started or self._catches_signals()
        self._note_phase()
        reached = self._started and PHASES.index(self.outcome.phase) >= PHASES.index(phase)
        # Saving is over in milliseconds.
        self._pace = 0.0005 if self.outcome.phase == "Fetching" and not reached else _POLL_SECONDS
        return reached

    def _note_phase(self) -> None:
        begun = re.findall(r"(?m)^(\w+)[a-z ]*\.\.\.$", self.outcome.errors)
        with suppress(OSError):
            begun += ["Saving" for _ in self._out.glob(".unfinished-*/new/config.yaml")]
        self.outcome.phase = max({self.outcome.phase, *begun}.intersection(PHASES), key=PHASES.index)

    def _catches_signals(self) -> bool:
        """Whether every command has a handler for SIGTERM. Before that, Python itself is still starting."""
        with suppress(OSError):
            states = (Path(f"/proc/{pid}/status").read_text() for pid in self._sessions)
            caught = (int(state.partition("SigCgt:")[2].split()[0], 16) for state in states)
            return all(mask >> (signal.SIGTERM - 1) & 1 for mask in caught)
        return False

    def processes(self) -> list[int]:
        found = []
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if os.getsid(pid) in self._sessions and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                    found.append(pid)
        return found

    def _role(self, pid: int) -> str | None:
        if pid in self._sessions:
            return "host" if self._sessions.index(pid) else "launcher"
        with suppress(OSError, psutil.Error):
            command = " ".join(psutil.Process(pid).cmdline())
            if "namespace.py" in command:
                return "namespace helper"
            if "emulator.network.processes.forker" in command:
                forker = os.getpgid(pid)
                return "forker" if forker == pid else "cache" if self._forks_caches(forker) else "user"
        return None

    def _forks_caches(self, forker: int) -> bool:
        """The caches' forker is the launcher's second, or its only one if the users come from hosts."""
        children = (
            psutil.Process(self._sessions[0]).children() if psutil.pid_exists(self._sessions[0]) else []
        )
        forkers = [each for each in children if "processes.forker" in " ".join(each.cmdline())]
        of_users = 0 if self._sessions[1:] else 1
        return forker in [each.pid for each in sorted(forkers, key=psutil.Process.create_time)[of_users:]]

    def send_signal(self, trial: Trial) -> bool:
        """Send the trial's signal to its target. Returns False while there is no such process."""
        fault, rng = trial.fault, random.Random(trial.seed)
        candidates = [pid for pid in self.processes() if fault.target in ("all", self._role(pid))]
        rng.shuffle(candidates)
        self._read(0)
        self._note_phase()
        self.outcome.victims = _send(candidates if fault.target == "all" else candidates[:1], fault.signal)
        return bool(self.outcome.victims)

    def close(self) -> None:
        _send(self.processes(), signal.SIGKILL)
        self.wait(self.has_ended)
        while self._read(0):
            pass
        self._errors.close()
