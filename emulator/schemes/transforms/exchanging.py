"""The transpose of a scheme."""

from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from emulator.common.models import Positive
from emulator.pda import trimming
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, RegularScheme, Scheme, Transform, require
from emulator.schemes.families.mn import MN
from emulator.schemes.families.partition import PartitionA, PartitionB
from emulator.schemes.registry import AnyScheme
from emulator.schemes.transforms.conjugate import Conjugate


def is_regular(scheme: Scheme) -> bool:
    """Whether its rows are known to hold equally many symbols, and its symbols to occur equally often."""
    if isinstance(scheme, Conjugate):
        return is_regular(scheme.base)
    if not isinstance(scheme, RegularScheme):
        return isinstance(scheme, MN | PartitionA | PartitionB) and scheme.parameters().S > 0
    whole = scheme.parameters()
    in_rows, in_symbols = (
        whole.F * scheme.least_occurrences("rows"),
        whole.S * scheme.least_occurrences("symbols"),
    )
    return in_rows == in_symbols == whole.K * (whole.F - whole.Z) > 0


class Transpose(Transform):
    """Another scheme with users and rows exchanged: (K, F, Z, S) becomes (F, K, KZ/F, S).

    Rows that differ in stars are levelled as by `trim`, and the parameters then come from building the array.
    """

    name = "transpose"

    base: AnyScheme = Field(description="the scheme to transpose")
    users: Positive | None = Field(None, description="keep only this many of its fullest rows")

    @model_validator(mode="after")
    def _check(self) -> Self:
        rows = self.base.parameters().F
        require((self.users or rows) <= rows, "users <= the base's F", users=self.users, F=rows)
        return self

    @cached_property
    def _array(self) -> PDA:
        return trimming.transpose(self.base.build(), self.users)

    def _has_closed_form(self) -> bool:
        return self.users is None and is_regular(self.base)

    def derive_parameters(self) -> Parameters:
        if not self._has_closed_form():
            return self._array.parameters
        base = self.base.parameters()
        return Parameters(K=base.F, F=base.K, Z=base.K * base.Z // base.F, S=base.S)

    def closed_form_used(self, part: Part, users: int) -> int | None:
        whole = self.parameters()
        count = whole.F if part == "rows" else whole.S
        stays = self._has_closed_form() and (whole.K - users) * count < whole.K * (whole.F - whole.Z)
        return count if stays else None

    def construct_array(self) -> PDA:
        return self._array
