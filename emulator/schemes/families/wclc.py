"""The WCLC scheme, of which CWZW and the partition scheme are special cases."""

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.integers import all_vectors, place_values
from emulator.designs.subsets import subset_members
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, batches, require
from emulator.schemes.counting import binomial, bounded_parameters, power


class WCLC(RegularScheme):
    """Vectors over Z_k: K = C(m, z)·k^z users at M/N = 1 - ((k - t)/k)^z.

    Put u = k - t and L = floor((k - 1)/u). Rows are (f, g), with g in {0..L-1}^z and f in Z_k^m; unless
    z = m, sum(f) = u·sum(g). Columns are (T, b), with T a z-subset of the positions and b in Z_k^z. The cell
    is a star unless every entry of d = f_T - b lies in 1..u. Its symbol is d, and f with b - u·g put on T.
    """

    name = "wclc"

    m: Positive = Field(description="the length of the vectors")
    z: Positive = Field(description="how many positions a user looks at")
    k: Positive = Field(description="the size of the alphabet")
    t: Positive = Field(description="how many of a position's k values a user caches")

    def check_keys(self) -> None:
        require(self.z <= self.m, "z <= m", z=self.z, m=self.m)
        require(self.t < self.k, "t < k", t=self.t, k=self.k)

    @property
    def _free_positions(self) -> int:
        return self.m if self.z == self.m else self.m - 1

    def parameters(self) -> Parameters:
        z, k, u, free = self.z, self.k, self.k - self.t, self._free_positions
        layers = (k - 1) // u
        rows = power(layers, z) * power(k, free)
        return bounded_parameters(
            K=binomial(self.m, z) * power(k, z),
            F=rows,
            Z=rows - power(layers * u, z) * power(k, free - z),
            S=power(u, z) * power(k, free),
        )

    def construct_array(self) -> PDA:
        z, k, u, free = self.z, self.k, self.k - self.t, self._free_positions
        vectors, differences = all_vectors(k, free), all_vectors(u, z) + 1
        shifts = u * all_vectors((k - 1) // u, z)
        # The sum of a symbol's vector is -sum(d), so its dependent last entry needs no place in its number.
        places = np.pad(place_values(k, free), (0, self.m - free))
        first_symbols = np.arange(len(differences)) * len(vectors)
        whole = self.parameters()
        cells = np.full((whole.F, whole.K), STAR, dtype=np.int32)
        for batch in batches(whole.F, len(differences) * z + self.m):
            rows = np.arange(batch.start, batch.stop)[:, None]
            layer, number = np.divmod(rows[:, 0], len(vectors))
            f, shift = vectors[number], shifts[layer]
            if free < self.m:
                f = np.column_stack([f, (shift.sum(axis=1) - f.sum(axis=1)) % k])
            for index, positions in enumerate(subset_members(self.m, z)):
                f_there = f[:, None, positions]
                b = (f_there - differences) % k
                change = ((b - shift[:, None]) % k - f_there) @ places[positions]
                cells[rows, index * k**z + b @ place_values(k, z)] = first_symbols + number[:, None] + change
        return PDA(cells)
