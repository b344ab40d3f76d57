"""Spending the effort."""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.common.errors import InputError, TooLargeError
from emulator.designs.cover.draws import shuffled
from emulator.designs.cover.problem import Cover, Problem, by_symbol, cost, least_cost, pose
from emulator.pda.array import STAR

DEFAULT_EFFORT = 10_000_000
MAX_CELLS = 500_000
_PATIENCE = 30


def find_cover(
    cells: NDArray[np.int32],
    lengths: ArrayLike,
    *,
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    member_cost: int = 0,
    group_cost: int = 0,
) -> Cover:
    """Transmissions that bring user k `lengths[k]` bytes of each row in which its column has no star.

    The search lowers the bytes sent, plus `member_cost` for each member and `group_cost` for each
    transmission. It starts from the symbols in `cells`, which must be a PDA's, and never ends above them.
    """
    sizes = np.asarray(lengths, dtype=np.int64)
    if sizes.shape != cells.shape[1:] or sizes.min() < 0:
        raise InputError(f"needs a length of 0 or more for each of the {cells.shape[1]} users")
    asking = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].astype(np.int32)
    cells, sizes = cells[:, asking], sizes[asking]
    if (wanted := np.count_nonzero(cells != STAR)) > MAX_CELLS:
        raise TooLargeError(f"the search takes up to {MAX_CELLS:,} wanted cells; got {wanted:,}")
    cover = _improve(pose(cells, sizes, member_cost, group_cost), by_symbol(cells, sizes), effort, seed)
    return Cover(cover.starts, cover.rows, asking[cover.columns], cover.lengths)


def _improve(problem: Problem, best: Cover, effort: int, seed: int) -> Cover:
    floor = least_cost(problem)
    if cost(problem, best) == floor or effort <= 0:
        return best
    from emulator.designs.cover.regroup import regroup  # numba is slow to import.

    improved = 0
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
        effort -= steps
        if cost(problem, found) < cost(problem, best):
            improved = number
        if cost(problem, found) <= cost(problem, best):
            best = found
        if effort <= 0 or cost(problem, best) == floor or number > improved + _PATIENCE:
            break
    return best
