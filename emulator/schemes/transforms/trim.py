"""A scheme with some users, rows or symbols deleted."""

from functools import cached_property

from pydantic import Field

from emulator.common.errors import InputError
from emulator.common.models import NonNegative
from emulator.pda import trimming
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Transform
from emulator.schemes.registry import AnyScheme


class Trim(Transform):
    """Another scheme without some users and rows, and with symbols starred until the columns are equal.

    It has no closed form, so its parameters come from building it.
    """

    name = "trim"

    base: AnyScheme = Field(description="the scheme to cut")
    drop_users: tuple[NonNegative, ...] = Field((), description="columns to delete, counted from 0")
    drop_rows: tuple[NonNegative, ...] = Field((), description="rows to delete, counted from 0")
    stars: NonNegative | None = Field(None, description="Z; by default the least that is possible")

    @cached_property
    def _array(self) -> PDA:
        whole = self.base.build()
        try:
            return trimming.trim(whole, self.drop_users, self.drop_rows, self.stars)
        except InputError as error:
            raise InputError(f"trim: {error}") from None

    def derive_parameters(self) -> Parameters:
        return self._array.parameters

    def construct_array(self) -> PDA:
        return self._array
