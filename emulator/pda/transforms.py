"""New PDAs from old ones. Each result is a PDA if its inputs are."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import require_buildable


def conjugate(pda: PDA) -> PDA:
    """The conjugate PDA, with rows and symbols exchanged: (K, F, Z, S) becomes (K, S, S - (F - Z), F).

    A row of stars alone gives no symbol, so each such row takes one from the new S.
    """
    old = pda.parameters
    if old.S == 0:
        raise InputError("an array of stars alone has no conjugate")
    require_buildable(old.S, old.K)
    new_symbols = np.cumsum((pda.cells != STAR).any(axis=1), dtype=np.int32) - 1
    # Stars index the spare last row, which is dropped.
    cells = np.full((old.S + 1, old.K), STAR, dtype=np.int32)
    cells[pda.cells, np.arange(old.K)] = new_symbols[:, None]
    return PDA(cells[:-1])


def grouping_factors(base_users: int, users: int) -> tuple[int, int]:
    """The factors (h1, h) by which grouping from `base_users` to `users` multiplies F and S."""
    common = math.gcd(base_users, users)
    return base_users // common, users // common


def grouping(pda: PDA, users: int) -> PDA:
    """Extend a PDA to more users by grouping: (K1, F, Z, S) becomes (K, h1·F, h1·Z, h·S).

    The rows are repeated in h1 layers, and in each layer every whole group of K1 users runs its own copy of
    the array. The users left over stand in for some of the first group, a different stretch in each layer;
    those whom they displace form further copies, across layers.
    """
    old = pda.parameters
    if users < old.K:
        raise InputError(f"grouping needs at least the array's {old.K} users; got {users}")
    layers, _ = grouping_factors(old.K, users)
    require_buildable(layers * old.F, users)
    groups, left_over = divmod(users, old.K)
    cells = np.empty((layers, old.F, users), dtype=np.int32)
    group, column = np.divmod(np.arange(users, dtype=np.int32), old.K)
    for layer in range(layers):
        spare_copy, displaced = np.divmod(layer * left_over + np.arange(left_over), old.K)
        copy = layer * groups + group
        column[groups * old.K :], copy[groups * old.K :] = displaced, layer * groups
        copy[displaced] = layers * groups + spare_copy
        symbols = pda.cells[:, column]
        cells[layer] = np.where(symbols == STAR, STAR, symbols + copy * old.S)
    return PDA(cells.reshape(-1, users))


def subset(pda: PDA, users: int) -> PDA:
    """The PDA of the first `users` columns. F and Z stay, and symbols that only other users needed go."""
    if not 1 <= users <= pda.parameters.K:
        raise InputError(f"a subset keeps from 1 to {pda.parameters.K} users; got {users}")
    return PDA.from_codes(pda.cells[:, :users])


def product(first: PDA, *others: PDA) -> PDA:
    """The product of PDAs: tuples of rows by tuples of columns, with a star where any factor has one.

    K, F, F - Z and S all multiply. The last factor varies fastest.
    """
    shapes = [factor.cells.shape for factor in (first, *others)]
    require_buildable(math.prod(rows for rows, _ in shapes), math.prod(columns for _, columns in shapes))
    cells: NDArray[np.int32] = first.cells
    for factor in others:
        outer, inner = cells[:, None, :, None], factor.cells[None, :, None, :]
        pairs = outer * np.int32(factor.parameters.S) + inner
        pairs[(outer == STAR) | (inner == STAR)] = STAR
        cells = pairs.reshape(len(cells) * factor.parameters.F, -1)
    return PDA(cells)


def join(parts: Sequence[tuple[PDA, int]]) -> PDA:
    """Put PDAs of equal F and Z side by side, from (array, copies) pairs. Each copy has its own symbols."""
    parameters, copies = [pda.parameters for pda, _ in parts], [count for _, count in parts]
    if len({(one.F, one.Z) for one in parameters}) != 1:
        raise InputError(f"a join needs equal F and Z; got {', '.join(map(str, parameters))}")
    require_buildable(parameters[0].F, sum(pda.parameters.K * count for pda, count in parts))
    cells = np.hstack([np.tile(pda.cells, count) for pda, count in parts])
    users, symbols = np.repeat([(one.K, one.S) for one in parameters], copies, axis=0).T
    first_symbols = np.repeat(np.cumsum(symbols) - symbols, users).astype(np.int32)
    np.add(cells, first_symbols, out=cells, where=cells != STAR)
    return PDA(cells)


def stack(users: int, parts: Sequence[tuple[PDA, int]], cached: int = 0, uncached: int = 0) -> PDA:
    """Stack PDAs from (array, copies) pairs, then add `uncached` rows of no star and `cached` of stars."""
    parts = [*parts, (PDA([np.arange(users)]), uncached)]
    rows = cached + sum(copies * pda.parameters.F for pda, copies in parts)
    require_buildable(rows, users)
    cells = np.full((rows, users), STAR, dtype=np.int32)
    row = symbol = 0
    for pda, copies in parts:
        one = pda.parameters
        layers = cells[row : row + copies * one.F].reshape(copies, one.F, users)
        first_symbols = symbol + one.S * np.arange(copies, dtype=np.int32)
        np.add(pda.cells, first_symbols[:, None, None], out=layers, where=pda.cells != STAR)
        row, symbol = row + copies * one.F, symbol + copies * one.S
    return PDA(cells)
