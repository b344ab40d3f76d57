"""The AST scheme."""

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme
from emulator.schemes.counting import bounded_parameters, power


class AST(RegularScheme):
    """A PDA built on k copies of the r-cube: K = F = 2^r·k, and every transmission serves 2^r users.

    Row (a, x) and column (b, y) lie in Z_k x {0,1}^r. They hold a symbol if x = y, or if a ≠ b and x and y
    differ in one bit.
    """

    name = "ast"

    r: Positive = Field(description="the coding gain is 2^r")
    k: Positive = Field(description="K = 2^r·k")

    def parameters(self) -> Parameters:
        users, missing = power(2, self.r) * self.k, self.k * (self.r + 1) - self.r
        return bounded_parameters(K=users, F=users, Z=users - missing, S=self.k * missing)

    def construct_array(self) -> PDA:
        r, k = self.r, self.k
        cells = np.full((k, 1 << r, k, 1 << r), STAR, dtype=np.int32)
        x = np.arange(1 << r)
        for a in range(k):
            b = np.delete(np.arange(k), a)[:, None]
            # Each unordered pair {a, b} owns two symbols for x = y and two for each bit.
            low, high = np.minimum(a, b), np.maximum(a, b)
            first = k + (high * (high - 1) // 2 + low) * (2 * r + 2)
            cells[a, x, a, x] = a
            cells[a, x, b, x] = first + (np.bitwise_count(x) + (a < b)) % 2
            for bit in range(r):
                cells[a, x, b, x ^ (1 << bit)] = first + 2 * (bit + 1) + (x >> bit) % 2
        return PDA(cells.reshape(k << r, k << r))
