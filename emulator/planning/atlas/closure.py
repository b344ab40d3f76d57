"""Everything that follows from some arrays with no search."""

import heapq
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from emulator.pda.parameters import Parameters
from emulator.pda.transforms import grouping_factors
from emulator.planning.atlas import cuts
from emulator.planning.atlas.cuts import OVERSIZE
from emulator.planning.atlas.stacking import stack_all, stack_onto
from emulator.planning.atlas.table import INSIDE, LACKING, MOST_ROWS, MOST_USERS, UNKNOWN, Sheet, Table
from emulator.planning.recipe import Recipe

# Deleting rows or symbols gains a trifle in most of the table, which is not worth the time or the space.
_LEAST_GAIN = 0.004


def _add_conjugates(sheet: Sheet) -> None:
    """Of arrays with equal S and F - Z, the one with the fewest stars has the best conjugate."""
    fewest_stars = np.diff(sheet, axis=0, prepend=np.int16(UNKNOWN)) < 0
    Z, D = np.nonzero(INSIDE & fewest_stars & (sheet <= MOST_ROWS) & (LACKING > 0))
    np.minimum.at(sheet, (sheet[Z, D] - D, D), (Z + D).astype(np.int16))


def _numbers(recipes: list[Recipe]) -> NDArray[np.int_]:
    """F, F - Z and S of each."""
    shapes = (recipe.parameters for recipe in recipes)
    return np.array([(one.F, one.F - one.Z, one.S) for one in shapes], dtype=int).reshape(-1, 3)


