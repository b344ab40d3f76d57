"""The partition scheme, in its two conjugate forms."""

from pydantic import Field

from emulator.common.models import Positive
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes import formulas
from emulator.schemes.base import Role, Scheme, other_role, require
from emulator.schemes.counting import bounded
from emulator.schemes.families.cwzw import CWZW


class _Partition(Scheme):
    m: Positive = Field(description="K = (m + 1)q")
    q: Positive = Field(description="the size of the alphabet, any integer from 2")

    def check_keys(self) -> None:
        require(self.q >= 2, "q >= 2", q=self.q)

    def _form_a(self) -> CWZW:
        return CWZW(m=self.m, q=self.q, t=1)

    def _used_in_form_a(self, role: Role, users: int) -> int:
        # The first q columns hold every symbol once, and each row has one star among them.
        whole = self._form_a().parameters()
        return whole.F if role == "rows" else min(users, self.q) * (whole.F - whole.Z)


class PartitionA(_Partition):
    """The partition scheme for M/N = 1/q: K = (m + 1)q users at F = q^m and load q - 1.

    It is CWZW with t = 1.
    """

    name = "partition_a"

    def parameters(self) -> Parameters:
        return self._form_a().parameters()

    def closed_form_used(self, role: Role, users: int) -> int:
        return self._used_in_form_a(role, users)

    def construct_array(self) -> PDA:
        return self._form_a().construct_array()


class PartitionB(_Partition):
    """The partition scheme for M/N = 1 - 1/q: K = (m + 1)q users at F = (q - 1)q^m and load 1/(q - 1).

    It is the conjugate of form A.
    """

    name = "partition_b"

    def parameters(self) -> Parameters:
        a = self._form_a().parameters()
        bounded(a.K * a.S)
        return formulas.conjugate(a, used_rows=a.F)

    def closed_form_used(self, role: Role, users: int) -> int:
        return self._used_in_form_a(other_role(role), users)

    def construct_array(self) -> PDA:
        return transforms.conjugate(self._form_a().construct_array())
