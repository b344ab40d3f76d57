"""The MR scheme."""

import math

import numpy as np

from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Role
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.families.cyclic import CyclicScheme


class MR(CyclicScheme):
    """Consecutive cyclic placement at F = K, with S = ceil(K(K - t)/g) for the gain g.

    A walk visits every cell that is not a star, and each g cells in turn share a symbol. Its usual step is
    from (row j, column c) to (c + u + 1, j). When that closes a cycle it moves one cell down the diagonal,
    and when a pair of diagonals is full, one cell down to the next pair.
    """

    name = "mr"

    def parameters(self) -> Parameters:
        return bounded_parameters(
            K=self.users, F=self.users, Z=self.t, S=-(-self.users * self.u // self.gain)
        )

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
