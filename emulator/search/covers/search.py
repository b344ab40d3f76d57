"""Spending the effort: greedy passes while they help, and then a walk."""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.common.errors import InputError, TooLargeError
from emulator.common.steps import Steps
from emulator.search.covers.draws import shuffled
from emulator.search.covers.problem import Cover, Problem, by_symbol, cost, least_cost, pose

DEFAULT_EFFORT = 8_000_000
MAX_USERS, MAX_CELLS = 2_000, 1_000_000
LIMIT = f"up to {MAX_USERS:,} users who ask, with up to {MAX_CELLS:,} cells in their columns"

# A pass is idle unless it saves this share of the cost.
_IDLE_PASSES, _WORTH_A_PASS = 12, 1 / 2048
# What numpy does around a pass, however small the round.
_STEPS_A_PASS = 30_000
# The walk gives up after this many of the effort's parts have brought nothing.
_WALK_PARTS, _IDLE_PARTS = 32, 16
_LONGEST_PART = 20_000_000


def searchable(users: int, rows: int) -> bool:
    return users <= MAX_USERS and users * rows <= MAX_CELLS


def cover_steps(
    cells: NDArray[np.int32],
    lengths: ArrayLike,
    *,
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    member_cost: int = 0,
    group_cost: int = 0,
) -> Steps[Cover]:
    """Transmissions that bring user k `lengths[k]` bytes of each row in which its column has no star.

    The search lowers the bytes sent, plus `member_cost` for each member and `group_cost` for each
    transmission. It starts from the symbols in `cells`, which must be a PDA's, and never ends above them.
    """
    sizes = np.asarray(lengths, dtype=np.int64)
    if sizes.shape != cells.shape[1:] or sizes.min() < 0:
        raise InputError(f"needs a length of 0 or more for each of the {cells.shape[1]} users")
    asking = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].astype(np.int32)
    if not searchable(len(asking), len(cells)):
        raise TooLargeError(f"the search takes {LIMIT}; got {len(asking):,} users of {len(cells):,} rows")
    cells, sizes = cells[:, asking], sizes[asking]
    problem, best = pose(cells, sizes, member_cost, group_cost), by_symbol(cells, sizes)
    floor = least_cost(problem)
    if effort > 0 and cost(problem, best) > floor:
        best, spent = yield from _passes(problem, best, floor, effort, seed)
        if spent < effort and cost(problem, best) > floor:
            best = yield from _walk(problem, best, effort - spent, seed)
    return Cover(best.starts, best.rows, asking[best.columns], best.lengths)


def _passes(problem: Problem, best: Cover, floor: int, effort: int, seed: int) -> Steps[tuple[Cover, int]]:
    from emulator.search.covers.regroup import regroup  # numba is slow to import.

    spent = improved = 0
    for number in itertools.count():
        order = shuffled(len(best.lengths), seed, number)
        if number % 3 == 0:
            order = order[np.argsort(-best.lengths[order], kind="stable")]
        elif number % 3 == 1:
            order = np.arange(len(order))[::-1].copy()
        turns = shuffled(len(problem.lengths), seed, number, 1)
        turns = turns[np.argsort(-problem.lengths[turns], kind="stable")]
        least_piece = (problem.member_cost + problem.group_cost) << number % 7
        found, steps = regroup(problem, best, order, turns, least_piece)
        spent += steps + _STEPS_A_PASS
        yield
        before, after = cost(problem, best), cost(problem, found)
        if before - after > before * _WORTH_A_PASS:
            improved = number
        if after <= before:
            best = found
        if spent >= effort or after == floor or number >= improved + _IDLE_PASSES:
            break
    return best, spent


def _walk(problem: Problem, best: Cover, effort: int, seed: int) -> Steps[Cover]:
    from emulator.search.covers.evict import Walk
    from emulator.search.covers.regroup import regroup

    if not Walk.suits(problem, best):
        return best
    walk, part = Walk(problem, best, seed), min(-(-effort // _WALK_PARTS), _LONGEST_PART)
    improved = 0
    for spent in range(part, effort + part, part):
        if walk.go(part):
            improved = spent
        yield
        if (spent - improved) * _WALK_PARTS >= effort * _IDLE_PARTS:
            break
    if not improved:
        return best
    rough = walk.best()
    found, _ = regroup(problem, rough, np.arange(len(rough.lengths)), np.arange(len(problem.lengths)), 0)
    return found if cost(problem, found) < cost(problem, best) else best


def compile_search() -> None:
    """Have numba compile the loops, or load them, so that no round waits for that."""
    from emulator.search.covers.evict import Walk
    from emulator.search.covers.regroup import regroup

    cells, lengths, order = np.zeros((1, 1), np.int32), np.ones(1, np.int64), np.arange(1)
    problem, cover = pose(cells, lengths, 0, 0), by_symbol(cells, lengths)
    regroup(problem, cover, order, order, 0)
    Walk(problem, cover, 0).go(0)
