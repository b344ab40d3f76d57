"""The least S for every (K, F, Z), and how each follows from a few basic arrays by joining and stacking.

A *sheet* is the table of S for one K, indexed by Z and D = F - Z. A *basic* array is one that is neither a
join nor a stack of others in the table.
"""

from abc import ABC, abstractmethod
from collections import Counter
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.pda.parameters import Parameters
from emulator.planning.recipe import Recipe, joined, stacked

MOST_USERS, ROWS_PER_USER = 64, 4
MOST_ROWS = ROWS_PER_USER * MOST_USERS
COMMON_MEMORIES = tuple(map(Fraction, ("1/4", "1/3", "1/2", "2/3", "3/4")))

Sheet = NDArray[np.int16]

UNKNOWN = MOST_USERS * MOST_ROWS + 1
STARS, MISSING = np.indices((MOST_ROWS + 1, MOST_ROWS + 1))
INSIDE = STARS + MISSING <= MOST_ROWS  # The entries of a sheet that mean something.


def most_stars(memory: Fraction, limit: int) -> NDArray[np.intp]:
    """The greatest Z with Z/F at most `memory`, for each F from 1 to `limit` or `MOST_ROWS`."""
    top, bottom = memory.as_integer_ratio()
    return np.array([rows * top // bottom for rows in range(1, min(limit, MOST_ROWS) + 1)])


def lowest_load_index(stars: NDArray[np.intp], symbols: NDArray[np.integer[Any]]) -> int:
    """Given Z and S for each F from 1, the index of the lowest load. Ties go by memory, then by F."""
    rows = np.arange(1, len(stars) + 1)
    return int(np.lexsort((stars / rows, symbols / rows))[0])


class AtlasTable(ABC):
    """Base class for looking up the least known S, and its recipe, for any F, Z and K up to `most_users`."""

    most_users: int

    @abstractmethod
    def sheet(self, K: int) -> Sheet:
        """The least S known for this K, by Z and D."""

    @abstractmethod
    def basic(self, K: int, Z: int, D: int) -> Recipe | None:
        """The basic array of this shape, if there is one."""

    def least_symbols(self, K: int, F: int, D: int) -> int:
        """The least S, or 0 outside the table."""
        return int(self.sheet(K)[F - D, D]) if self.most_users >= K and F <= MOST_ROWS else 0

    def within(self, K: int, memory: Fraction, limit: int) -> tuple[NDArray[np.intp], Sheet]:
        """For each F from 1 to `limit`: the Z with the least S that `memory` allows, and that S."""
        most = most_stars(memory, limit)
        # Entry [Z, F - Z] of a sheet is entry Z·MOST_ROWS + F of its memory, so this view is by Z and F - 1.
        flat = self.sheet(K).ravel()[1:]
        by_rows = flat[: (most[-1] + 1) * MOST_ROWS].reshape(-1, MOST_ROWS)[:, : len(most)]
        allowed = np.where(np.arange(len(by_rows))[:, None] <= most, by_rows, np.int16(UNKNOWN))
        stars = allowed.argmin(axis=0)
        return stars, allowed[stars, np.arange(len(most))]

    def best(self, K: int, memory: Fraction, limit: int) -> Parameters:
        """The parameters of the array with the lowest load within a budget."""
        stars, symbols = self.within(K, memory, limit)
        index = lowest_load_index(stars, symbols)
        return Parameters(K, index + 1, int(stars[index]), int(symbols[index]))

    def recipe(self, K: int, Z: int, D: int) -> Recipe:
        """The best array with Z stars and D symbols in each column."""
        layers = self._layers(K, Z, D)
        cached, uncached = layers.pop((1, 0), 0), layers.pop((0, 1), 0)
        parts = [(self._layer(K, *shape), copies) for shape, copies in layers.items()]
        if layers.total() == 1 and not cached and not uncached:
            return parts[0][0]
        return stacked(K, parts, cached=cached, uncached=uncached)

    def _layers(self, K: int, Z: int, D: int) -> Counter[tuple[int, int]]:
        """The shapes (Z, D) that the best array is a stack of, with their copies."""
        corner = self.sheet(K)[: Z + 1, : D + 1]
        if corner[Z, D] == K * D:
            return Counter({(1, 0): Z, (0, 1): D})
        # Entry [z, d] of the sum is the S of that shape stacked on the rest. The first and last are no split.
        splits = np.argwhere(corner + corner[::-1, ::-1] <= corner[Z, D])[1:-1]
        if not len(splits):
            return Counter({(Z, D): 1})
        z, d = splits[splits.sum(axis=1).argmin()].tolist()
        copies = 1
        for more in count(2):
            rest = Z - more * z, D - more * d
            if min(rest) < 0 or int(corner[rest]) + more * int(corner[z, d]) > corner[Z, D]:
                break
            copies = more
        return Counter({(z, d): copies}) + self._layers(K, Z - copies * z, D - copies * d)

    def _layer(self, K: int, Z: int, D: int) -> Recipe:
        """The best array of a shape that is no stack: a basic array, a join, or the conjugate of a join."""
        basic, symbols = self.basic(K, Z, D), int(self.sheet(K)[Z, D])
        if basic and symbols >= basic.S:
            return basic
        if join := self._join(K, Z, D, symbols):
            return join
        join = self._join(K, symbols - D, D, Z + D)
        assert join, "each array is a basic, a stack, a join or the conjugate of a join"
        conjugate = join.conjugated()
        # It has fewer rows if a smaller sheet has improved since this one was worked out.
        rows_short = Z + D - conjugate.F
        return stacked(K, [(conjugate, 1)], cached=rows_short) if rows_short else conjugate

    def _join(self, K: int, Z: int, D: int, symbols: int) -> Recipe | None:
        """The most even join that has no more symbols."""
        for left in range(K // 2, 0, -1):
            if self.sheet(left)[Z, D] + self.sheet(K - left)[Z, D] <= symbols:
                return joined([(self.recipe(size, Z, D), 1) for size in (K - left, left)])
        return None
