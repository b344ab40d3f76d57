"""Filling and improving a catalogue."""

import threading
from collections.abc import Iterator

from emulator.designs.catalogue import Catalogue
from emulator.designs.nhsdp import Packing
from emulator.search.packings.engine import Goal, search_packing
from emulator.search.packings.starts import catalogued_packings


def catalogue_goals(min_v: int, max_v: int, min_blocks: int, max_blocks: int) -> list[Goal]:
    """Every odd v and number of blocks in the ranges, in the order in which each helps the next."""
    Goal(max_v | 1, min(max_blocks, max_v))  # Refuses a range past the limits before listing it.
    moduli = range(min_v | 1, max_v + 1, 2)
    return [Goal(v, blocks) for v in moduli for blocks in range(min_blocks, min(max_blocks, v) + 1)]


def improve_catalogue(
    catalogue: Catalogue,
    goals: list[Goal],
    *,
    rounds: int,
    seed: int,
    workers: int | None = None,
    stop: threading.Event | None = None,
) -> Iterator[tuple[Packing, bool]]:
    """Search each goal from all that `catalogue` holds so far; yield its best, and whether that is new."""
    for goal in goals:
        if stop and stop.is_set():
            return
        known = catalogued_packings(goal.v, catalogue)
        packing = search_packing(goal, rounds=rounds, seed=seed, workers=workers, known=known, stop=stop)
        yield packing, catalogue.offer(packing)
