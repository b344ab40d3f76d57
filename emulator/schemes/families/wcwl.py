"""The WCWL scheme."""

import numpy as np

from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.families.cyclic import CyclicScheme


class WCWL(CyclicScheme):
    """Consecutive cyclic placement with every transmission full: F = K, or g·K for the gain g."""

    name = "wcwl"

    @property
    def _layers(self) -> int:
        return 1 if self.u == 1 or self.users % (self.u + 1) == 0 else self.gain

    def parameters(self) -> Parameters:
        users, layers = self.users, self._layers
        return bounded_parameters(
            K=users, F=layers * users, Z=layers * self.t, S=layers * users * self.u // self.gain
        )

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
