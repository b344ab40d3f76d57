"""The product of schemes."""

from typing import Self

from pydantic import Field, model_validator

from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, Transform, require
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.registry import AnyScheme


class Product(Transform):
    """Several schemes at once, a user being one user of each: K, F, F - Z and S all multiply."""

    name = "product"

    factors: tuple[AnyScheme, ...] = Field(description="the schemes to multiply")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(bool(self.factors), "at least one factor", factors=[])
        return self

    def derive_parameters(self) -> Parameters:
        whole = Parameters(K=1, F=1, Z=0, S=1)
        for factor in self.factors:
            one = factor.parameters()
            rows, missing = whole.F * one.F, (whole.F - whole.Z) * (one.F - one.Z)
            whole = bounded_parameters(K=whole.K * one.K, F=rows, Z=rows - missing, S=whole.S * one.S)
        return whole

    def closed_form_used(self, part: Part, users: int) -> int:
        # Write the last kept user as one column of each factor. A factor's earlier columns meet all columns
        # of the factors after it, and that column meets only the kept ones.
        last, in_kept, in_all = users - 1, 1, 1
        for factor in reversed(self.factors):
            width = factor.parameters().K
            last, column = divmod(last, width)
            before = factor.used(part, column) if in_kept != in_all else 0
            in_kept = before * in_all + (factor.used(part, column + 1) - before) * in_kept
            in_all *= factor.used(part, width)
        return in_kept

    def construct_array(self) -> PDA:
        return transforms.product(*(factor.build() for factor in self.factors))
