"""Schemes that change the size of another: its users, its rows, or its number of symbols."""

import numpy as np
from pydantic import Field

from emulator.common.errors import TooLargeError, errors_about
from emulator.common.models import NonNegative, Positive
from emulator.pda import transforms, trimming
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes import formulas
from emulator.schemes.base import Role, SchemeWithoutClosedForm, Transform, require, require_plain_parts
from emulator.schemes.registry import AnyScheme


class Grouping(Transform):
    """Another scheme for more users, at the same M/N and a load that grows with K.

    With d = gcd(K1, K), a (K1, F, Z, S) base gives (K, F·K1/d, Z·K1/d, S·K/d).
    """

    name = "grouping"
    keeps_antennas = True

    base: AnyScheme = Field(description="the scheme that each group runs")
    users: Positive = Field(description="K, at least the base's")

    def check_keys(self) -> None:
        K = self.base.parameters().K
        require(self.users >= K, "users >= the base's K (`subset` gives fewer)", users=self.users, K=K)

    def derive_parameters(self) -> Parameters:
        return formulas.grouping(self.base.parameters(), self.users)

    def closed_form_used(self, role: Role, users: int) -> int | None:
        base = self.base.parameters()
        layers, _ = transforms.grouping_factors(base.K, self.users)
        if role == "rows":
            # In every layer the first group has the base's stars, and later users repeat them.
            return layers * self.base.used(role, min(users, base.K))
        groups, rest = divmod(users, base.K)
        return groups * base.S + self.base.used(role, rest) if layers == 1 else None

    def construct_array(self) -> PDA:
        return transforms.grouping(self.base.build(), self.users)


class Subset(Transform):
    """Another scheme's first users: F and Z stay, and symbols that only the others needed are not sent."""

    name = "subset"
    keeps_antennas = True

    base: AnyScheme = Field(description="the scheme whose last columns are deleted")
    users: Positive = Field(description="K, at most the base's")

    def check_keys(self) -> None:
        K = self.base.parameters().K
        require(self.users <= K, "users <= the base's K (`grouping` gives more)", users=self.users, K=K)

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        return Parameters(K=self.users, F=base.F, Z=base.Z, S=self.base.used("symbols", self.users))

    def closed_form_used(self, role: Role, users: int) -> int:
        return self.base.used(role, users)

    def construct_array(self) -> PDA:
        try:
            whole = self.base.build()
        except TooLargeError as error:
            raise TooLargeError(f"a subset is cut from its whole base, and {error}") from None
        return transforms.subset(whole, self.users)


class Trim(SchemeWithoutClosedForm):
    """Another scheme without some users and rows, and with symbols starred until the columns are equal.

    It has no closed form, so its parameters come from building it.
    """

    name = "trim"

    base: AnyScheme = Field(description="the scheme to cut")
    drop_users: tuple[NonNegative, ...] = Field((), description="columns to delete, counted from 0")
    drop_rows: tuple[NonNegative, ...] = Field((), description="rows to delete, counted from 0")
    stars: NonNegative | None = Field(None, description="Z; by default the least that is possible")

    def make_array(self) -> PDA:
        require_plain_parts(self)
        whole = self.base.build()
        with errors_about("trim"):
            return trimming.trim(whole, self.drop_users, self.drop_rows, self.stars)


class Uncoded(Transform):
    """Another scheme's placement, with every missing packet sent alone."""

    name = "uncoded"

    base: AnyScheme = Field(description="the scheme whose placement is kept")

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        return Parameters(K=base.K, F=base.F, Z=base.Z, S=base.K * (base.F - base.Z))

    def closed_form_used(self, role: Role, users: int) -> int:
        base = self.base.parameters()
        return self.base.used(role, users) if role == "rows" else users * (base.F - base.Z)

    def construct_array(self) -> PDA:
        missing = self.base.build().cells != STAR
        cells = np.full(missing.shape, STAR, dtype=np.int32)
        cells[missing] = np.arange(np.count_nonzero(missing), dtype=np.int32)
        return PDA(cells)
