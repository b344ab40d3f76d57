"""Groups and products of single schemes.

A product for K users has factors for a and ceil(K/a) users, and so do its factors in turn. Only about 2√K
sizes arise that way, and each has one pool of candidates.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emulator.pda.parameters import MAX_CELLS
from emulator.planning.planner.candidate import Candidate, grouping, product, subset
from emulator.planning.planner.selection import Batch, Numbers, spread


@dataclass(frozen=True)
class Factors:
    """The pool of one size."""

    candidates: list[Candidate]
    numbers: Batch
    spare: Numbers

    @classmethod
    def of(cls, batch: Batch) -> "Factors":
        candidates = batch.candidates()
        return cls(candidates, Batch.of(candidates), np.array([one.spare for one in candidates], dtype=float))


class Combiner(ABC):
    """The combinations for `users` with F at most `limit`."""

    # How many of a pool are tried as factors of the final product, and as factors of those.
    outer_factors, inner_factors = 200, 60

    def __init__(self, users: int, limit: int) -> None:
        self.users, self.limit = users, limit
        # When the limit promises an array that can be built, every array on the way to it must be too.
        self._max_cells = MAX_CELLS if users * limit <= MAX_CELLS else math.inf
        self.factors: dict[int, dict[int, Factors]] = {}

    @abstractmethod
    def singles(self, users: int) -> Batch:
        """What there is for this many users before any combining."""

    def fits(self, candidate: Candidate) -> bool:
        """Whether it caches something and is within the limits."""
        return self.limit >= candidate.F and candidate.cells <= self._max_cells and candidate.Z > 0

    def gather(self, users: int, factors: int) -> Batch:
        """The single schemes, and then their combinations."""
        return Batch.joined([self.singles(users), *self._combinations(users, factors)])

    def pool(self, users: int, count: int) -> Factors:
        """A spread of at most `count`, which is `outer_factors` or `inner_factors`."""
        if users not in self.factors:
            outer = Factors.of(spread(self.gather(users, self.inner_factors), users, self.outer_factors))
            inner = Factors.of(spread(outer.numbers, users, self.inner_factors))
            self.factors[users] = {self.outer_factors: outer, self.inner_factors: inner}
        return self.factors[users][count]

    def _combinations(self, users: int, count: int) -> Iterator[Batch]:
        """Whole groups and products with just enough users, less the columns left over."""
        sizes = sorted({-(-users // parts) for parts in range(2, users)})
        for size in sizes:
            yield self._groups(self.pool(size, count), size, users)
        for size in sizes:
            if size <= (other := -(-users // size)):
                yield self._products(self.pool(size, count), size, self.pool(other, count), other, users)

    def _groups(self, bases: Factors, size: int, users: int) -> Batch:
        groups, numbers = -(-users // size), bases.numbers
        whole = Batch(
            numbers.rows,
            numbers.missing,
            numbers.symbols * groups,
            lambda place: subset(grouping(bases.candidates[place], groups * size), users),
        )
        usable = (bases.spare >= groups * size - users) & (numbers.rows * groups * size <= self._max_cells)
        return whole.take(np.flatnonzero(usable))

    def _products(
        self, first: Factors, first_size: int, second: Factors, second_size: int, users: int
    ) -> Batch:
        columns = first_size * second_size
        rows = np.outer(first.numbers.rows, second.numbers.rows)
        usable = rows <= min(self.limit, self._max_cells / columns)
        if columns > users:
            one, two = first.spare[:, None], second.spare
            usable &= np.maximum(one * second_size + two, two * first_size + one) >= columns - users
        left, right = np.nonzero(usable)
        return Batch(
            rows[usable],
            first.numbers.missing[left] * second.numbers.missing[right],
            first.numbers.symbols[left] * second.numbers.symbols[right],
            lambda place: subset(
                product(first.candidates[left[place]], second.candidates[right[place]]), users
            ),
        )
