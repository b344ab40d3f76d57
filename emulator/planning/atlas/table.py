"""The least S for every (K, F, Z), and how each follows from a few basic arrays by joining and stacking."""

from abc import ABC, abstractmethod
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.pda.parameters import Parameters
from emulator.planning.recipe import Recipe

MOST_USERS, ROWS_PER_USER = 64, 4
MOST_ROWS = ROWS_PER_USER * MOST_USERS
COMMON_MEMORIES = tuple(map(Fraction, ("1/4", "1/3", "1/2", "2/3", "3/4")))

# S for one K, by Z and D = F - Z. Places with F past `MOST_ROWS` mean nothing.
Sheet = NDArray[np.int16]

UNKNOWN = MOST_USERS * MOST_ROWS + 1
STARS, LACKING = np.indices((MOST_ROWS + 1, MOST_ROWS + 1))
INSIDE = STARS + LACKING <= MOST_ROWS


def most_stars(memory: Fraction, limit: int) -> NDArray[np.intp]:
    """The greatest Z for each F from 1 to `limit`, or to `MOST_ROWS`."""
    top, bottom = memory.as_integer_ratio()
    return np.array([rows * top // bottom for rows in range(1, min(limit, MOST_ROWS) + 1)])


def cheapest(stars: NDArray[np.intp], symbols: NDArray[np.integer[Any]]) -> int:
    """Given Z and S for each F from 1, the place of the lowest load. Ties go by memory, then by F."""
    rows = np.arange(1, len(stars) + 1)
    return int(np.lexsort((stars / rows, symbols / rows))[0])


class Table(ABC):
    """A sheet for each K from 1 to `most_users`."""

    most_users: int

    @abstractmethod
    def sheet(self, K: int) -> Sheet:
        """The least S known."""

    @abstractmethod
    def basic(self, K: int, Z: int, D: int) -> Recipe | None:
        """The array of this shape that is neither a join nor a stack, if one is kept."""

    def record(self, K: int, F: int, D: int) -> int:
        """The least S, or 0 outside the table."""
        return int(self.sheet(K)[F - D, D]) if self.most_users >= K and F <= MOST_ROWS else 0

    def within(self, K: int, memory: Fraction, limit: int) -> tuple[NDArray[np.intp], Sheet]:
        """For each F from 1 to `limit`: the Z with the least S that `memory` allows, and that S."""
        most = most_stars(memory, limit)
        # Place [Z, F - Z] of a sheet is place Z·MOST_ROWS + F of its memory.
        by_rows = (
            self.sheet(K).ravel()[1:][: (most[-1] + 1) * MOST_ROWS].reshape(-1, MOST_ROWS)[:, : len(most)]
        )
        allowed = np.where(np.arange(len(by_rows))[:, None] <= most, by_rows, np.int16(UNKNOWN))
        stars = allowed.argmin(axis=0)
        return stars, allowed[stars, np.arange(len(most))]

    def best(self, K: int, memory: Fraction, limit: int) -> Parameters:
        """The `cheapest` within a budget."""
        stars, symbols = self.within(K, memory, limit)
        place = cheapest(stars, symbols)
        return Parameters(K, place + 1, int(stars[place]), int(symbols[place]))

    def recipe(self, K: int, Z: int, D: int) -> Recipe:
        """The best array with Z stars and D symbols in each column."""
        layers = self._layers(K, Z, D)
        cached, uncached = layers.pop((1, 0), 0), layers.pop((0, 1), 0)
        parts = tuple(self._layer(K, *shape) for shape in layers)
        if layers.total() == 1 and not cached and not uncached:
            return parts[0]
        symbols = K * uncached + sum(
            one.parameters.S * n for one, n in zip(parts, layers.values(), strict=True)
        )
        keys = {"copies": list(layers.values())} if parts else {"users": K}
        ends = {end: count for end, count in (("cached", cached), ("uncached", uncached)) if count}
        return Recipe(Parameters(K, Z + D, Z, symbols), "sharing", {**keys, **ends}, parts)

    def _layers(self, K: int, Z: int, D: int) -> Counter[tuple[int, int]]:
        """The shapes (Z, D) that the best array is a stack of, with their copies."""
        corner = self.sheet(K)[: Z + 1, : D + 1]
        if corner[Z, D] == K * D:
            return Counter({(1, 0): Z, (0, 1): D})
        splits = np.argwhere(corner + corner[::-1, ::-1] <= corner[Z, D])[1:-1]
        if not len(splits):
            return Counter({(Z, D): 1})
        z, d = splits[splits.sum(axis=1).argmin()].tolist()
        copies = 1
        while min(rest := (Z - (copies + 1) * z, D - (copies + 1) * d)) >= 0 and (
            int(corner[rest]) + (copies + 1) * int(corner[z, d]) <= corner[Z, D]
        ):
            copies += 1
        return Counter({(z, d): copies}) + self._layers(K, Z - copies * z, D - copies * d)

    def _layer(self, K: int, Z: int, D: int) -> Recipe:
        basic, symbols = self.basic(K, Z, D), int(self.sheet(K)[Z, D])
        if basic and symbols >= basic.parameters.S:
            return basic
        if joined := self._join(K, Z, D, symbols):
            return joined
        joined = self._join(K, symbols - D, D, Z + D)
        assert joined, "each array is a basic, a stack, a join or the conjugate of a join"
        turned = joined.conjugated()
        if gap := Z + D - turned.parameters.F:  # A smaller sheet has improved since this one was worked out.
            return Recipe(
                Parameters(K, Z + D, Z, symbols), "sharing", {"copies": [1], "cached": gap}, (turned,)
            )
        return turned

    def _join(self, K: int, Z: int, D: int, symbols: int) -> Recipe | None:
        """The most even join that has no more symbols."""
        for left in range(K // 2, 0, -1):
            if self.sheet(left)[Z, D] + self.sheet(K - left)[Z, D] <= symbols:
                return Recipe.joined([(self.recipe(size, Z, D), 1) for size in (K - left, left)])
        return None
