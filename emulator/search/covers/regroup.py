"""One greedy pass: send a cover's transmissions in a new order, and fill each with unsent cells.

Every old member still gets its bytes. The payload shrinks when a transmission's turn comes and its members
have already left with others.

The scheme `random` is built by these passes, so what they do with equal cells must never change. Tune the
search in `search`.
"""

import numpy as np
from numpy.typing import NDArray

from emulator.search.compiled import compiled, count_bits
from emulator.search.covers.problem import Cover, Problem, bit_sets

_Words = NDArray[np.uint64]
_Long = NDArray[np.int64]
_Short = NDArray[np.int32]
_ONE = np.uint64(1)
_ROWS_COMPARED = 16
# A transmission may grow by this many least pieces to finish a member, which saves describing it again.
_STRETCH = 8
# A transmission is filled from one block of rows, so that a pass takes time in proportion to F.
_BLOCK_WORDS = 128


@compiled
def _pass(
    problem: Problem,
    unsent: _Words,
    left: _Long,
    old_starts: _Long,
    old_rows: _Short,
    old_columns: _Short,
    old_lengths: _Long,
    order: _Long,
    turns: _Long,
    least_piece: int,
    starts: _Long,
    rows: _Short,
    columns: _Short,
    lengths: _Long,
    open_rows: _Words,
    open_columns: _Words,
) -> tuple[int, int]:
    held_rows, holders = problem.held_rows, problem.holders
    users, all_words = held_rows.shape
    blocks = (all_words + _BLOCK_WORDS - 1) // _BLOCK_WORDS
    groups = end = steps = 0
    for old in order:
        owed = old_lengths[old]
        base = old % blocks * all_words // blocks
        row_words = (old % blocks + 1) * all_words // blocks - base
        while owed > 0:
            if end + users > len(rows):
                return -1, steps
            first, longest = end, 0
            for index in range(old_starts[old], old_starts[old + 1]):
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
            for column in turns:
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
                word = (old + column) % row_words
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
            length, shortest = owed, longest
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
            lengths[groups] = length
            groups += 1
            starts[groups] = end
            owed -= length
            steps += users + 16
    return groups, steps


def regroup(
    problem: Problem, cover: Cover, order: _Long, turns: _Long, least_piece: int
) -> tuple[Cover, int]:
    """The new cover, and the steps that it took. Columns are offered a place in the order of `turns`.

    It avoids cutting off `least_piece` bytes or fewer, which would not repay their description.
    """
    room = 4 * len(cover.rows) + len(turns)
    while True:
        starts, lengths = np.zeros(room + 1, dtype=np.int64), np.empty(room, dtype=np.int64)
        rows, columns = np.empty(room, dtype=np.int32), np.empty(room, dtype=np.int32)
        groups, steps = _pass(
            problem,
            bit_sets(problem.lacks),
            problem.lacks * problem.lengths[:, None],
            cover.starts,
            cover.rows,
            cover.columns,
            cover.lengths,
            order,
            turns,
            least_piece,
            starts,
            rows,
            columns,
            lengths,
            problem.held_rows[0].copy(),
            problem.holders[0].copy(),
        )
        if groups >= 0:
            end = starts[groups]
            found = Cover(starts[: groups + 1], rows[:end], columns[:end], lengths[:groups])
            return found, steps + problem.lacks.size
        room *= 2
