"""Transforms of recipes, and the groups and products of single schemes that the planner forms with them.

Each transform also works out how many users stay spare. A product for K users has factors for a and ceil(K/a)
users, and so do its factors in turn. Only about 2√K numbers of users arise that way, and each has one pool.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from emulator.pda.parameters import MAX_CELLS, Parameters
from emulator.planning.planner.selection import CandidateBatch, spread
from emulator.planning.recipe import Recipe, stacked
from emulator.schemes import formulas


def no_cache(users: int) -> Recipe:
    """The recipe for M = 0, which sends every file whole."""
    return stacked(users, [], uncached=1)


def conjugate(base: Recipe) -> Recipe | None:
    """The conjugate of a base whose rows differ by at most one star, or None if a row may hold only stars."""
    whole = base.parameters
    symbols_in_each_row = whole.K * (whole.F - whole.Z) // whole.F
    if symbols_in_each_row == 0:
        return None
    recipe = base.conjugated()
    recipe.spare_users = symbols_in_each_row - 1
    return recipe


def transpose(base: Recipe) -> Recipe:
    """The recipe for a regular array with its users and rows exchanged."""
    return Recipe(formulas.transpose(base.parameters), "transpose", {}, (base,), base.spare_users)


def subset(base: Recipe, users: int, symbols: int | None = None) -> Recipe:
    """The recipe for a base's first `users` columns. `symbols` is the new S, if any symbol vanishes."""
    whole = base.parameters
    if users == whole.K:
        return base
    kept = Parameters(users, whole.F, whole.Z, whole.S if symbols is None else symbols)
    return Recipe(kept, "subset", {"users": users}, (base,), max(0, base.spare_users - (whole.K - users)))


def grouping(base: Recipe, users: int) -> Recipe:
    """The base extended to more `users` by the grouping lemma."""
    spare_users = base.spare_users if users % base.K == 0 else 0
    whole = formulas.grouping(base.parameters, users)
    return Recipe(whole, "grouping", {"users": users}, (base,), spare_users)


def product(first: Recipe, second: Recipe) -> Recipe:
    """The product of two recipes, with the factors in the order that leaves more users spare."""
    spare_as_given = first.spare_users * second.K + second.spare_users
    spare_if_swapped = second.spare_users * first.K + first.spare_users
    factors = (first, second) if spare_as_given >= spare_if_swapped else (second, first)
    whole = formulas.product(first.parameters, second.parameters)
    return Recipe(whole, "product", {}, factors, max(spare_as_given, spare_if_swapped))


class FactorPool:
    """The candidates for one number of users that are tried as groups and as factors of products."""

    def __init__(self, users: int, batch: CandidateBatch) -> None:
        self.users, self.candidates = users, batch.candidates()
        self.numbers = CandidateBatch.of(self.candidates)
        self.spare_users = np.array([one.spare_users for one in self.candidates], dtype=float)


class Combiner(ABC):
    """Base class that forms groups and products of single schemes, for `users` with F at most `limit`."""

    # How many of a pool are tried as factors of the final product, and as factors of those.
    outer_factors, inner_factors = 200, 60

    def __init__(self, users: int, limit: int) -> None:
        self.users, self.limit = users, limit
        # When the limit promises an array that can be built, every array on the way to it must be too.
        self._max_cells = MAX_CELLS if users * limit <= MAX_CELLS else math.inf
        self.pools: dict[int, dict[int, FactorPool]] = {}

    @abstractmethod
    def singles(self, users: int) -> CandidateBatch:
        """The candidates for this many users before any combining."""

    def fits(self, candidate: Recipe) -> bool:
        """Whether it caches something and is within the limits."""
        own = candidate.parameters
        return self.limit >= own.F and own.Z > 0 and (self._max_cells == math.inf or candidate.buildable)

    def candidates(self) -> CandidateBatch:
        """All candidates for K users, the simplest first."""
        return self._gather(self.users, self.outer_factors)

    def _gather(self, users: int, factors: int) -> CandidateBatch:
        """The single schemes, and then the combinations of pools with up to `factors` candidates each."""
        return CandidateBatch.joined([self.singles(users), *self._combinations(users, factors)])

    def pool(self, users: int, count: int) -> FactorPool:
        """Up to `count` varied candidates for this many users: `outer_factors` or `inner_factors` of them."""
        if users not in self.pools:
            everything = self._gather(users, self.inner_factors)
            outer = FactorPool(users, spread(everything, users, self.outer_factors))
            inner = FactorPool(users, spread(outer.numbers, users, self.inner_factors))
            self.pools[users] = {self.outer_factors: outer, self.inner_factors: inner}
        return self.pools[users][count]

    def _combinations(self, users: int, count: int) -> Iterator[CandidateBatch]:
        """Whole groups and products with just enough users, less the columns left over."""
        sizes = sorted({-(-users // parts) for parts in range(2, users)})
        for size in sizes:
            yield self._groups(self.pool(size, count), users)
        for size in sizes:
            if size <= (other := -(-users // size)):
                yield self._products(self.pool(size, count), self.pool(other, count), users)

    def _groups(self, pool: FactorPool, users: int) -> CandidateBatch:
        """Each candidate run by enough whole groups, if the users left over are spare."""
        groups, numbers = -(-users // pool.users), pool.numbers
        columns = groups * pool.users

        def make(index: int) -> Recipe:
            return subset(grouping(pool.candidates[index], columns), users)

        usable = (pool.spare_users >= columns - users) & (numbers.rows * columns <= self._max_cells)
        batch = CandidateBatch(numbers.rows, numbers.missing, numbers.symbols * groups, make)
        return batch.take(np.flatnonzero(usable))

    def _products(self, first: FactorPool, second: FactorPool, users: int) -> CandidateBatch:
        """The product of each pair that is within the limits, if the users left over are spare."""
        columns = first.users * second.users
        rows = np.outer(first.numbers.rows, second.numbers.rows)
        usable = rows <= min(self.limit, self._max_cells / columns)
        if columns > users:
            one, two = first.spare_users[:, None], second.spare_users
            usable &= np.maximum(one * second.users + two, two * first.users + one) >= columns - users
        left, right = np.nonzero(usable)

        def make(index: int) -> Recipe:
            return subset(product(first.candidates[left[index]], second.candidates[right[index]]), users)

        missing = first.numbers.missing[left] * second.numbers.missing[right]
        symbols = first.numbers.symbols[left] * second.numbers.symbols[right]
        return CandidateBatch(rows[usable], missing, symbols, make)
