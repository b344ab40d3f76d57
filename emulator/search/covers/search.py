"""The search for a short cover: greedy passes while they help, and then a local search."""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.common.errors import InputError, TooLargeError
from emulator.common.steps import Steps
from emulator.search.covers.problem import Cover, CoverProblem
from emulator.search.covers.symbols import shuffled

DEFAULT_EFFORT = 8_000_000
MAX_USERS, MAX_CELLS = 2_000, 1_000_000
LIMIT = f"up to {MAX_USERS:,} users who ask, with up to {MAX_CELLS:,} cells in their columns"

# A pass is idle unless it saves this share of the cost.
_IDLE_PASSES, _WORTH_A_PASS = 12, 1 / 2048
# The cost of numpy's work around a pass, however small the round.
_STEPS_A_PASS = 30_000
# The local search runs in parts, and gives up after this many in a row have brought nothing.
_PARTS, _IDLE_PARTS = 32, 16
_LONGEST_PART = 20_000_000


def searchable(users: int, rows: int) -> bool:
    """Whether a round with this many asking users and rows is within the limits of the search."""
    return users <= MAX_USERS and users * rows <= MAX_CELLS


def cover_steps(
    cells: NDArray[np.int32],
    lengths: ArrayLike,
    *,
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    member_cost: int = 0,
    transmission_cost: int = 0,
) -> Steps[Cover]:
    """Return a short schedule that brings user k `lengths[k]` bytes of each missing row. It yields to pause.

    The search lowers the bytes sent, plus `member_cost` for each member and `transmission_cost` for each
    transmission. It starts from the symbols in `cells`, which must be a PDA's, and never ends above their
    cost. In this example, the three bytes that user 0 lacks travel with three rows of user 1:

    >>> from emulator.common.steps import finish
    >>> cover = finish(cover_steps(np.int32([[0, -1], [-1, 1], [-1, 2], [-1, 3]]), lengths=[3, 1]))
    >>> cover.lengths.tolist(), np.diff(cover.starts).tolist()
    ([1, 1, 1], [2, 2, 2])
    """
    sizes = np.asarray(lengths, dtype=np.int64)
    if sizes.shape != cells.shape[1:] or sizes.min() < 0:
        raise InputError(f"needs a length of 0 or more for each of the {cells.shape[1]} users")
    asking = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].astype(np.int32)
    if not searchable(len(asking), len(cells)):
        raise TooLargeError(f"the search takes {LIMIT}; got {len(asking):,} users of {len(cells):,} rows")
    cells, sizes = cells[:, asking], sizes[asking]
    problem = CoverProblem.of(cells, sizes, (member_cost, transmission_cost))
    best = Cover.by_symbols(cells, sizes)
    bound = problem.least_cost()
    if effort > 0 and problem.cost(best) > bound:
        best, spent = yield from _greedy_passes(problem, best, effort, seed)
        if spent < effort and problem.cost(best) > bound:
            best = yield from _local_search(problem, best, effort - spent, seed)
    return Cover(best.starts, best.rows, asking[best.columns], best.lengths)


def _greedy_passes(problem: CoverProblem, best: Cover, effort: int, seed: int) -> Steps[tuple[Cover, int]]:
    """Regroup in varying orders while that helps. Return the best cover, and the effort spent."""
    from emulator.search.covers.regroup import regroup  # numba is slow to import.

    bound = problem.least_cost()
    spent = improved = 0
    for number in itertools.count():
        order = shuffled(len(best.lengths), seed, number)
        if number % 3 == 0:
            order = order[np.argsort(-best.lengths[order], kind="stable")]
        elif number % 3 == 1:
            order = np.arange(len(order))[::-1].copy()
        turns = shuffled(len(problem.lengths), seed, number, 1)
        turns = turns[np.argsort(-problem.lengths[turns], kind="stable")]
        least_piece = (problem.member_cost + problem.transmission_cost) << number % 7
        found, steps = regroup(problem, best, order, turns, least_piece)
        spent += steps + _STEPS_A_PASS
        yield
        before, after = problem.cost(best), problem.cost(found)
        if before - after > before * _WORTH_A_PASS:
            improved = number
        if after <= before:
            best = found
        if spent >= effort or after == bound or number >= improved + _IDLE_PASSES:
            break
    return best, spent


def _local_search(problem: CoverProblem, best: Cover, effort: int, seed: int) -> Steps[Cover]:
    from emulator.search.covers.evict import EvictionSearch
    from emulator.search.covers.regroup import regroup

    if not EvictionSearch.applies_to(problem, best):
        return best
    search, part = EvictionSearch(problem, best, seed), min(-(-effort // _PARTS), _LONGEST_PART)
    improved = 0
    for spent in range(part, effort + part, part):
        if search.run(part):
            improved = spent
        yield
        if (spent - improved) * _PARTS >= effort * _IDLE_PARTS:
            break
    if not improved:
        return best
    rough = search.best()
    found, _ = regroup(problem, rough, np.arange(len(rough.lengths)), np.arange(len(problem.lengths)), 0)
    return found if problem.cost(found) < problem.cost(best) else best


def compile_search() -> None:
    """Compile the loops of the cover search, or load them from the cache, so that no round waits for that."""
    from emulator.search.covers.evict import EvictionSearch
    from emulator.search.covers.regroup import regroup

    cells, lengths, order = np.zeros((1, 1), np.int32), np.ones(1, np.int64), np.arange(1)
    problem, cover = CoverProblem.of(cells, lengths), Cover.by_symbols(cells, lengths)
    regroup(problem, cover, order, order, 0)
    EvictionSearch(problem, cover, 0).run(0)
