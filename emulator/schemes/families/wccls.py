"""The WCCLS scheme."""

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.integers import all_vectors, place_values
from emulator.designs.subsets import subset_members
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, batches, require
from emulator.schemes.counting import binomial, bounded_parameters, power


class WCCLS(RegularScheme):
    """Words over Z_q at Hamming distance w: K = F = q^m.

    Cell (x, y) is a star unless x and y differ in exactly w positions. Its symbol is those positions, with
    the entries of x and y there.
    """

    name = "wccls"

    m: Positive = Field(description="the length of the words")
    q: Positive = Field(description="the size of the alphabet, any integer from 2")
    w: Positive = Field(description="the distance between a user and a packet that it lacks")

    def check_keys(self) -> None:
        require(self.q >= 2, "q >= 2", q=self.q)
        require(self.w <= self.m, "w <= m", w=self.w, m=self.m)

    def parameters(self) -> Parameters:
        words, missing = power(self.q, self.m), binomial(self.m, self.w) * power(self.q - 1, self.w)
        return bounded_parameters(K=words, F=words, Z=words - missing, S=missing * power(self.q, self.w))

    def construct_array(self) -> PDA:
        m, q, w = self.m, self.q, self.w
        words, steps = all_vectors(q, m), all_vectors(q - 1, w) + 1
        cells = np.full((len(words), len(words)), STAR, dtype=np.int32)
        for index, positions in enumerate(subset_members(m, w)):
            for batch in batches(len(words), steps.size):
                rows, x = np.arange(batch.start, batch.stop)[:, None], words[batch, None, positions]
                columns = rows + ((x + steps) % q - x) @ place_values(q, m)[positions]
                first_symbols = (index * q**w + x @ place_values(q, w)) * len(steps)
                cells[rows, columns] = first_symbols + np.arange(len(steps))
        return PDA(cells)
