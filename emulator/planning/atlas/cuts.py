"""Which smaller arrays, and which exchanges of roles, are worth making from a built array."""

from collections.abc import Callable, Iterator
from itertools import islice, permutations

import numpy as np

from emulator.pda.array import STAR
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.table import MOST_ROWS, MOST_USERS
from emulator.planning.recipe import Recipe
from emulator.search.arrays.reshaping import lightest_rows, lightest_user

# An array up to this many times too wide or too tall is still cut down to fit.
OVERSIZE = 1.3
# How many steps in one direction may fail to set a record before it is given up.
_PATIENCE = 3
# Losing a share of the cells seldom saves more than this part of that share of the symbols.
_HOPE = 0.6

# The S to beat for (K, F, F - Z), or 0 outside the atlas.
Records = Callable[[int, int, int], float]


def _trimmed(recipe: Recipe, users: list[int], rows: list[int], lacking: int) -> Recipe:
    """A trim of a trim is one trim of their base."""
    base, earlier = (recipe.parts[0], recipe.keys) if recipe.name == "trim" else (recipe, {})
    keys: dict[str, object] = {}
    for key, count, more in (
        ("drop_users", base.parameters.K, users),
        ("drop_rows", base.parameters.F, rows),
    ):
        dropped = earlier.get(key, [])
        if more:
            dropped = sorted(dropped + np.delete(np.arange(count), dropped)[more].tolist())
        keys |= {key: dropped} if dropped else {}
    if rows or "stars" in earlier or lacking < recipe.parameters.F - recipe.parameters.Z:
        keys["stars"] = recipe.parameters.F - len(rows) - lacking
    return Recipe.made("trim", base, **keys)


def _hopeful(whole: Parameters, K: int, F: int, D: int, records: Records) -> bool:
    lost = 1 - K * D / max(1, whole.K * (whole.F - whole.Z))
    return whole.S * (1 - _HOPE * lost) < records(K, F, D) - (0.5 if lost else 0)


def could_fit(whole: Parameters, records: Records) -> bool:
    """Whether an array outside the atlas may set a record, with its roles exchanged and cut down."""
    cells = whole.K * (whole.F - whole.Z)
    for K, F, S in permutations((whole.K, whole.F, whole.S)):
        if K <= MOST_USERS * OVERSIZE and F <= MOST_ROWS * OVERSIZE:
            users, rows = min(K, MOST_USERS), min(F, MOST_ROWS)
            if _hopeful(Parameters(K, F, F - cells // K, S), users, rows, cells // K * rows // F, records):
                return True
    return False


def fewer_users(recipe: Recipe, records: Records) -> Iterator[Recipe]:
    """Without one column, or a few, up to the first record."""
    one, cells = recipe.parameters, recipe.build().cells
    kept, dropped, lacking = list(range(one.K)), [], one.F - one.Z
    fits = one.F <= MOST_ROWS and one.K <= MOST_USERS * OVERSIZE
    while fits and len(kept) > max(2, min(one.K, MOST_USERS + 1) - _PATIENCE):
        dropped.append(kept.pop(lightest_user(cells[:, kept])))
        symbols = np.count_nonzero(np.bincount(cells[:, kept].ravel() + 1)[1:])
        if symbols < records(len(kept), one.F, lacking):
            yield _trimmed(recipe, dropped, [], lacking)
            return


def fewer_rows(recipe: Recipe, records: Records) -> Iterator[Recipe]:
    """Without as many rows as cost each column one symbol, or a few."""
    one = recipe.parameters
    order = islice(lightest_rows(recipe.build().cells), 0 if one.K > MOST_USERS else None)
    rows: list[int] = []
    lost = tries = 0
    for row, losing in order:
        if losing > lost and rows and one.F - len(rows) <= MOST_ROWS:
            if _hopeful(one, one.K, one.F - len(rows), lacking := one.F - one.Z - lost, records):
                yield _trimmed(recipe, [], rows, lacking)
            if (tries := tries + 1) == _PATIENCE:
                return
        rows.append(row)
        lost = losing


def fewer_symbols(recipe: Recipe, records: Records) -> Iterator[Recipe]:
    """With one more star in each column."""
    one = recipe.parameters
    if (lacking := one.F - one.Z - 1) and one.S * (1 - 1.2 / (lacking + 1)) < records(one.K, one.F, lacking):
        yield _trimmed(recipe, [], [], lacking)


def uses_every_row(recipe: Recipe) -> bool:
    """Whether no row holds only stars."""
    return bool(recipe.build().cells.max(axis=1).min() != STAR)


def transposed(recipe: Recipe, records: Records) -> Iterator[Recipe]:
    """With the fullest rows as users."""
    one = recipe.parameters
    counts = np.sort(np.count_nonzero(recipe.build().cells != STAR, axis=1))[::-1][:MOST_USERS]
    for users in (np.flatnonzero(np.diff(counts, append=0)) + 1).tolist():
        if _hopeful(one, users, one.K, int(counts[users - 1]), records):
            yield Recipe.made("transpose", recipe, **({"users": users} if users < one.F else {}))
