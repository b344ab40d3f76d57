"""The conjugate of a scheme."""

from pydantic import Field

from emulator.common.errors import InputError
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, Transform, other_part
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.registry import AnyScheme


class Conjugate(Transform):
    """Another scheme with rows and symbols exchanged: (K, F, Z, S) becomes (K, S, S - (F - Z), F).

    The new S leaves out any row of the base that holds only stars.
    """

    name = "conjugate"

    base: AnyScheme = Field(description="the scheme to conjugate")

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        if base.S == 0:
            raise InputError("conjugate: needs a base that sends something; this one holds only stars")
        return bounded_parameters(
            K=base.K, F=base.S, Z=base.S - (base.F - base.Z), S=self.base.used("rows", base.K)
        )

    def closed_form_used(self, part: Part, users: int) -> int:
        return self.base.used(other_part(part), users)

    def construct_array(self) -> PDA:
        return transforms.conjugate(self.base.build())
