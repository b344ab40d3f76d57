"""Closing a set of arrays under the transforms: everything that follows from them with no search."""

import heapq
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from emulator.planning.atlas import cuts
from emulator.planning.atlas.cuts import OVERSIZE
from emulator.planning.atlas.table import INSIDE, MISSING, MOST_ROWS, MOST_USERS, UNKNOWN, AtlasTable, Sheet
from emulator.planning.recipe import Recipe
from emulator.schemes import formulas
from emulator.search.compiled import compiled, wide

# Deleting rows or symbols gains very little in most of the table, which is not worth the time or the space.
_LEAST_GAIN = 0.004


@compiled
def _stack_onto(sheet: Sheet, stacks: Sheet, Z: int, D: int, S: int) -> None:
    """Lower a sheet by stacking copies of one array on each entry. `stacks` keeps each best stack's S."""
    symbols = np.int16(S)
    for stars in range(Z, len(sheet) - D):
        below, whole, best_stack = sheet[stars - Z], sheet[stars, D:], stacks[stars, D:]
        for missing in range(len(sheet) - stars - D):
            stacked = np.int16(below[missing] + symbols)
            best_stack[missing] = min(best_stack[missing], stacked)
            whole[missing] = min(whole[missing], stacked)


@compiled
def _stack_all(sheet: Sheet, stacks: Sheet, unstacked: NDArray[np.bool_]) -> None:
    """Close a sheet under stacking, and mark the entries that no stack matches. `stacks` starts out high."""
    for F in range(1, len(sheet)):
        for Z in range(F + 1):
            unstacked[Z, F - Z] = sheet[Z, F - Z] < stacks[Z, F - Z]
            if unstacked[Z, F - Z] and len(sheet) > 2 * F:  # Every stack has a part this small.
                _stack_onto(sheet, stacks, Z, F - Z, wide(sheet[Z, F - Z]))


def _add_conjugates(sheet: Sheet) -> None:
    """Lower a sheet by the conjugates of its entries. Of those with equal S and D, the least Z is best."""
    fewest_stars = np.diff(sheet, axis=0, prepend=np.int16(UNKNOWN)) < 0
    Z, D = np.nonzero(INSIDE & fewest_stars & (sheet <= MOST_ROWS) & (MISSING > 0))
    np.minimum.at(sheet, (sheet[Z, D] - D, D), (Z + D).astype(np.int16))


def _numbers(recipes: list[Recipe]) -> NDArray[np.int_]:
    """A row of F, D and S for each recipe."""
    return np.array([(one.F, one.F - one.Z, one.S) for one in recipes], dtype=int).reshape(-1, 3)


