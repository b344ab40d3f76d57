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
    """Points are dealt by their place in the whole sweep, so that ranks agree whenever they look."""
    with _beating(folder, rank):
        for point in folder.pending():
            if point.index % ranks == rank:
                notice(f"Rank {rank}: run {point.index} {run_point(point, folder).status}")


def _pulse(folder: SweepFolder, rank: int) -> Path:
    return folder.path / f".rank-{rank}"


@contextmanager
def _beating(folder: SweepFolder, rank: int) -> Iterator[None]:
    """Keep a file changing, which tells a rank in a long run from one that has died."""
    stop, pulse = threading.Event(), _pulse(folder, rank)

    def beat() -> None:
        while not stop.wait(_BEAT_SECONDS):
            with suppress(OSError):
                pulse.write_text(os.urandom(8).hex())

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        pulse.unlink(missing_ok=True)


def await_ranks(folder: SweepFolder, ranks: int, patience: float) -> list[int]:
    """Wait for the other ranks' runs. Returns the ranks that were silent for `patience` with runs left."""
    heard: dict[int, tuple[str | None, float]] = {}
    while True:
        owing, now = sorted({point.index % ranks for point in folder.pending()}), time.monotonic()
        for rank in owing:
            try:
                beat = _pulse(folder, rank).read_text()
            except OSError:
                beat = None
            if rank not in heard or heard[rank][0] != beat:
                heard[rank] = (beat, now)
        if all(now - heard[rank][1] > patience for rank in owing):
            return owing
        time.sleep(_BEAT_SECONDS)
