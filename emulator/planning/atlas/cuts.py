"""The trims and transposes of a built array that may improve the atlas."""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from emulator.pda.array import STAR
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.table import MOST_ROWS, MOST_USERS
from emulator.planning.recipe import Recipe
from emulator.search.arrays.reshaping import cheapest_column, cheapest_rows

# An array up to this many times too wide or too tall is still cut down to fit.
OVERSIZE = 1.3
# How many steps in one direction may fail to set a record before it is given up.
_MOST_TRIES = 3
# Losing a share of the cells seldom saves more than this part of that share of the symbols.
_SAVING_PER_LOSS = 0.6

# The S to beat for (K, F, D), or 0 outside the atlas.
SymbolsToBeat = Callable[[int, int, int], float]


def _built_transform(name: str, base: Recipe, **keys: object) -> Recipe:
    """The recipe of a transform whose parameters are known only by building it."""
    recipe = Recipe(base.parameters, name, keys, (base,))
    recipe.parameters = recipe.build().parameters
    return recipe


def _trimmed(recipe: Recipe, users: list[int], rows: list[int], missing: int) -> Recipe:
    """The array without these users and rows, and with D = `missing`. A trim of a trim becomes one trim."""
    base, earlier = (recipe.parts[0], recipe.keys) if recipe.name == "trim" else (recipe, {})
    keys: dict[str, object] = {}
    for key, count, more in (("drop_users", base.K, users), ("drop_rows", base.F, rows)):
        dropped = earlier.get(key, [])
        if more:
            dropped = sorted(dropped + np.delete(np.arange(count), dropped)[more].tolist())
        if dropped:
            keys[key] = dropped
    if rows or "stars" in earlier or missing < recipe.F - recipe.Z:
        keys["stars"] = recipe.F - len(rows) - missing
    return _built_transform("trim", base, **keys)


def _is_promising(whole: Parameters, K: int, F: int, D: int, to_beat: SymbolsToBeat) -> bool:
    """Whether cutting `whole` down to this shape may lose enough symbols to set a record."""
    lost = 1 - K * D / max(1, whole.K * (whole.F - whole.Z))
    return whole.S * (1 - _SAVING_PER_LOSS * lost) < to_beat(K, F, D) - (0.5 if lost else 0)


def could_fit(whole: Parameters, to_beat: SymbolsToBeat) -> bool:
    """Whether an array too large for the atlas may set a record once it is conjugated, transposed or cut."""
    cells = whole.K * (whole.F - whole.Z)
    for K, F, S in permutations((whole.K, whole.F, whole.S)):
        if K <= MOST_USERS * OVERSIZE and F <= MOST_ROWS * OVERSIZE:
            users, rows = min(K, MOST_USERS), min(F, MOST_ROWS)
            D = cells // K
            if _is_promising(Parameters(K, F, F - D, S), users, rows, D * rows // F, to_beat):
                return True
    return False


def fewer_users(recipe: Recipe, to_beat: SymbolsToBeat) -> Iterator[Recipe]:
    """Delete an array's columns one at a time, a few at most, and yield the first result to set a record."""
    one, cells = recipe.parameters, recipe.build().cells
    kept, dropped, missing = list(range(one.K)), [], one.F - one.Z
    fits = one.F <= MOST_ROWS and one.K <= MOST_USERS * OVERSIZE
    while fits and len(kept) > max(2, min(one.K, MOST_USERS + 1) - _MOST_TRIES):
        dropped.append(kept.pop(cheapest_column(cells[:, kept])))
        symbols = np.count_nonzero(np.bincount(cells[:, kept].ravel() + 1)[1:])
        if symbols < to_beat(len(kept), one.F, missing):
            yield _trimmed(recipe, dropped, [], missing)
            return


def fewer_rows(recipe: Recipe, to_beat: SymbolsToBeat) -> Iterator[Recipe]:
    """Yield promising trims of an array that lack some rows, and so one or a few symbols in each column."""
    one = recipe.parameters
    if one.K > MOST_USERS:
        return
    rows: list[int] = []
    lost = tries = 0
    for row, losing in cheapest_rows(recipe.build().cells):
        if losing > lost and rows and one.F - len(rows) <= MOST_ROWS:
            missing, tries = one.F - one.Z - lost, tries + 1
            if _is_promising(one, one.K, one.F - len(rows), missing, to_beat):
                yield _trimmed(recipe, [], rows, missing)
            if tries == _MOST_TRIES:
                return
        rows.append(row)
        lost = losing


def fewer_symbols(recipe: Recipe, to_beat: SymbolsToBeat) -> Iterator[Recipe]:
    """Yield the array with one more star in each column, if that may set a record."""
    missing = recipe.F - recipe.Z - 1
    if missing and recipe.S * (1 - 1.2 / (missing + 1)) < to_beat(recipe.K, recipe.F, missing):
        yield _trimmed(recipe, [], [], missing)


def uses_every_row(recipe: Recipe) -> bool:
    """Whether every row of the recipe's array holds a symbol."""
    return bool(recipe.build().cells.max(axis=1).min() != STAR)


def transposed(recipe: Recipe, to_beat: SymbolsToBeat) -> Iterator[Recipe]:
    """Yield promising transposes of an array, which take its fullest rows as their users."""
    one = recipe.parameters
    counts = np.sort(np.count_nonzero(recipe.build().cells != STAR, axis=1))[::-1][:MOST_USERS]
    for users in (np.flatnonzero(np.diff(counts, append=0)) + 1).tolist():
        if _is_promising(one, users, one.K, int(counts[users - 1]), to_beat):
            yield _built_transform("transpose", recipe, **({"users": users} if users < one.F else {}))
