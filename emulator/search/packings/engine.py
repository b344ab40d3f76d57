"""Spending a budget on many short walks: which symmetries to try, and from where."""

import itertools
import math
import os
import random
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.designs.nhsdp import Packing
from emulator.search.packings.starts import constructed_packings, reshape
from emulator.search.packings.symmetry import Symmetry, symmetries

MAX_MODULUS = 10_001
MAX_BLOCKS = 256
# In table look-ups. The cap keeps a walk under about half a second, the longest that a stop waits.
_SHORT_WALK, _LONGEST_WALK = 1_500_000, 100_000_000
_SURVEYED_EACH_ROUND, _REVISITED_EACH_ROUND = 24, 4
_TENURES = (1, 2, 3, 5, 10)


@dataclass(frozen=True)
class Goal:
    """Cover as many residues modulo v as possible with this many blocks, of one size if `regular`."""

    v: int
    blocks: int
    regular: bool = False

    def __post_init__(self) -> None:
        if self.v > MAX_MODULUS or self.blocks > MAX_BLOCKS:
            raise TooLargeError(
                f"the search takes v up to {MAX_MODULUS:,} and up to {MAX_BLOCKS} blocks; "
                f"got v = {self.v} and {self.blocks} blocks"
            )
        if self.v < 1 or self.v % 2 == 0:
            raise InputError(f"v must be odd and positive, so that 2 has an inverse; got {self.v}")
        if not 1 <= self.blocks <= self.v:
            raise InputError(f"the number of blocks must be from 1 to v = {self.v}; got {self.blocks}")

    def best_of(self, packings: Iterable[Packing]) -> Packing:
        """The best that can be cut from these packings or from the known constructions."""
        candidates = itertools.chain(packings, constructed_packings(self.v))
        shaped = (reshape(packing, self.blocks, self.regular) for packing in candidates)
        return max(filter(None, shaped), key=lambda packing: packing.covered)

    @property
    def ceiling(self) -> int:
        """No packing covers more: in a block of g residues, one has g - 1 half-sums, all uncovered."""
        sizes = range(self.blocks, self.v + 1, self.blocks if self.regular else 1)
        return max(u for u in sizes if u + -(-u // self.blocks) - 1 <= self.v)


@dataclass(frozen=True)
class _Walk:
    symmetry: Symmetry
    start: Packing
    work: int
    tenure: int
    seed: int


class _Strategy:
    """Plans each round from the results of those before, so that timing never changes a choice."""

    def __init__(self, goal: Goal, seed: int) -> None:
        self._random = random.Random(seed)
        self._goal = goal
        self._empty = Packing(goal.v, ((),) * goal.blocks)
        self._survey = itertools.cycle(symmetries(goal.v, goal.blocks))
        self._leaders: dict[Symmetry, Packing] = {}

    def score(self, packing: Packing) -> int:
        """Residues that count towards the goal."""
        return self._goal.blocks * min(map(len, packing.blocks)) if self._goal.regular else packing.covered

    def record(self, symmetry: Symmetry, packing: Packing) -> None:
        """Keep the latest of each symmetry's best packings, so that walks drift along a plateau."""
        if self.score(packing) >= self.score(self._leaders.get(symmetry, self._empty)):
            self._leaders[symmetry] = packing

    def next_round(self, number: int, best: Packing) -> list[_Walk]:
        """Long walks where results were best, and short ones under the next symmetries in turn."""
        trivial = Symmetry.trivial(self._goal.blocks)
        # Larger problems need longer walks to fill their blocks at all.
        short = max(_SHORT_WALK, 10 * self._goal.v * self._goal.blocks * best.covered) * (1 + number // 8)
        walks = [(trivial, best, 4 * short)]
        # The noise lets symmetries that are just behind have their turn.
        noisy = {key: self.score(leader) + 3 * self._random.random() for key, leader in self._leaders.items()}
        for symmetry in sorted(noisy, key=noisy.__getitem__, reverse=True)[:_REVISITED_EACH_ROUND]:
            leader = self._leaders[symmetry]
            start = self._random.choice([leader, self._empty])
            walks += [(symmetry, start, 6 * short), (trivial, leader, short)]
        surveyed = itertools.islice(self._survey, _SURVEYED_EACH_ROUND)
        walks += [(symmetry, self._empty, short) for symmetry in surveyed]
        choose, bits = self._random.choice, self._random.getrandbits
        return [
            _Walk(symmetry, start, min(work, _LONGEST_WALK), choose(_TENURES), bits(32))
            for symmetry, start, work in walks
        ]


def usable_cores() -> int:
    """The cores that this process may run on."""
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
    """The best packing found when `seconds` or `rounds` run out or `stop` is set.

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

    def take(walk: _Walk) -> Packing:
        if finished():
            return walk.start
        return tabu_search(
            walk.start,
            walk.symmetry,
            regular=goal.regular,
            work=walk.work,
            tenure=walk.tenure,
            seed=walk.seed,
        )

    strategy = _Strategy(goal, seed)
    # Threads, not processes: the walks release the interpreter lock, and nothing can be left running.
    with ThreadPoolExecutor(workers or usable_cores()) as pool:
        for number in itertools.count() if rounds is None else range(rounds):
            if finished():
                break
            walks = strategy.next_round(number, best)
            for walk, found in zip(walks, pool.map(take, walks), strict=True):
                strategy.record(walk.symmetry, found)
                if found.covered > best.covered:
                    shaped = reshape(found, goal.blocks, goal.regular)
                    best = shaped if shaped and shaped.covered > best.covered else best
                on_progress(best, number)
    if fault := best.counterexample():
        raise CheckError(f"the search ended on blocks that are not a packing: {fault}")
    return best
