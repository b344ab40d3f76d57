"""Real multicast to 25 hosts on a bridge, by the kernel's count and by the clock, and beside udpcast.

Run `make bench-multicast`, which installs what it needs, or `python benchmarks/multicast.py [CASE]...`.
It exits with 1 if a target is missed. Nothing leaves the network namespaces that it makes.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil
from lab import GROUP, INTERFACE, METER_SAYS, METERED_CCEMU, SERVER, Lab, Unavailable

HOSTS, REPEATS, PATIENCE = 25, 3, 180
CCEMU = [sys.executable, "-m", "emulator"]
NHSDP = {"name": "nhsdp", "users": HOSTS, "n": 2}
CODED = {"scheme": NHSDP, "library": {"files": HOSTS, "file_size": 2_000_000}}
UNCODED = CODED | {"scheme": {"name": "uncoded", "base": NHSDP}}
FILE_BYTES = 20_000_000
# Empty caches, and everyone wants the one file.
ONE_FILE = {
    "scheme": NHSDP,
    "library": {"files": 1, "file_size": FILE_BYTES},
    "demands": [0] * HOSTS,
    "cache": {"policy": "tiered", "size": 0},
}
Row = tuple[str, str, str, bool]


@dataclass
class Outcome:
    """The rise of the server's interface counter from the start of delivery, and how long delivery took."""

    sent: int
    seconds: float
    payload: int

    @property
    def overhead(self) -> float:
        return self.sent / self.payload


@contextmanager
def network(loss: float = 0, rate: str = "", queue: str = "latency 50ms") -> Iterator[Lab]:
    """Give a lab of hosts that each lose a share `loss` of datagrams, and a server limited to `rate`."""
    with Lab(HOSTS) as lab:
        lab.split_batches()
        if rate:
            lab.limit_rate(rate, queue)
        for host in lab.hosts if loss else ():
            lab.drop(host, loss)
        yield lab


@contextmanager
def commands(lab: Lab) -> Iterator[tuple[Path, Callable[..., subprocess.Popen]]]:
    """A folder, and a way to start commands in it that end by themselves, or on leaving."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as started:

        def start(node: int, *words: object) -> subprocess.Popen:
            command = [*lab.inside(node), "timeout", str(PATIENCE), *map(str, words)]
            errors = subprocess.PIPE if node == SERVER else subprocess.DEVNULL
            process = subprocess.Popen(
                command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors, text=True
            )
            started.enter_context(process)
            started.callback(process.terminate)
            return process

        yield Path(folder), start


def await_line(process: subprocess.Popen, text: str) -> str:
    """Read a process's standard error until a line holds `text`, and return the rest of that line."""
    line = ""
    for line in process.stderr:
        if text in line:
            return line.partition(text)[2]
    sys.exit(f"the sender ended without saying {text!r}: {line}")


def emulate(lab: Lab, settings: dict, multicast: bool = True, pause: float = 0) -> Outcome:
    """Measure one run of `serve` with a `join` on each host. One user may be stopped for `pause` seconds."""
    with commands(lab) as (folder, start):
        (folder / "run.yaml").write_text(json.dumps(settings))
        subprocess.run([*CCEMU, "keys", "keys"], cwd=folder, check=True, capture_output=True)
        address = f"tcp://{lab.address(SERVER)}:5555"
        options = ["--keys", "keys/server", "--out", "out", *(["--multicast", GROUP] if multicast else [])]
        server = start(SERVER, *METERED_CCEMU, "serve", "run.yaml", "--listen", address, *options)
        hosts = [start(host, *CCEMU, "join", address, "--keys", "keys/client-0") for host in lab.hosts]
        host = pause and psutil.Process(hosts[0].pid)
        before = int(await_line(server, METER_SAYS))
        if pause:
            while lab.sent() - before < 1_000_000 and server.poll() is None:
                time.sleep(0.001)
            user = host.children(recursive=True)[-1]
            user.send_signal(signal.SIGSTOP)
            time.sleep(pause)
            user.send_signal(signal.SIGCONT)
        complaint = server.stderr.read()
        if any(each.wait() for each in (server, *hosts)):
            sys.exit(f"a run failed: {complaint}")
        result = json.loads((folder / "out/result.json").read_text())
    return Outcome(lab.sent() - before, result["seconds"]["delivery"], result["bytes"]["payload"])


