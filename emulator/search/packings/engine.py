"""The search for a packing: rounds of short tabu searches, each with its own symmetry and start."""

import itertools
import math
import os
import random
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.common.files import write_atomically
from emulator.designs.catalogue import Catalogue
from emulator.designs.nhsdp import Packing, require_odd_modulus
from emulator.search.packings.starts import catalogued_packings, constructed_packings, reshape
from emulator.search.packings.symmetry import Symmetry, symmetries

MAX_MODULUS = 10_001
MAX_BLOCKS = 256
# In table look-ups. The cap keeps a run under about half a second, the longest that a stop waits.
_SHORT_RUN, _LONGEST_RUN = 1_500_000, 100_000_000
_SURVEYED_EACH_ROUND, _REVISITED_EACH_ROUND = 24, 4
_TENURES = (1, 2, 3, 5, 10)
_SECONDS_BETWEEN_SAVES = 10


@dataclass(frozen=True)
class Goal:
    """What a search is for: the most residues modulo v in this many blocks, all of one size if `regular`."""

    v: int
    blocks: int
    regular: bool = False

    def __post_init__(self) -> None:
        if self.v > MAX_MODULUS or self.blocks > MAX_BLOCKS:
            raise TooLargeError(
                f"the search takes v up to {MAX_MODULUS:,} and up to {MAX_BLOCKS} blocks; "
                f"got v = {self.v} and {self.blocks} blocks"
            )
        require_odd_modulus(self.v)
        if not 1 <= self.blocks <= self.v:
            raise InputError(f"the number of blocks must be from 1 to v = {self.v}; got {self.blocks}")

    def best_of(self, packings: Iterable[Packing]) -> Packing:
        """The best packing for this goal that can be cut from `packings` or from the known constructions."""
        candidates = itertools.chain(packings, constructed_packings(self.v))
        shaped = (reshape(packing, self.blocks, self.regular) for packing in candidates)
        return max(filter(None, shaped), key=lambda packing: packing.covered)

    @property
    def ceiling(self) -> int:
        """An upper bound on the residues covered: a block of g has g - 1 or more uncovered half-sums."""
        sizes = range(self.blocks, self.v + 1, self.blocks if self.regular else 1)
        return max(u for u in sizes if u + -(-u // self.blocks) - 1 <= self.v)


class _TabuRun(NamedTuple):
    symmetry: Symmetry
    start: Packing
    work: int
    tenure: int
    seed: int


class _RoundPlanner:
    """Plans each round from the results of those before, so that timing never changes a choice."""

    def __init__(self, goal: Goal, seed: int) -> None:
        self._random = random.Random(seed)
        self._goal = goal
        self._empty = Packing(goal.v, ((),) * goal.blocks)
        self._survey = itertools.cycle(symmetries(goal.v, goal.blocks))
        self._best_under: dict[Symmetry, Packing] = {}

    def score(self, packing: Packing) -> int:
        """Residues that count towards the goal."""
        return self._goal.blocks * min(map(len, packing.blocks)) if self._goal.regular else packing.covered

    def record(self, symmetry: Symmetry, packing: Packing) -> None:
        """Keep the latest of each symmetry's best packings, so that runs drift along a plateau."""
        if self.score(packing) >= self.score(self._best_under.get(symmetry, self._empty)):
            self._best_under[symmetry] = packing

    def next_round(self, number: int, best: Packing) -> list[_TabuRun]:
        """Long runs where results were best, and short ones under the next symmetries in turn."""
        trivial = Symmetry.trivial(self._goal.blocks)
        # Larger problems need longer runs to fill their blocks at all.
        short = max(_SHORT_RUN, 10 * self._goal.v * self._goal.blocks * best.covered) * (1 + number // 8)
        runs = [(trivial, best, 4 * short)]
        # The noise lets symmetries that are just behind have their turn.
        noisy = {key: self.score(each) + 3 * self._random.random() for key, each in self._best_under.items()}
        for symmetry in sorted(noisy, key=noisy.__getitem__, reverse=True)[:_REVISITED_EACH_ROUND]:
            packing = self._best_under[symmetry]
            start = self._random.choice([packing, self._empty])
            runs += [(symmetry, start, 6 * short), (trivial, packing, short)]
        surveyed = itertools.islice(self._survey, _SURVEYED_EACH_ROUND)
        runs += [(symmetry, self._empty, short) for symmetry in surveyed]
        choose, bits = self._random.choice, self._random.getrandbits
        return [
            _TabuRun(symmetry, start, min(work, _LONGEST_RUN), choose(_TENURES), bits(32))
            for symmetry, start, work in runs
        ]


def usable_cores() -> int:
    """The number of processor cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def search_packing(
    goal: Goal,
    *,
    seconds: float | None = None,
    rounds: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    known: Iterable[Packing] = (),
    stop: threading.Event | None = None,
    on_progress: Callable[[Packing, int], None] = lambda best, rounds_done: None,
) -> Packing:
    """Search for a packing, and return the best found when `seconds` or `rounds` run out or `stop` is set.

    It is never worse than Construction 2, a Singer difference set or a packing in `known`. The same seed and
    `rounds` give the same packing with any number of workers. Compiling is not counted in `seconds`.
    """
    if seconds is None and rounds is None and stop is None:
        raise InputError("the search needs seconds, rounds or a stop event, or it would never end")
    stop = stop or threading.Event()
    best, ceiling = goal.best_of(known), goal.ceiling
    on_progress(best, 0)
    if best.covered == ceiling or seconds == 0 or rounds == 0 or stop.is_set():
        return best

    from emulator.search.packings.tabu import compile_search, tabu_search  # numba is slow to import.

    compile_search(stop)
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)

    def finished() -> bool:
        return stop.is_set() or time.monotonic() >= deadline or best.covered == ceiling

    def carry_out(run: _TabuRun) -> Packing:
        return run.start if finished() else tabu_search(regular=goal.regular, **run._asdict())

    planner = _RoundPlanner(goal, seed)
    # Threads, not processes: the runs release the interpreter lock, and nothing can be left running.
    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        for number in itertools.count() if rounds is None else range(rounds):
            if finished():
                break
            runs = planner.next_round(number, best)
            for run, found in zip(runs, pool.map(carry_out, runs), strict=True):
                planner.record(run.symmetry, found)
                if found.covered > best.covered:
                    shaped = reshape(found, goal.blocks, goal.regular)
                    best = shaped if shaped and shaped.covered > best.covered else best
                on_progress(best, number)
    if fault := best.counterexample():
        raise CheckError(f"the search ended on blocks that are not a packing: {fault}")
    return best


def catalogue_goals(min_v: int, max_v: int, min_blocks: int, max_blocks: int) -> list[Goal]:
    """A goal for each odd v and number of blocks in the ranges, smallest first, since those help the rest."""
    Goal(max_v | 1, min(max_blocks, max_v))  # Refuses a range past the limits before listing it.
    moduli = range(min_v | 1, max_v + 1, 2)
    return [Goal(v, blocks) for v in moduli for blocks in range(min_blocks, min(max_blocks, v) + 1)]


def improve_catalogue(
    catalogue: Catalogue, path: Path, goals: list[Goal], stop: threading.Event, **effort: Any
) -> Iterator[bool]:
    """Search for each goal's v and number of blocks, and yield whether that improved `catalogue` at `path`.

    `effort` holds the `rounds`, `seed` and `workers` of `search_packing`.
    """
    unsaved, saved_at = False, time.monotonic()
    for goal in itertools.takewhile(lambda _: not stop.is_set(), goals):
        known = catalogued_packings(goal.v, catalogue)
        improved = catalogue.offer(search_packing(goal, known=known, stop=stop, **effort))
        unsaved |= improved
        if improved and time.monotonic() > saved_at + _SECONDS_BETWEEN_SAVES:
            write_atomically(path, catalogue.to_json(), overwrite=True)
            unsaved, saved_at = False, time.monotonic()
        yield improved
    if unsaved:
        write_atomically(path, catalogue.to_json(), overwrite=True)
