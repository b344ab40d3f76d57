"""The compiled tabu search over packings with a given symmetry.

A step puts a residue, with its whole orbit, into the block where it has the fewest conflicts, evicts what
it conflicts with, and forbids the evicted residues to return for a few steps. Every state is a valid packing.
"""

import contextlib
import threading
from typing import NamedTuple

import numpy as np
from numba.core import event
from numpy.typing import NDArray

from emulator.designs.nhsdp import Packing
from emulator.search.compiled import compiled_inner, compiled_without_allocation
from emulator.search.packings.symmetry import Symmetry

_Integers = NDArray[np.int32]
_FREE = -1
_STEPS_A_RANDOM_MOVE = 200


class _PackingState(NamedTuple):
    residue_images: _Integers  # [g, x]: where element g of the group sends residue x.
    block_images: _Integers  # [g, b]: where it sends block b.
    block_of: _Integers  # [x]: the block that holds x, or `_FREE`.
    members: _Integers  # The covered residues, in the first `sizes[-1]` places.
    sizes: _Integers  # The size of each block, then their sum.
    as_end: _Integers  # [b, x]: how many y in block b have a covered half-sum with x.
    as_middle: _Integers  # [x]: how many pairs within one block have the half-sum x.
    tabu_until: _Integers  # [b, x]: the step from which x may enter block b again; never, while it is there.
    orbit_of: _Integers  # [x]: the least residue in the orbit of x.
    ties: _Integers  # Scratch space for the moves that are equally good.


@compiled_inner
def _reflect(point: int, centre: int, v: int) -> int:
    """2·centre - point (mod v), without a division."""
    image = 2 * centre - point
    image += v * (image < 0)
    return image - v * (image >= v)


@compiled_inner
def _half_sum(x: int, y: int, v: int) -> int:
    half = (x + y + v * ((x + y) & 1)) >> 1
    return half - v * (half >= v)


@compiled_inner
def _toggle_orbit(state: _PackingState, residue: int, block: int, tabu_until: int) -> None:
    """Add the orbit of a free residue or remove that of a covered one, keeping the counts current."""
    block_of, members, sizes = state.block_of, state.members, state.sizes
    as_end, as_middle, v = state.as_end, state.as_middle, len(block_of)
    change = 1 if block_of[residue] == _FREE else -1
    for image in range(len(state.residue_images)):
        x, home = state.residue_images[image, residue], state.block_images[image, block]
        if (block_of[x] == _FREE) != (change > 0):
            continue  # A short orbit meets its members more than once.
        place = count = sizes[-1]
        for index in range(count):
            y = members[index]
            if y == x:
                place = index
            else:
                as_end[home, _reflect(x, y, v)] += change
                as_end[block_of[y], _reflect(y, x, v)] += change
                as_middle[_half_sum(x, y, v)] += change * (block_of[y] == home)
        members[place] = x if change > 0 else members[count - 1]
        block_of[x] = home if change > 0 else _FREE
        sizes[home] += change
        sizes[-1] += change
        state.tabu_until[home, x] = tabu_until


@compiled_inner
def _find_conflict(state: _PackingState, x: int) -> int:
    """The place in `members` of a residue of another orbit that is in a forbidden triple with x."""
    block_of, v, count = state.block_of, len(state.block_of), state.sizes[-1]
    index: int = np.random.randint(0, count)
    for _ in range(count):
        index = index + 1 if index + 1 < count else 0
        y = state.members[index]
        if state.orbit_of[y] != state.orbit_of[x] and (
            block_of[_reflect(y, x, v)] == block_of[y]
            or block_of[_reflect(x, y, v)] == block_of[x]
            or (block_of[y] == block_of[x] and block_of[_half_sum(x, y, v)] != _FREE)
        ):
            break
    return index


@compiled_without_allocation
def _usable_moves(state: _PackingState, moves: _Integers, scratch: _Integers) -> int:
    """Write one (residue, block) row for each orbit that is a packing by itself, and count the rows."""
    residue_images, block_images = state.residue_images, state.block_images
    order, v = residue_images.shape
    count = 0
    for residue in range(v):
        for block in range(block_images.shape[1]):
            usable = True
            for image in range(order):
                x, home = residue_images[image, residue], block_images[image, block]
                # The least residue stands for its orbit, and no residue may be in two blocks.
                usable &= x > residue or (x == residue and home == block)
                scratch[x] = home
            for image in range(order):
                x = residue_images[image, residue]
                if x != residue and scratch[x] == block and scratch[_half_sum(x, residue, v)] != _FREE:
                    usable = False
            for image in range(order):
                scratch[residue_images[image, residue]] = _FREE
            if usable:
                moves[count, 0], moves[count, 1] = residue, block
                count += 1
    return count


