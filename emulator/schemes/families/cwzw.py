"""The CWZW scheme."""

from pydantic import Field

from emulator.common.models import Positive
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, require
from emulator.schemes.families.wclc import WCLC


class CWZW(RegularScheme):
    """An orthogonal array: K = C(m + 1, t)·q^t users at F = q^m.

    It is WCLC on vectors of length m + 1, in which a user looks at t positions and caches one value of each.
    """

    name = "cwzw"

    m: Positive = Field(description="F = q^m")
    q: Positive = Field(description="the size of the alphabet, any integer from 2")
    t: Positive = Field(description="how many positions a user looks at")

    def check_keys(self) -> None:
        require(self.q >= 2, "q >= 2", q=self.q)
        require(self.t <= self.m, "t <= m", t=self.t, m=self.m)

    def _as_wclc(self) -> WCLC:
        return WCLC(m=self.m + 1, z=self.t, k=self.q, t=1)

    def parameters(self) -> Parameters:
        return self._as_wclc().parameters()

    def construct_array(self) -> PDA:
        return self._as_wclc().construct_array()
