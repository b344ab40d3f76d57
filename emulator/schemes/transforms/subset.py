"""A scheme cut down to fewer users."""

from typing import Self

from pydantic import Field, model_validator

from emulator.common.errors import TooLargeError
from emulator.common.models import Positive
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, Transform, require
from emulator.schemes.registry import AnyScheme


class Subset(Transform):
    """Another scheme's first users: F and Z stay, and symbols that only the others needed are not sent."""

    name = "subset"

    base: AnyScheme = Field(description="the scheme whose last columns are deleted")
    users: Positive = Field(description="K, at most the base's")

    @model_validator(mode="after")
    def _check(self) -> Self:
        base_users = self.base.parameters().K
        require(
            self.users <= base_users,
            "users <= the base's K (`grouping` gives more)",
            users=self.users,
            K=base_users,
        )
        return self

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        return Parameters(K=self.users, F=base.F, Z=base.Z, S=self.base.used("symbols", self.users))

    def closed_form_used(self, part: Part, users: int) -> int:
        return self.base.used(part, users)

    def construct_array(self) -> PDA:
        try:
            whole = self.base.build()
        except TooLargeError as error:
            raise TooLargeError(f"a subset is cut from its whole base, and {error}") from None
        return transforms.subset(whole, self.users)
