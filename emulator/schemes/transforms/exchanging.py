"""Schemes that exchange two of another scheme's three roles: users, rows and symbols."""

from functools import cached_property

from pydantic import Field

from emulator.common.errors import InputError
from emulator.common.models import Positive
from emulator.pda import transforms, trimming
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes import formulas
from emulator.schemes.base import RegularScheme, Role, Scheme, Transform, other_role, require
from emulator.schemes.families.mn import MN
from emulator.schemes.families.wclc import PartitionA, PartitionB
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
        return formulas.conjugate(base, self.base.used("rows", base.K))

    def closed_form_used(self, role: Role, users: int) -> int:
        return self.base.used(other_role(role), users)

    def construct_array(self) -> PDA:
        return transforms.conjugate(self.base.build())


def _is_regular(scheme: Scheme) -> bool:
    """Whether its rows are known to hold equally many symbols, and its symbols to occur equally often."""
    if isinstance(scheme, Conjugate):
        return _is_regular(scheme.base)
    if not isinstance(scheme, RegularScheme):
        return isinstance(scheme, MN | PartitionA | PartitionB) and scheme.parameters().S > 0
    whole = scheme.parameters()
    in_rows = whole.F * scheme.least_occurrences("rows")
    in_symbols = whole.S * scheme.least_occurrences("symbols")
    return in_rows == in_symbols == whole.K * (whole.F - whole.Z) > 0


class Transpose(Transform):
    """Another scheme with users and rows exchanged: (K, F, Z, S) becomes (F, K, KZ/F, S).

    Rows that differ in stars are levelled as by `trim`, and the parameters then come from building the array.
    """

    name = "transpose"

    base: AnyScheme = Field(description="the scheme to transpose")
    users: Positive | None = Field(None, description="keep only this many of its fullest rows")

    def check_keys(self) -> None:
        rows = self.base.parameters().F
        require((self.users or rows) <= rows, "users <= the base's F", users=self.users, F=rows)

    @cached_property
    def _array(self) -> PDA:
        return trimming.transpose(self.base.build(), self.users)

    def _has_closed_form(self) -> bool:
        return self.users is None and _is_regular(self.base)

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        return formulas.transpose(base) if self._has_closed_form() else self._array.parameters

    def closed_form_used(self, role: Role, users: int) -> int | None:
        whole = self.parameters()
        count = whole.F if role == "rows" else whole.S
        # All stay in use if fewer columns are deleted than each of them occurs in.
        all_stay = self._has_closed_form() and (whole.K - users) * count < whole.K * (whole.F - whole.Z)
        return count if all_stay else None

    def construct_array(self) -> PDA:
        return self._array
