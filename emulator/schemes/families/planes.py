"""The schemes from finite planes: the two of ASK, and that of a Singer difference set (arXiv:2501.11855)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.difference_sets import singer_difference_set
from emulator.designs.fields import FiniteField
from emulator.designs.integers import require_prime_power
from emulator.designs.nhsdp import Packing
from emulator.designs.subspaces import Subspaces, embed
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme


class _ASK(RegularScheme):
    q: Positive = Field(description="the order of the plane, a prime power")

    def check_keys(self) -> None:
        require_prime_power(self.q)


def _from_lines(lines: NDArray[np.integer[Any]]) -> PDA:
    """Rows are lines and columns are points. The symbol of a point on the line is the line's next point."""
    cells = np.full((len(lines), lines.max() + 1), STAR, dtype=np.int32)
    np.put_along_axis(cells, lines, np.roll(lines, -1, axis=1), axis=1)
    return PDA(cells)


class ASK1(_ASK):
    """A PDA from the projective plane over GF(q): K = F = q² + q + 1 at load 1."""

    name = "ask1"

    def parameters(self) -> Parameters:
        points = self.q**2 + self.q + 1
        return Parameters(K=points, F=points, Z=self.q**2, S=points)

    def construct_array(self) -> PDA:
        field = FiniteField(self.q)
        on_lines = embed(field, Subspaces(field, 2, 1).bases, Subspaces(field, 3, 2).bases)
        return _from_lines(Subspaces(field, 3, 1).numbers(on_lines))


class ASK2(_ASK):
    """A PDA from the affine plane over GF(q): K = q² users at F = q² + q and load q/(q + 1)."""

    name = "ask2"

    def parameters(self) -> Parameters:
        points = self.q**2
        return Parameters(K=points, F=points + self.q, Z=points - 1, S=points)

    def construct_array(self) -> PDA:
        q, field = self.q, FiniteField(self.q)
        slope, intercept, x = np.ogrid[:q, :q, :q]
        sloped = x * q + field.add(field.multiply(slope, x), intercept)
        vertical = np.arange(q * q)
        return _from_lines(np.concatenate([sloped.ravel(), vertical]).reshape(-1, q))


class DifferenceSet(RegularScheme):
    """A Singer difference set as the one block of an NHSDP: K = F = q² + q + 1 at load 1."""

    name = "difference_set"

    q: Positive = Field(description="a prime power; the coding gain is q + 1")

    def check_keys(self) -> None:
        require_prime_power(self.q)

    def packing(self) -> Packing:
        """The (q² + q + 1, q + 1, 1) NHSDP."""
        return Packing.of(self.parameters().K, [singer_difference_set(self.q)])

    def parameters(self) -> Parameters:
        v = self.q**2 + self.q + 1
        return Parameters(K=v, F=v, Z=self.q**2, S=v)

    def construct_array(self) -> PDA:
        return self.packing().to_pda()
