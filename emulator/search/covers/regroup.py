"""One greedy pass: send a cover's transmissions in a new order, and fill each with unsent cells.

Every old member still gets its bytes. The payload shrinks when a transmission's turn comes and its members
have already been sent with others.

The scheme `random` is built by these passes, so what they do with equal cells must never change. Tune the
search in `search`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.designs.subsets import bit_sets
from emulator.search.compiled import compiled, count_bits
from emulator.search.covers.problem import Cover, CoverProblem

_Words = NDArray[np.uint64]
_Long = NDArray[np.int64]
_ONE = np.uint64(1)
_ROWS_COMPARED = 16
# A transmission may grow by this many least pieces to finish a member, which saves describing it again.
_STRETCH = 8
# A transmission is filled from one block of rows, so that a pass takes time in proportion to F.
_BLOCK_WORDS = 128


class _Scratch(NamedTuple):
    left: _Long  # [column, row]: the bytes of the cell that are still unsent.
    unsent: _Words  # [column]: a bitset of the rows in which it has such bytes.
    open_rows: _Words  # A bitset of the rows that every member of the current transmission has cached.
    open_columns: _Words  # A bitset of the columns that have cached every member's row.


@compiled
def _pass(
    problem: CoverProblem,
    old: Cover,
    new: Cover,
    scratch: _Scratch,
    order: _Long,
    turns: _Long,
    least_piece: int,
) -> tuple[int, int]:
    """Fill `new`. Return its number of transmissions, or -1 if they do not fit, and the steps taken."""
    old_starts, old_rows, old_columns, old_lengths = old
    starts, rows, columns, lengths = new
    left, unsent, open_rows, open_columns = scratch
    held_rows, holders = problem.held_rows, problem.holders
    users, all_words = held_rows.shape
    blocks = (all_words + _BLOCK_WORDS - 1) // _BLOCK_WORDS
    count = end = steps = 0
    for source in order:
        owed = old_lengths[source]
        base = source % blocks * all_words // blocks
        row_words = (source % blocks + 1) * all_words // blocks - base
        while owed > 0:
            if end + users > len(rows):
                return -1, steps
            first, longest = end, 0  # Begin with the old members that still lack bytes.
            for index in range(old_starts[source], old_starts[source + 1]):
                row, column = old_rows[index], old_columns[index]
                if left[column, row]:
                    rows[end], columns[end] = row, column
                    longest = max(longest, left[column, row])
                    end += 1
            if not longest:
                break
            owed = min(owed, longest)
            for word in range(row_words):
                open_rows[word] = ~np.uint64(0)
            for word in range(len(open_columns)):
                open_columns[word] = ~np.uint64(0)
            closed = first
            for column in turns:  # Each column may add one cell.
                while closed < end:
                    for word in range(row_words):
                        open_rows[word] &= held_rows[columns[closed], np.uint64(base + word)]
                    for word in range(len(open_columns)):
                        open_columns[word] &= holders[rows[closed], word]
                    closed += 1
                    steps += row_words + 8
                if not open_columns[column >> 6] >> np.uint64(column & 63) & _ONE:
                    continue
                best, best_score, compared = -1, -1, 0
                word = (source + column) % row_words
                for _ in range(row_words):
                    word = word + 1 if word + 1 < row_words else 0
                    bits = unsent[column, np.uint64(base + word)] & open_rows[word]
                    while bits and compared < _ROWS_COMPARED:
                        row = 64 * (base + word) + count_bits(~bits & (bits - _ONE))
                        bits &= bits - _ONE
                        compared += 1
                        carried = min(left[column, row], owed)
                        if carried < left[column, row] and carried <= least_piece:
                            continue
                        # Prefer the cell that carries most bytes, and then the one that shuts out fewest.
                        score = users
                        for part in range(len(open_columns)):
                            score += 2 * count_bits(holders[row, part] & open_columns[part])
                            score -= count_bits(holders[row, part])
                        score += 4 * users * (4 * carried // owed)
                        if score > best_score:
                            best, best_score = row, score
                steps += row_words + 4 * compared
                if best >= 0:
                    rows[end], columns[end] = best, column
                    end += 1
            length, shortest = owed, longest  # End where a member ends, unless that leaves a sliver.
            for index in range(first, end):
                rest = left[columns[index], rows[index]]
                shortest = min(shortest, rest)
                if least_piece < rest < min(length, owed - least_piece):
                    length = rest
            if length < shortest <= owed + _STRETCH * least_piece:
                length = shortest
            for index in range(first, end):
                row, column = rows[index], columns[index]
                left[column, row] = max(0, left[column, row] - length)
                if not left[column, row]:
                    unsent[column, row >> 6] &= ~(_ONE << np.uint64(row & 63))
            lengths[count] = length
            count += 1
            starts[count] = end
            owed -= length
            steps += users + 16
    return count, steps


def regroup(
    problem: CoverProblem, cover: Cover, order: _Long, turns: _Long, least_piece: int
) -> tuple[Cover, int]:
    """Rebuild a cover by one greedy pass over its transmissions in `order`. Return it, and the steps taken.

    Columns may join a transmission in the order of `turns`. The pass avoids cutting off `least_piece` bytes
    or fewer, which would not repay their description.
    """
    capacity = 4 * len(cover.rows) + len(turns)
    while True:
        starts, lengths = np.zeros(capacity + 1, dtype=np.int64), np.empty(capacity, dtype=np.int64)
        rows, columns = np.empty(capacity, dtype=np.int32), np.empty(capacity, dtype=np.int32)
        left, unsent = problem.lacks * problem.lengths[:, None], bit_sets(problem.lacks)
        scratch = _Scratch(left, unsent, problem.held_rows[0].copy(), problem.holders[0].copy())
        new = Cover(starts, rows, columns, lengths)
        count, steps = _pass(problem, cover, new, scratch, order, turns, least_piece)
        if count >= 0:
            end = starts[count]
            found = Cover(starts[: count + 1], rows[:end], columns[:end], lengths[:count])
            return found, steps + problem.lacks.size
        capacity *= 2