class Closure(Table):
    """A table that takes new arrays: `offer` them, and then `close`."""

    def __init__(self, basics: Iterable[Recipe] = (), most_users: int = MOST_USERS) -> None:
        self.most_users = most_users
        self._sheets: dict[int, Sheet] = {}
        self._basics: dict[int, dict[tuple[int, int], Recipe]] = {K: {} for K in range(1, most_users + 1)}
        self._uncut: list[tuple[int, int, Recipe]] = []
        self._arrivals = count()
        self._spare_sheet = np.zeros(INSIDE.shape, dtype=np.int16)
        for recipe in basics:
            one = recipe.parameters
            self._basics[one.K][one.Z, one.F - one.Z] = recipe
        self.tabulate()

    def sheet(self, K: int) -> Sheet:
        return self._sheets[K]

    def basic(self, K: int, Z: int, D: int) -> Recipe | None:
        return self._basics[K].get((Z, D))

    def basics(self) -> list[Recipe]:
        """All that the sheets are made from."""
        return [kept[shape] for kept in self._basics.values() for shape in sorted(kept)]

    def offer(self, recipe: Recipe) -> bool:
        """Keep an array if it beats the record for its K, F and Z, and say whether it did."""
        one, lacking = recipe.parameters, recipe.parameters.F - recipe.parameters.Z
        if self.record(one.K, one.F, lacking) <= one.S:
            return False
        # A row of stars would make the S of a conjugate less than the table says.
        if recipe.name in ("trim", "transpose") and not cuts.uses_every_row(recipe):
            return False
        self._basics[one.K][one.Z, lacking] = recipe
        stack_onto(self._sheets[one.K], self._spare_sheet, one.Z, lacking, one.S)
        self.cut_later(recipe)
        return True

    def cut_later(self, recipe: Recipe) -> None:
        """Have `close` make other arrays from this one, which may itself be too large for the table."""
        one = recipe.parameters
        # Small arrays go first: their stacks and products spare most of the work on large ones.
        heapq.heappush(self._uncut, (one.F, next(self._arrivals), recipe))

    def close(self, interrupted: Callable[[], bool] = lambda: False) -> None:
        """Combine and cut until no record falls. If interrupted, the table is sound but less complete."""
        while self._uncut and not interrupted():
            for users in self._basics:
                self._multiply(users)
                self._group(users)
                self.tabulate([users])
            # Twice the size at a time, since each round of combining takes a second.
            tallest = 2 * self._uncut[0][0] if self._uncut else 0
            while self._uncut and self._uncut[0][0] <= tallest and not interrupted():
                self._cut(heapq.heappop(self._uncut)[-1])
        self.tabulate()

    def tabulate(self, sizes: Iterable[int] | None = None) -> None:
        """Work sheets out afresh from the basics and the smaller sheets. Basics that are matched go."""
        for K in sizes or self._basics:
            sheet = self._sheets[K] = (K * LACKING).astype(np.int16)
            for left in range(1, K // 2 + 1):
                np.minimum(sheet, self._sheets[left] + self._sheets[K - left], out=sheet)
            _add_conjugates(sheet)
            basics = {shape: one for shape, one in self._basics[K].items() if sheet[shape] > one.parameters.S}
            for shape, recipe in basics.items():
                sheet[shape] = recipe.parameters.S
            stack_all(sheet, np.full_like(sheet, UNKNOWN), unstacked := np.zeros_like(INSIDE))
            self._basics[K] = {shape: basics[shape] for shape in sorted(basics, key=sum) if unstacked[shape]}

    def _multiply(self, users: int) -> None:
        """Products with this many users; for the last sheet, also those with a few more."""
        widest = users if users < self.most_users else int(users * OVERSIZE)
        for left in range(2, widest):
            for right in range(max(left, -(-users // left)), widest // left + 1):
                sides = [list(self._basics[size].values()) for size in (left, right)]
                first, second = (_numbers(side) for side in sides)
                places = np.argwhere(first[:, None, 0] * second[:, 0] <= MOST_ROWS)
                F, D, S = (first[places[:, 0]] * second[places[:, 1]]).T
                better = np.flatnonzero(self._sheets[users][F - D, D] > S)
                for at in better[np.lexsort((S[better], F[better]))].tolist():
                    whole = Parameters(left * right, int(F[at]), int(F[at] - D[at]), int(S[at]))
                    factors = sides[0][places[at, 0]], sides[1][places[at, 1]]
                    if self._sheets[users][whole.Z, D[at]] > whole.S:
                        self._offer_cut_down(Recipe(whole, "product", parts=factors))

    def _offer_cut_down(self, recipe: Recipe) -> None:
        too_wide = self.most_users < recipe.parameters.K
        for fitting in cuts.fewer_users(recipe, self.record) if too_wide else [recipe]:
            self.offer(fitting)

    def _group(self, users: int) -> None:
        """The grouping lemma, where groups are not whole; joins have the others."""
        for size in (size for size in range(2, users) if users % size):
            layers, copies = grouping_factors(size, users)
            for base in self._basics[size].values():
                one = base.parameters
                if layers * one.F > MOST_ROWS:
                    break  # They are in order of F.
                whole = Parameters(users, layers * one.F, layers * one.Z, copies * one.S)
                if self._sheets[users][whole.Z, whole.F - whole.Z] > whole.S:
                    self.offer(Recipe(whole, "grouping", {"users": users}, (base,)))

    def to_lead(self, K: int, F: int, D: int) -> float:
        """The S below which an array has the lowest load for its own budget, or 0 outside the table."""
        if not self.record(K, F, D):
            return 0
        return float((self.within(K, Fraction(F - D, F), F)[1] * float(F) / np.arange(1, F + 1)).min())

    def _to_gain(self, K: int, F: int, D: int) -> float:
        return self.to_lead(K, F, D) * (1 - _LEAST_GAIN)

    def _cut(self, recipe: Recipe) -> None:
        one = recipe.parameters
        bar = self.to_lead(one.K, one.F, one.F - one.Z)
        if not (bar >= one.S if bar else cuts.could_fit(one, self.to_lead)):
            return
        sides = [recipe]
        if one.S <= MOST_ROWS * OVERSIZE:
            sides.append(recipe.conjugated())
            self.offer(sides[1])
        if "stars" in recipe.keys:  # Cutting it again would fill the table with trifling gains.
            return
        for candidate in chain(
            cuts.fewer_users(recipe, self.record), *(cuts.transposed(side, self.to_lead) for side in sides)
        ):
            self.offer(candidate)
        for candidate in chain(
            cuts.fewer_rows(recipe, self._to_gain), cuts.fewer_symbols(recipe, self._to_gain)
        ):
            cut = candidate.parameters
            if self._to_gain(cut.K, cut.F, cut.F - cut.Z) > cut.S:
                self.offer(candidate)
