"""The scheme from a Singer difference set: Section VI-A of arXiv:2501.11855."""

from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.difference_sets import singer_difference_set
from emulator.designs.integers import require_prime_power
from emulator.designs.nhsdp import Packing
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme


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
