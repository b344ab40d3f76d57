"""A scheme stretched to more users."""

from typing import Self

from pydantic import Field, model_validator

from emulator.common.models import Positive
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, Transform, require
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.registry import AnyScheme


class Grouping(Transform):
    """Another scheme for more users, at the same M/N and a load that grows with K.

    With d = gcd(K1, K), a (K1, F, Z, S) base gives (K, F·K1/d, Z·K1/d, S·K/d).
    """

    name = "grouping"

    base: AnyScheme = Field(description="the scheme that each group runs")
    users: Positive = Field(description="K, at least the base's")

    @model_validator(mode="after")
    def _check(self) -> Self:
        base_users = self.base.parameters().K
        require(
            self.users >= base_users,
            "users >= the base's K (`subset` gives fewer)",
            users=self.users,
            K=base_users,
        )
        return self

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        layers, copies = transforms.grouping_factors(base.K, self.users)
        return bounded_parameters(K=self.users, F=layers * base.F, Z=layers * base.Z, S=copies * base.S)

    def closed_form_used(self, part: Part, users: int) -> int | None:
        base = self.base.parameters()
        layers, _ = transforms.grouping_factors(base.K, self.users)
        if (
            part == "rows"
        ):  # In every layer the first group has the base's stars, and later users repeat them.
            return layers * self.base.used(part, min(users, base.K))
        groups, rest = divmod(users, base.K)
        return groups * base.S + self.base.used(part, rest) if layers == 1 else None

    def construct_array(self) -> PDA:
        return transforms.grouping(self.base.build(), self.users)
