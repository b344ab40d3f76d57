"""The scheme of Cheng, Wei, Wan and Caire (arXiv:2501.11855)."""

import math
from typing import Literal

from pydantic import Field

from emulator.common.errors import InputError
from emulator.common.models import Integer, Positive
from emulator.common.units import format_count
from emulator.designs.nhsdp import Packing, closed_form_factors, construction_2, exact_factors
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Role, Scheme, require
from emulator.schemes.counting import bounded, bounded_parameters, multiply


class NHSDP(Scheme):
    """Non-half-sum disjoint packing: F = K packets a file, or K + 1 for even K.

    b blocks that cover u residues modulo v give a (v, v, v - u, bv) PDA. An even K takes v = K + 1 and
    drops the last, virtual user.
    """

    name = "nhsdp"

    users: Positive = Field(description="K")
    n: Positive | None = Field(None, description="the coding gain is 2^n")
    solver: Literal["closed_form", "exact"] = Field("closed_form", description="how n chooses m")
    m: tuple[Positive, ...] | None = Field(None, description="the factors of Construction 2")
    blocks: tuple[tuple[Integer, ...], ...] | None = Field(None, description="your own blocks of residues")

    def check_keys(self) -> None:
        given = [key for key in ("n", "m", "blocks") if getattr(self, key) is not None]
        if len(given) != 1:
            raise InputError(f"needs exactly one of n, m and blocks; got {' and '.join(given) or 'none'}")
        if self.m == () or self.blocks == ():
            raise InputError(f"{given[0]} is empty")
        require(self.solver == "closed_form" or self.n is not None, "n with a solver", solver=self.solver)
        if self.blocks is None:
            bounded(self.v**2)
            least = multiply(2 * factor + 1 for factor in self.factors())
            rule = f"at least {format_count(least - 1)} users (v = {format_count(least)}) for this m"
            require(least <= self.v, rule, users=self.users)
        elif fault := self.packing().counterexample():
            raise InputError(f"the blocks are not a non-half-sum disjoint packing: {fault}")

    @property
    def v(self) -> int:
        """The odd modulus."""
        return self.users | 1

    def factors(self) -> tuple[int, ...]:
        """m_1..m_n of Construction 2; empty for the user's own blocks."""
        if self.n is None:
            return self.m or ()
        return (exact_factors if self.solver == "exact" else closed_form_factors)(self.v, self.n)

    def packing(self) -> Packing:
        """The blocks in use."""
        return Packing.of(self.v, self.blocks) if self.blocks else construction_2(self.v, self.factors())

    def parameters(self) -> Parameters:
        if self.blocks:
            count, covered = len(self.blocks), self.packing().covered
            # A block of one element has one symbol that only the virtual user needs.
            unneeded = (self.v - self.users) * sum(len(block) == 1 for block in self.blocks)
        else:
            m = self.factors()
            count, covered, unneeded = math.prod(m), math.prod(m) << len(m), 0
        return bounded_parameters(K=self.users, F=self.v, Z=self.v - covered, S=count * self.v - unneeded)

    def closed_form_degree(self) -> int | None:
        return 1 << len(self.factors()) if self.users == self.v and not self.blocks else None

    def closed_form_used(self, role: Role, users: int) -> int:
        if not self.blocks:
            # A row is used by u columns and a symbol by 2^n, so fewer deletions need no list of the blocks.
            whole = self.parameters()
            if self.v - users < (whole.F - whole.Z if role == "rows" else 1 << len(self.factors())):
                return whole.F if role == "rows" else whole.S
        packing = self.packing()
        return packing.rows_used(users) if role == "rows" else packing.symbols_used(users)

    def construct_array(self) -> PDA:
        return self.packing().to_pda(self.users)
