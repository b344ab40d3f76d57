"""WCCLS and ZCW: the schemes in which a user lacks the packets at one Hamming distance from it."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.integers import all_vectors, place_values
from emulator.designs.subsets import subset_members, subset_splits
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, Role, batches, require
from emulator.schemes.counting import binomial, bounded_parameters, power


class WCCLS(RegularScheme):
    """A PDA on words over Z_q, with symbols where two words are at Hamming distance w: K = F = q^m.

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


class ZCW(RegularScheme):
    """A PDA on binary words at Hamming distance w, whose symbols come from a colouring: K = F = 2^m.

    Cell (x, y) is a star unless x and y differ in exactly w positions. Its symbol is those positions, with
    the colour of the other bits. The number of colours is inferred from the loads in the paper's numerical
    table, so this may not be the array of the scheme's authors.
    """

    name = "zcw"

    m: Positive = Field(description="the length of the words")
    w: Positive = Field(description="the distance between a user and a packet that it lacks")

    def check_keys(self) -> None:
        require(self.w < self.m, "w < m", w=self.w, m=self.m)

    def _colour_count(self) -> int:
        length = self.m - self.w
        if length == self.w + 1:
            return 1 << self.w
        ball = sphere = 1
        for distance in range(min(self.w, length)):
            sphere = sphere * (length - distance) // (distance + 1)
            ball += sphere
        return ball

    def _colours(self) -> NDArray[np.int64]:
        """A colour for each word of m - w bits, unlike those of all words within distance w."""
        words, count = np.arange(1 << (self.m - self.w)), self._colour_count()
        if self.m == 2 * self.w + 1:
            return np.minimum(words, words[::-1])
        colours = words.copy()
        for word in range(count, len(words)):
            near = np.bitwise_count(words[:word] ^ word) <= self.w
            colours[word] = np.bincount(colours[:word][near], minlength=count).argmin()
        return colours

    def parameters(self) -> Parameters:
        words, missing = power(2, self.m), binomial(self.m, self.w)
        return bounded_parameters(K=words, F=words, Z=words - missing, S=missing * self._colour_count())

    def least_occurrences(self, role: Role) -> int:
        # Colours differ in size, but even one word has 2^w ways to fill the other positions.
        return super().least_occurrences(role) if role == "rows" else 1 << self.w

    def construct_array(self) -> PDA:
        words, colours, count = np.arange(1 << self.m), self._colours(), self._colour_count()
        bits = all_vectors(2, self.m)[:, ::-1]
        cells = np.full((len(words), len(words)), STAR, dtype=np.int32)
        for index, (inside, outside) in enumerate(zip(*subset_splits(self.m, self.w), strict=True)):
            rest = bits[:, outside] @ (1 << np.arange(len(outside)))
            cells[words, words ^ (1 << inside).sum()] = index * count + colours[rest]
        return PDA(cells)
