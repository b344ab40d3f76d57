"""Spreading a sweep's runs over ranks that share its folder."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from emulator.common.terminal import notice
from emulator.experiments.sweeps import SweepFolder, run_point

_BEAT_SECONDS = 0.25


def run_share(folder: SweepFolder, rank: int, ranks: int) -> None:
    """Do the pending runs of a sweep that fall to this rank: those whose index is `rank` modulo `ranks`."""
    with _heartbeat(folder, rank):
        for point in folder.pending():
            if point.index % ranks == rank:
                notice(f"Rank {rank}: run {point.index} {run_point(point, folder).status}")


def _heartbeat_file(folder: SweepFolder, rank: int) -> Path:
    return folder.path / f".rank-{rank}"


@contextmanager
def _heartbeat(folder: SweepFolder, rank: int) -> Iterator[None]:
    """Keep rewriting a file, which tells a rank in a long run from one that has died."""
    stop, file = threading.Event(), _heartbeat_file(folder, rank)

    def beat() -> None:
        while not stop.wait(_BEAT_SECONDS):
            with suppress(OSError):
                file.write_text(os.urandom(8).hex())

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        file.unlink(missing_ok=True)


def await_ranks(folder: SweepFolder, ranks: int, wait_seconds: float) -> list[int]:
    """Wait until the other ranks have done their runs, and return those that fell silent with runs left."""
    heard: dict[int, tuple[str | None, float]] = {}  # Each rank's last heartbeat, and when it was first seen.
    while True:
        unfinished, now = sorted({point.index % ranks for point in folder.pending()}), time.monotonic()
        for rank in unfinished:
            try:
                beat = _heartbeat_file(folder, rank).read_text()
            except OSError:
                beat = None
            if rank not in heard or heard[rank][0] != beat:
                heard[rank] = (beat, now)
        if all(now - heard[rank][1] > wait_seconds for rank in unfinished):
            return unfinished
        time.sleep(_BEAT_SECONDS)
