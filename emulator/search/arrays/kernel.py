"""The compiled tabu search over partial arrays that a group maps to themselves.

Join the column, row and symbol of every triple by three edges. The triples satisfy C3 exactly when each edge
lies in one triangle. So the conflicts of a new triple are three counts: the paths of two edges that already
join its column to its row, its column to its symbol, and its row to its symbol. The first two are kept in
tables, for one column of each orbit (its leader), and the third is the overlap of two bitsets.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from emulator.search.compiled import compiled_inner, compiled_without_allocation, count_bits, wide

_Shorts = NDArray[np.int16]
_Words = NDArray[np.int64]

TABU_SLOTS = 1 << 15
MOST_EVICTED = 64
CLOSED = 8192  # Added to a symbol's conflicts to keep it out of use.
# The counters in `ArrayState.counters`: cells still to fill, steps taken, the state of the random generator,
# orbits evicted in this step, cells that `best_cells` lacks, and F - Z.
MISSING, STEP, RANDOM, EVICTED, FEWEST_MISSING, NEEDED = range(6)
MOST_CONFLICTS = 8
_ENOUGH_TIES, _ENOUGH_INVALID = 8, 1000
_STEPS_BANNED = 3000


class ArrayState(NamedTuple):
    """The partly filled array of a tabu search, with tables that count where a new symbol would break C3.

    A star is -1.
    """

    words: tuple[int, ...]  # Only its length matters: it makes the size of a bitset a compiled constant.
    # The `images` and `stabilisers` of the three group actions.
    column_images: _Shorts
    row_images: _Shorts
    symbol_images: _Shorts
    column_stabilisers: _Words
    row_stabilisers: _Words
    symbol_stabilisers: _Words
    leaders: _Shorts  # The least column of each orbit.
    leader_bits: _Words  # The same, as a bitset.
    cells: _Shorts  # [row, column]: the symbol there.
    best_cells: _Shorts  # The fullest `cells` so far.
    row_of: _Shorts  # [symbol, column]: the row in which the column holds the symbol, or -1.
    columns_of_row: _Words  # [row]: a bitset of the columns that hold a symbol there.
    columns_of_symbol: _Words  # [symbol]: a bitset of the columns that hold it.
    paths_to_row: _Shorts  # [leader, row]: the paths that join them through a symbol.
    paths_to_symbol: _Shorts  # [leader, symbol]: the paths that join them through a row.
    filled: _Shorts  # [column]: how many symbols it holds.
    placed_at: NDArray[np.int32]  # [row, column]: the step that put the symbol there.
    tabu_until: NDArray[np.int32]  # [hash of a triple]: a step. A collision only forbids a move for a while.
    evicted: _Shorts  # [i]: the column, row and symbol of the i-th orbit that this step removed.
    open_rows: _Shorts  # [paths, i]: scratch space for the rows with that many paths to the chosen column.
    open_row_counts: _Words  # [paths]: how many such rows there are.
    open_symbols: _Shorts  # Scratch space for the symbols, or the leaders, to choose among.
    counters: _Words  # The counters that are named above.


@compiled_inner
def _random(state: ArrayState, below: int) -> int:
    state.counters[RANDOM] = state.counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return int(((state.counters[RANDOM] >> 33) & 0x7FFFFFFF) * below >> 31)


@compiled_inner
def _tabu_slot(column: int, row: int, symbol: int) -> int:
    return (((column << 40) + (row << 20) + symbol) * 0x1E3779B97F4A7C15 >> 44) & (TABU_SLOTS - 1)


@compiled_inner
def _is_leader(state: ArrayState, column: int) -> bool:
    return bool(state.leader_bits[column >> 6] >> (column & 63) & 1)


@compiled_inner
def _toggle_orbit(
    state: ArrayState, first_column: int, first_row: int, first_symbol: int, until: int
) -> None:
    """Add a triple's orbit if its cell is a star, or else remove it and make it tabu `until` a step."""
    adding = state.cells[first_row, first_column] < 0
    change = 1 if adding else -1
    for element in range(state.column_images.shape[1]):
        column = wide(state.column_images[first_column, element])
        row = wide(state.row_images[first_row, element])
        if (state.cells[row, column] < 0) != adding:
            continue  # A short orbit meets each of its triples several times.
        symbol = wide(state.symbol_images[first_symbol, element])
        leads = _is_leader(state, column)
        own_word, own_bit = column >> 6, 1 << (column & 63)
        state.columns_of_row[row, own_word] &= ~own_bit
        state.columns_of_symbol[symbol, own_word] &= ~own_bit
        for word in range(len(state.words)):
            wanted = -1 if leads else state.leader_bits[word]
            others = state.columns_of_symbol[symbol, word] & wanted
            while others:
                other = 64 * word + trailing_zeros(others)
                others &= others - 1
                state.paths_to_row[other, row] += change
                if leads:
                    state.paths_to_row[column, state.row_of[symbol, other]] += change
            others = state.columns_of_row[row, word] & wanted
            while others:
                other = 64 * word + trailing_zeros(others)
                others &= others - 1
                state.paths_to_symbol[other, symbol] += change
                if leads:
                    state.paths_to_symbol[column, state.cells[row, other]] += change
        if leads:
            state.paths_to_row[column, row] += change
            state.paths_to_symbol[column, symbol] += change
            if not adding:
                state.tabu_until[_tabu_slot(column, row, symbol)] = until
        if state.filled[column] + adding <= state.counters[NEEDED]:
            state.counters[MISSING] -= change
        state.filled[column] += change
        state.cells[row, column] = symbol if adding else -1
        state.row_of[symbol, column] = row if adding else -1
        if adding:
            state.columns_of_row[row, own_word] |= own_bit
            state.columns_of_symbol[symbol, own_word] |= own_bit
            state.placed_at[row, column] = state.counters[STEP]