class AtlasClosure(AtlasTable):
    """An atlas in memory that can be improved: `offer` it new arrays, and `close` it under the transforms."""

    def __init__(self, basics: Iterable[Recipe] = (), most_users: int = MOST_USERS) -> None:
        self.most_users = most_users
        self._sheets: dict[int, Sheet] = {}
        self._basics: dict[int, dict[tuple[int, int], Recipe]] = {K: {} for K in range(1, most_users + 1)}
        self._uncut: list[tuple[int, int, Recipe]] = []
        self._arrivals = count()
        self._scratch_sheet = np.zeros(INSIDE.shape, dtype=np.int16)
        for recipe in basics:
            self._basics[recipe.K][recipe.Z, recipe.F - recipe.Z] = recipe
        self.tabulate()

    def sheet(self, K: int) -> Sheet:
        return self._sheets[K]

    def basic(self, K: int, Z: int, D: int) -> Recipe | None:
        return self._basics[K].get((Z, D))

    def basics(self) -> list[Recipe]:
        """All the basic arrays."""
        return [kept[shape] for kept in self._basics.values() for shape in sorted(kept)]

    def offer(self, recipe: Recipe) -> bool:
        """Keep an array if it beats the record for its K, F and Z, and say whether it did."""
        one, missing = recipe.parameters, recipe.parameters.F - recipe.parameters.Z
        if self.least_symbols(one.K, one.F, missing) <= one.S:
            return False
        # A row of stars would make the S of a conjugate less than the table says.
        if recipe.name in ("trim", "transpose") and not cuts.uses_every_row(recipe):
            return False
        self._basics[one.K][one.Z, missing] = recipe
        _stack_onto(self._sheets[one.K], self._scratch_sheet, one.Z, missing, one.S)
        self.cut_later(recipe)
        return True

    def cut_later(self, recipe: Recipe) -> None:
        """Have `close` make other arrays from this one, which may itself be too large for the table."""
        # Small arrays go first: their stacks and products spare most of the work on large ones.
        heapq.heappush(self._uncut, (recipe.F, next(self._arrivals), recipe))

    def close(self, interrupted: Callable[[], bool] = lambda: False) -> None:
        """Combine and cut until no record falls. If interrupted, the table is sound but less complete."""
        while self._uncut and not interrupted():
            for users in self._basics:
                self._multiply(users)
                self._group(users)
                self.tabulate([users])
            # Twice the size at a time, since each round of combining takes a second.
            most_rows = 2 * self._uncut[0][0] if self._uncut else 0
            while self._uncut and self._uncut[0][0] <= most_rows and not interrupted():
                self._cut(heapq.heappop(self._uncut)[-1])
        self.tabulate()

    def tabulate(self, user_counts: Iterable[int] | None = None) -> None:
        """Work sheets out afresh from the basics and the smaller sheets, and drop needless basics."""
        for K in user_counts or self._basics:
            sheet = self._sheets[K] = (K * MISSING).astype(np.int16)
            for left in range(1, K // 2 + 1):
                np.minimum(sheet, self._sheets[left] + self._sheets[K - left], out=sheet)
            _add_conjugates(sheet)
            basics = {shape: one for shape, one in self._basics[K].items() if sheet[shape] > one.S}
            for shape, recipe in basics.items():
                sheet[shape] = recipe.S
            unstacked = np.zeros_like(INSIDE)
            _stack_all(sheet, np.full_like(sheet, UNKNOWN), unstacked)
            self._basics[K] = {shape: basics[shape] for shape in sorted(basics, key=sum) if unstacked[shape]}

    def _multiply(self, users: int) -> None:
        """Offer the products with this many users; for the last sheet, also those with a few more."""
        widest = users if users < self.most_users else int(users * OVERSIZE)
        for left in range(2, widest):
            for right in range(max(left, -(-users // left)), widest // left + 1):
                sides = [list(self._basics[size].values()) for size in (left, right)]
                first, second = (_numbers(side) for side in sides)
                pairs = np.argwhere(first[:, None, 0] * second[:, 0] <= MOST_ROWS)
                F, D, S = (first[pairs[:, 0]] * second[pairs[:, 1]]).T
                better = np.flatnonzero(self._sheets[users][F - D, D] > S)
                for at in better[np.lexsort((S[better], F[better]))].tolist():
                    factors = sides[0][pairs[at, 0]], sides[1][pairs[at, 1]]
                    if self._sheets[users][F[at] - D[at], D[at]] > S[at]:
                        whole = formulas.product(factors[0].parameters, factors[1].parameters)
                        self._offer_cut_down(Recipe(whole, "product", parts=factors))

    def _offer_cut_down(self, recipe: Recipe) -> None:
        too_wide = self.most_users < recipe.K
        for fitting in cuts.fewer_users(recipe, self.least_symbols) if too_wide else [recipe]:
            self.offer(fitting)

    def _group(self, users: int) -> None:
        """Offer what the grouping lemma gives where groups are not whole. Whole groups are joins."""
        for size in (size for size in range(2, users) if users % size):
            for base in self._basics[size].values():
                whole = formulas.grouping(base.parameters, users)
                if whole.F > MOST_ROWS:
                    break  # They are in order of F.
                if self._sheets[users][whole.Z, whole.F - whole.Z] > whole.S:
                    self.offer(Recipe(whole, "grouping", {"users": users}, (base,)))

    def symbols_to_beat(self, K: int, F: int, D: int) -> float:
        """The S below which an array has the lowest load for its own budget, or 0 outside the table."""
        if not self.least_symbols(K, F, D):
            return 0
        return float((self.within(K, Fraction(F - D, F), F)[1] * float(F) / np.arange(1, F + 1)).min())

    def _symbols_to_keep(self, K: int, F: int, D: int) -> float:
        return self.symbols_to_beat(K, F, D) * (1 - _LEAST_GAIN)

    def _cut(self, recipe: Recipe) -> None:
        """Offer the conjugate, the transposes and the trims of an array, if it is the best for its budget."""
        one = recipe.parameters
        to_beat = self.symbols_to_beat(one.K, one.F, one.F - one.Z)
        is_worth_cutting = to_beat >= one.S if to_beat else cuts.could_fit(one, self.symbols_to_beat)
        if not is_worth_cutting:
            return
        sides = [recipe]
        if one.S <= MOST_ROWS * OVERSIZE:
            sides.append(recipe.conjugated())
            self.offer(sides[1])
        if "stars" in recipe.keys:  # Cutting it again would fill the table with tiny gains.
            return
        transposes = (cuts.transposed(side, self.symbols_to_beat) for side in sides)
        for cut in chain(cuts.fewer_users(recipe, self.least_symbols), *transposes):
            self.offer(cut)
        to_keep = self._symbols_to_keep
        for cut in chain(cuts.fewer_rows(recipe, to_keep), cuts.fewer_symbols(recipe, to_keep)):
            if to_keep(cut.K, cut.F, cut.F - cut.Z) > cut.S:
                self.offer(cut)
