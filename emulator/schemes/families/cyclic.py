"""WCWL, MR and XXGL: the schemes in which each user caches t consecutive packets out of K."""

import math

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, Role, require
from emulator.schemes.counting import bounded_parameters


class CyclicScheme(RegularScheme):
    """Base class of schemes in which each user caches t cyclically consecutive packets out of K.

    Row j of column c is a star unless j - c (mod K) lies in 1..u, where u = K - t.
    """

    users: Positive = Field(description="K")
    t: Positive = Field(description="M/N = t/K")

    def check_keys(self) -> None:
        require(self.t < self.users, "t < users", t=self.t, users=self.users)

    @property
    def u(self) -> int:
        """How many of K consecutive packets a user lacks."""
        return self.users - self.t

    @property
    def gain(self) -> int:
        """g, the number of users that a full transmission serves."""
        periods, rest = divmod(self.users, self.u + 1)
        return 2 * periods + (rest == self.u)


class WCWL(CyclicScheme):
    """Consecutive cyclic placement with every transmission full: F = K, or g·K for the gain g."""

    name = "wcwl"

    @property
    def _layers(self) -> int:
        return 1 if self.u == 1 or self.users % (self.u + 1) == 0 else self.gain

    def parameters(self) -> Parameters:
        users, layers = self.users, self._layers
        rows = layers * users
        return bounded_parameters(K=users, F=rows, Z=layers * self.t, S=rows * self.u // self.gain)

    def construct_array(self) -> PDA:
        users, u, layers = self.users, self.u, self._layers
        cells = np.full((layers, users, users), STAR, dtype=np.int32)
        columns, layer = np.arange(users), np.arange(layers)[:, None]
        shift = (layer + 1) // 2 * (u + 1)
        for d in range(1, u + 1):
            rows = (columns + d) % users
            if layers == 1:  # The symbol is the unordered pair of row and column, modulo u + 1.
                low, high = np.sort([rows % (u + 1), columns % (u + 1)], axis=0)
                symbols = high * (high - 1) // 2 + low if u > 1 else 0
            else:
                even = (d - 1) * users + (columns - shift) % users
                odd = (u - d) * users + (rows - shift) % users
                symbols = np.where(layer % 2, odd, even)
            cells[:, rows, columns] = symbols
        return PDA(cells.reshape(-1, users))


class MR(CyclicScheme):
    """Consecutive cyclic placement at F = K, with S = ceil(K(K - t)/g) for the gain g.

    A walk visits every cell that is not a star, and each g cells in turn share a symbol. Its usual step is
    from (row j, column c) to (c + u + 1, j). When that closes a cycle it moves one cell down the diagonal,
    and when a pair of diagonals is full, one cell down to the next pair.
    """

    name = "mr"

    def parameters(self) -> Parameters:
        symbols = -(-self.users * self.u // self.gain)
        return bounded_parameters(K=self.users, F=self.users, Z=self.t, S=symbols)

    def least_occurrences(self, role: Role) -> int:
        # The last symbol takes what is left of the walk.
        return self.u if role == "rows" else self.users * self.u % self.gain or self.gain

    def construct_array(self) -> PDA:
        users, period = self.users, self.u + 1
        cells = np.full((users, users), STAR, dtype=np.int32)
        visited = first_column = 0
        for d in range(1, period // 2 + 1):
            # The walk alternates between diagonals d and period - d, which coincide in the middle.
            diagonals = 1 if 2 * d == period else 2
            cycles = math.gcd(users, d if diagonals == 1 else period)
            order = np.arange(diagonals * users)
            cycle, step = np.divmod(order, len(order) // cycles)
            columns = first_column + cycle + step // 2 * period + step % 2 * d
            rows = columns + np.where(step % 2, period - d, d)
            cells[rows % users, columns % users] = (visited + order) // self.gain
            visited += len(order)
            first_column += cycles - 1
        return PDA(cells)


class XXGL(RegularScheme):
    """A cyclic PDA in which each user lacks two packets: K = F, M/N = (K - 2)/K and load (K - 1)/K.

    This is MR with t = K - 2, weakened by splitting its symbols until there are K - 1. It meets the listed
    parameters, and is not known to be the array of the scheme's authors.
    """

    name = "xxgl"

    users: Positive = Field(description="K, from 5")

    def check_keys(self) -> None:
        require(self.users >= 5, "users >= 5", users=self.users)

    def parameters(self) -> Parameters:
        return bounded_parameters(K=self.users, F=self.users, Z=self.users - 2, S=self.users - 1)

    def least_occurrences(self, role: Role) -> int:
        return 2 if role == "rows" else 1

    def construct_array(self) -> PDA:
        cells = MR(users=self.users, t=self.users - 2).construct_array().cells.copy()
        places = np.flatnonzero(cells != STAR)
        _, firsts = np.unique(cells.flat[places], return_index=True)
        fresh = np.arange(len(firsts), self.users - 1)
        cells.flat[np.delete(places, firsts)[: len(fresh)]] = fresh
        return PDA(cells)