@compiled_without_allocation
def write_cells(state: ArrayState, columns: _Words, rows: _Words, symbols: _Words) -> None:
    """Write symbols, or -1 for stars, into the given cells and their orbits, without checking C3."""
    for index in range(len(columns)):
        column, row, symbol = columns[index], rows[index], symbols[index]
        held = state.cells[row, column]
        if (held < 0) != (symbol < 0):
            _toggle_orbit(state, column, row, max(wide(held), symbol), 0)


@compiled_inner
def _overlap(state: ArrayState, row: int, symbol: int) -> int:
    """The paths that join a row to a symbol through a column."""
    count = 0
    for word in range(len(state.words)):
        count += count_bits(state.columns_of_row[row, word] & state.columns_of_symbol[symbol, word])
    return count


@compiled_inner
def _reached_columns(state: ArrayState, column: int, stabiliser: _Words, wanted_word: int) -> int:
    """One word of the bitset of the other columns to which the elements of `stabiliser` send a column."""
    reached = 0
    for word in range(len(stabiliser)):
        elements = stabiliser[word]
        while elements:
            image = wide(state.column_images[column, 64 * word + trailing_zeros(elements)])
            elements &= elements - 1
            reached |= wide(image >> 6 == wanted_word and image != column) << (image & 63)
    return reached


@compiled_inner
def _orbit_is_valid(state: ArrayState, column: int, row: int, symbol: int) -> bool:
    """Whether the images of a triple satisfy C3 among themselves."""
    if state.column_stabilisers.shape[1] == 0:
        return True
    of_row, of_symbol = state.row_stabilisers[row], state.symbol_stabilisers[symbol]
    for word in range(len(of_row)):  # Whatever fixes two of the three must fix the third.
        one, two, three = state.column_stabilisers[column, word], of_row[word], of_symbol[word]
        if (one & two) != (one & three) or (one & two) != (two & three):
            return False
    for word in range(len(state.words)):  # No other column may meet both the row and the symbol.
        if _reached_columns(state, column, of_row, word) & _reached_columns(state, column, of_symbol, word):
            return False
    return True


@compiled_inner
def _least_conflicting(state: ArrayState, column: int, bound: int) -> tuple[int, int]:
    """A random (row, symbol) among those with the fewest conflicts, if that is at most `bound`."""
    to_row, to_symbol = state.paths_to_row[column], state.paths_to_symbol[column]
    rows, counts, symbols = state.open_rows, state.open_row_counts, 0
    for paths in range(bound + 2):
        counts[paths] = 0
    for row in range(len(to_row)):
        paths = min(to_row[row], bound + 1)
        rows[paths, counts[paths]] = row
        counts[paths] += 1
    most = bound if counts[0] else bound - 1
    for symbol in range(len(to_symbol)):
        state.open_symbols[symbols] = symbol
        symbols += to_symbol[symbol] <= most
    ties, invalid, best_row, best_symbol = 0, 0, -1, -1
    index = _random(state, symbols)
    for _ in range(symbols):
        index = index + 1 if index + 1 < symbols else 0
        symbol = wide(state.open_symbols[index])
        for paths in range(bound - to_symbol[symbol] + 1):
            for place in range(counts[paths]):
                row = wide(rows[paths, place])
                conflicts = paths + to_symbol[symbol] + _overlap(state, row, symbol)
                if conflicts > bound:
                    continue
                if not _orbit_is_valid(state, column, row, symbol):
                    invalid += 1
                elif (
                    state.tabu_until[_tabu_slot(column, row, symbol)] <= state.counters[STEP]
                    and state.cells[row, column] != symbol
                ):
                    ties = ties + 1 if conflicts == bound else 1
                    bound = conflicts
                    if _random(state, ties) == 0:
                        best_row, best_symbol = row, symbol
        if (ties > _ENOUGH_TIES and bound == 0) or invalid > _ENOUGH_INVALID:
            break
    return best_row, best_symbol


