"""One round's wanted cells, and what a cover of them costs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import STAR


@dataclass(frozen=True)
class Cover:
    """Transmission t XORs the cells `rows[i]`, `columns[i]` for `starts[t] <= i < starts[t + 1]`.

    Of each it takes the next `lengths[t]` bytes, or as many as are still unsent, which is at least one.
    """

    starts: NDArray[np.int64]
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    lengths: NDArray[np.int64]


class Problem(NamedTuple):
    """The users who ask, longest first. A tuple, so that compiled code can take it."""

    # [column]: the bytes that it lacks in each row without a star.
    lengths: NDArray[np.int64]
    # [column, row]
    lacks: NDArray[np.bool_]
    # Bit sets: the rows that each column holds, and the columns that hold each row.
    held_rows: NDArray[np.uint64]
    holders: NDArray[np.uint64]
    member_cost: int
    group_cost: int


def pose(cells: NDArray[np.int32], lengths: NDArray[np.int64], member_cost: int, group_cost: int) -> Problem:
    stars = cells == STAR
    lacks = np.ascontiguousarray(~stars.T)
    return Problem(lengths, lacks, bit_sets(stars.T), bit_sets(stars), member_cost, group_cost)


def bit_sets(flags: NDArray[np.bool_]) -> NDArray[np.uint64]:
    """Each row of flags as words of 64 bits."""
    padded = np.zeros((len(flags), -(-flags.shape[1] // 64) * 64), dtype=bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64, copy=False)


def cost(problem: Problem, cover: Cover) -> int:
    described = problem.member_cost * len(cover.rows) + problem.group_cost * len(cover.lengths)
    return int(cover.lengths.sum()) + described


def least_cost(problem: Problem) -> int:
    """No cover costs less: of the cells whose row every earlier column lacks too, no two can be joined."""
    apart = np.logical_and.accumulate(problem.lacks).sum(axis=1)
    members = int(np.count_nonzero(problem.lacks))
    return int(apart @ (problem.lengths + problem.group_cost)) + problem.member_cost * members


def by_symbol(cells: NDArray[np.int32], lengths: NDArray[np.int64]) -> Cover:
    """The array's own schedule: one transmission a symbol, as long as its longest member."""
    columns, rows = np.nonzero(cells.T != STAR)
    symbols = cells[rows, columns]
    order = np.argsort(symbols, kind="stable")
    firsts = np.flatnonzero(np.diff(symbols[order], prepend=STAR))
    longest = np.maximum.reduceat(lengths[columns[order]], firsts)
    starts = np.append(firsts, len(order))
    return Cover(starts, rows[order].astype(np.int32), columns[order].astype(np.int32), longest)