@compiled_inner
def _choose_move(state: _PackingState, moves: _Integers, step: int, size_limit: int) -> int:
    """A row of `moves` with the fewest conflicts, or now and then any row; -1 if all are forbidden."""
    block_of, as_end, as_middle, ties = state.block_of, state.as_end, state.as_middle, state.ties
    weight = np.random.randint(0, _STEPS_A_RANDOM_MOVE) > 0
    least, count = 1 << 30, 0
    for move in range(len(moves)):
        x, block = moves[move, 0], moves[move, 1]
        conflicts = weight * (as_end[block, x] + as_middle[x] + (block_of[x] != _FREE))
        if conflicts <= least and state.tabu_until[block, x] <= step and state.sizes[block] < size_limit:
            if conflicts < least:
                least, count = conflicts, 0
            ties[count] = move
            count += 1
    return ties[np.random.randint(0, count)] if count else -1


@compiled_without_allocation
def _search(
    state: _PackingState, moves: _Integers, best: _Integers, regular: bool, steps: int, tenure: int, seed: int
) -> None:
    """Search from the packing in `best`, the block of each residue. Leave there the last best one met."""
    np.random.seed(seed)
    block_of, sizes, v = state.block_of, state.sizes, len(best)
    best_score = 0
    # Every call has the same argument types, since each further set would be compiled again.
    for move in range(len(moves)):
        x, block = moves[move, 0], moves[move, 1]
        if best[x] == block:
            _toggle_orbit(state, x, block, steps)
    for step in range(steps):
        score = sizes[-1]
        if regular:
            for block in range(len(sizes) - 1):
                score = min(score, sizes[block])
        if score >= best_score:
            best_score = score
            for x in range(v):
                best[x] = block_of[x]
        # Equal blocks gain nothing from one that runs ahead.
        move = _choose_move(state, moves, step, best_score + 1 if regular else v)
        if move < 0:
            continue
        x, block = moves[move, 0], moves[move, 1]
        if block_of[x] != _FREE:
            _toggle_orbit(state, x, block_of[x], step + 2 + np.random.randint(0, tenure))
        _toggle_orbit(state, x, block, steps)
        # By symmetry, the orbit is free of conflicts once x is.
        while state.as_end[block, x] + state.as_middle[x]:
            evicted = state.members[_find_conflict(state, x)]
            _toggle_orbit(state, evicted, block_of[evicted], step + 2 + np.random.randint(0, tenure))


def tabu_search(
    start: Packing, symmetry: Symmetry, *, regular: bool, work: int, tenure: int, seed: int
) -> Packing:
    """Run one tabu search from `start`, which must have the symmetry, and return the best packing met.

    `work` counts table look-ups, so that a run takes about the same time at any size. An evicted residue
    stays out for up to `tenure` steps. With `regular`, best means the largest smallest block.

    >>> tabu_search(Packing(7, ((),)), Symmetry.trivial(1), regular=False, work=999, tenure=2, seed=1).covered
    3
    """
    v, blocks = start.v, len(start.blocks)
    residue_images, block_images = symmetry.images(v)
    state = _PackingState(
        residue_images,
        block_images,
        block_of=np.full(v, _FREE, dtype=np.int32),
        members=np.zeros(v, dtype=np.int32),
        sizes=np.zeros(blocks + 1, dtype=np.int32),
        as_end=np.zeros((blocks, v), dtype=np.int32),
        as_middle=np.zeros(v, dtype=np.int32),
        tabu_until=np.zeros((blocks, v), dtype=np.int32),
        orbit_of=residue_images.min(axis=0),
        ties=np.empty(v * blocks, dtype=np.int32),
    )
    best = np.full(v, _FREE, dtype=np.int32)
    moves = np.empty((v * blocks, 2), dtype=np.int32)
    count = _usable_moves(state, moves, best)
    for index, block in enumerate(start.blocks):
        best[list(block)] = index
    likely_covered = max(start.covered, min(v, int(v**0.63 * blocks**0.5)))
    steps = 2 + work // (100 + count + 8 * len(residue_images) * likely_covered) if count else 0
    _search(state, moves[:count], best, regular, steps, tenure, seed)
    return Packing(v, tuple(tuple(np.flatnonzero(best == index).tolist()) for index in range(blocks)))


class _Abandoned(BaseException):
    """Not an `Exception`, which numba would report as a typing error."""


class _StopListener(event.Listener):  # type: ignore[misc]
    def __init__(self, stop: threading.Event) -> None:
        self._stop, self._thread = stop, threading.current_thread()

    def on_start(self, _event: object) -> None:
        if self._stop.is_set() and threading.current_thread() is self._thread:
            raise _Abandoned

    def on_end(self, _event: object) -> None:
        pass


def compile_search(stop: threading.Event) -> None:
    """Compile the tabu search or load it from the cache, giving up as soon as `stop` is set."""
    with contextlib.suppress(_Abandoned), event.install_listener("numba:run_pass", _StopListener(stop)):
        tabu_search(Packing(3, ((),)), Symmetry.trivial(1), regular=False, work=0, tenure=1, seed=0)