@compiled_inner
def _evict_either(state: ArrayState, column: int, row: int, other_column: int, other_row: int) -> bool:
    """Remove the orbit of one of two cells, but not of one that this step placed. False if both are such."""
    step, count = state.counters[STEP], state.counters[EVICTED]
    if state.placed_at[row, column] == step or (
        state.placed_at[other_row, other_column] != step and _random(state, 2)
    ):
        column, row = other_column, other_row
    if state.placed_at[row, column] == step or count == MOST_EVICTED:
        return False
    symbol = wide(state.cells[row, column])
    state.evicted[count, 0], state.evicted[count, 1], state.evicted[count, 2] = column, row, symbol
    state.counters[EVICTED] += 1
    _toggle_orbit(state, column, row, symbol, step + 2 + _random(state, 8))
    return True


@compiled_inner
def _break_triangles(state: ArrayState, column: int, row: int, symbol: int) -> bool:
    """Evict until no other triangle has an edge of this triple. False if its own orbit makes one."""
    cells, row_of = state.cells, state.row_of
    old_row = wide(row_of[symbol, column])
    if old_row >= 0 and old_row != row:
        _evict_either(state, column, old_row, column, old_row)
    if cells[row, column] >= 0 and cells[row, column] != symbol:
        _evict_either(state, column, row, column, row)
    for word in range(len(state.words)):
        others = state.columns_of_symbol[symbol, word]
        if state.paths_to_row[column, row] > (cells[row, column] >= 0):
            others |= state.columns_of_row[row, word]
        while others:
            other = 64 * word + trailing_zeros(others)
            others &= others - 1
            if other == column:
                continue
            far, broken = wide(row_of[symbol, other]), True
            if far >= 0 and cells[row, other] >= 0:
                broken = _evict_either(state, other, far, other, row)
            if row_of[symbol, other] >= 0 and cells[far, column] >= 0:
                broken &= _evict_either(state, other, far, column, far)
            if cells[row, other] >= 0 and row_of[cells[row, other], column] >= 0:
                near = wide(row_of[cells[row, other], column])
                broken &= _evict_either(state, other, row, column, near)
            if not broken:
                return False
    return True


@compiled_inner
def _try_triple(state: ArrayState, column: int, row: int, symbol: int, allowed_loss: float) -> None:
    """Insert an orbit and evict what conflicts with it, but undo all if that loses too many cells."""
    counters = state.counters
    most_missing, counters[EVICTED] = counters[MISSING] + allowed_loss, 0
    valid = _break_triangles(state, column, row, symbol)
    if valid and counters[MISSING] - state.column_images.shape[1] <= most_missing:
        _toggle_orbit(state, column, row, symbol, 0)
        paths = state.paths_to_row[column, row] + state.paths_to_symbol[column, symbol]
        valid = paths + _overlap(state, row, symbol) == 3 or _break_triangles(state, column, row, symbol)
        if valid and counters[MISSING] <= most_missing:
            return
        _toggle_orbit(state, column, row, symbol, 0)
    counters[STEP] += 1
    for index in range(counters[EVICTED]):
        triple = state.evicted[index]
        _toggle_orbit(state, wide(triple[0]), wide(triple[1]), wide(triple[2]), 0)
    until = counters[STEP] + (4 + _random(state, 16) if valid else _STEPS_BANNED)
    for element in range(state.column_images.shape[1]):
        if state.column_images[column, element] == column:
            image = wide(state.row_images[row, element]), wide(state.symbol_images[symbol, element])
            state.tabu_until[_tabu_slot(column, image[0], image[1])] = until


@compiled_without_allocation
def run(state: ArrayState, steps: int, temperature: float, most_conflicts: int) -> None:
    """Take up to `steps` steps of tabu search, to give every column F - Z symbols.

    A step adds the triple with the fewest conflicts to a column that lacks symbols, and evicts the conflicts.
    If that loses n whole orbits, it is accepted with probability exp(-n / temperature), or else undone.
    """
    counters, order = state.counters, state.column_images.shape[1]
    stuck = 0
    for step in range(steps + 1):
        if counters[MISSING] < counters[FEWEST_MISSING]:
            counters[FEWEST_MISSING] = counters[MISSING]
            for row in range(state.cells.shape[0]):
                for column in range(state.cells.shape[1]):
                    state.best_cells[row, column] = state.cells[row, column]
        if counters[MISSING] == 0 or step == steps or stuck > 6:
            return
        counters[STEP] += 1
        lacking = 0
        for leader in state.leaders:
            state.open_symbols[lacking] = leader
            lacking += state.filled[leader] < counters[NEEDED]
        column = wide(state.open_symbols[_random(state, lacking)])
        row, symbol, bound = -1, -1, 1
        while row < 0 and bound <= most_conflicts:
            row, symbol = _least_conflicting(state, column, bound)
            bound += 1
        stuck = stuck + 1 if row < 0 else 0
        if row < 0:  # Every move is bad or forbidden: remove any orbit.
            row, column = _random(state, state.cells.shape[0]), _random(state, state.cells.shape[1])
            if state.cells[row, column] >= 0:
                _toggle_orbit(state, column, row, wide(state.cells[row, column]), counters[STEP] + 10)
        else:
            chance = (1 + _random(state, 1 << 30)) / (1 << 30)
            _try_triple(state, column, row, symbol, -np.log(chance) * temperature * order)