def udpcast(lab: Lab) -> Outcome:
    """Measure udpcast sending one file to every host with its defaults, until it knows that all have it."""
    with commands(lab) as (folder, start):
        (folder / "file").write_bytes(original := os.urandom(FILE_BYTES))
        common = ["--interface", INTERFACE, "--nokbd", "--no-progress", "--file"]
        sender = start(SERVER, "udp-sender", "--min-receivers", HOSTS, *common, "file")
        await_line(sender, "Broadcasting control")
        before = lab.sent()
        receivers = [start(host, "udp-receiver", "--nosync", *common, host) for host in lab.hosts]
        await_line(sender, "Starting transfer")
        began = time.monotonic()
        await_line(sender, "Transfer complete")
        seconds = time.monotonic() - began
        if any(each.wait() for each in receivers) or any(
            (folder / str(host)).read_bytes() != original for host in lab.hosts
        ):
            sys.exit("udpcast failed")
    return Outcome(lab.sent() - before, seconds, FILE_BYTES)


def counter() -> Iterator[Row]:
    """Rows on the bytes that leave the server's interface: coded, uncoded, and without multicast."""
    with network() as lab:
        coded, uncoded, copied = emulate(lab, CODED), emulate(lab, UNCODED), emulate(lab, CODED, False)
    yield "Interface over payload, coded", f"{coded.overhead:.3f}", "at most 1.1", coded.overhead <= 1.1
    ratio = uncoded.sent / coded.sent
    yield "Interface, uncoded over coded", f"{ratio:.2f}", "about 4", 3.8 < ratio < 4.2
    yield "Interface over payload, without --multicast", f"{copied.overhead:.1f}", "", True


def clock() -> Iterator[Row]:
    """Rows on delivery time at 50 Mbit/s, coded and uncoded."""
    # Two files keep placement short on the slow link. The array's schedule is the same for any demands.
    small = {"library": {"files": 2, "file_size": 2_000_000}}
    with network(rate="50mbit") as lab:
        coded, uncoded = (
            median(emulate(lab, settings | small).seconds for _ in range(REPEATS))
            for settings in (CODED, UNCODED)
        )
    ratio = uncoded / coded
    yield "At 50 Mbit/s: coded, uncoded", f"{coded:.2f} s, {uncoded:.2f} s", "", True
    yield "At 50 Mbit/s: uncoded over coded", f"{ratio:.2f}", "at least 3.5", ratio >= 3.5
    with network(rate="50mbit", queue="limit 64kb") as lab:
        shallow = emulate(lab, CODED | small)
    yield "The same with a queue of 64 kB: coded", f"{shallow.seconds:.2f} s", "", True


def one_file() -> Iterator[Row]:
    """Rows that compare sending one file to every host with udpcast, under 2% loss."""
    with network(loss=0.02) as lab:
        pairs = [(emulate(lab, ONE_FILE), udpcast(lab)) for _ in range(REPEATS)]
    ours, theirs = (median(each.overhead for each in side) for side in zip(*pairs, strict=True))
    yield "One file, 2% loss: interface over file", f"{ours:.3f}", "at most 1.2", ours <= 1.2
    yield "udpcast's", f"{theirs:.3f}", "", True
    ours, theirs = (median(each.seconds for each in side) for side in zip(*pairs, strict=True))
    yield "One file, 2% loss: time", f"{ours:.2f} s", "at most udpcast's", ours <= theirs
    yield "udpcast's", f"{theirs:.2f} s", "", True
    with network(loss=0.02, rate="50mbit") as lab:
        ours, theirs = emulate(lab, ONE_FILE).seconds, udpcast(lab).seconds
    yield "The same at 50 Mbit/s: time", f"{ours:.2f} s", "at most udpcast's", ours <= theirs
    yield "udpcast's", f"{theirs:.2f} s", "", True


def rough() -> Iterator[Row]:
    """Rows on a run under 20% loss, with and without a paused user."""
    with network(loss=0.2) as lab:
        lossy, paused = emulate(lab, CODED), emulate(lab, CODED, pause=2)
    yield "20% loss: interface over payload", f"{lossy.overhead:.2f}", "every file exact", True
    yield (
        "20% loss, one user paused for 2 s",
        f"{paused.overhead:.2f}",
        "every file exact",
        paused.seconds > 2,
    )


CASES = {case.__name__: case for case in (counter, clock, one_file, rough)}


def main(names: list[str]) -> int:
    """Print a table of the named cases, or of all. Returns 1 if a target is missed."""
    if not set(names) <= set(CASES):
        sys.exit(f"the cases are {', '.join(CASES)}")
    if not shutil.which("udp-sender", path=f"{os.environ['PATH']}:/usr/sbin"):
        sys.exit("udpcast is missing; `make bench-multicast` installs it")
    print("| Figure | Measured | Target |\n|---|--:|---|")
    missed = False
    for name in names or CASES:
        for figure, value, target, met in CASES[name]():
            print(f"| {figure} | {value} | {target}{'' if met else ': MISSED'} |", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except Unavailable as reason:
        sys.exit(str(reason))
