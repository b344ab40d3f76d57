"""The scheme of Maddah-Ali and Niesen."""

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.subsets import subset_masks, subset_members
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Role, Scheme, require
from emulator.schemes.counting import binomial, bounded_parameters


class MN(Scheme):
    """Maddah-Ali and Niesen: the least load for M/N = t/K, at F = C(K, t).

    Rows are the t-subsets T of the users. Cell (T, c) is a star if c is in T, and else the symbol T ∪ {c}.
    """

    name = "mn"

    users: Positive = Field(description="K")
    t: Positive = Field(description="how many users cache each packet")

    def check_keys(self) -> None:
        require(self.t < self.users, "t < users", t=self.t, users=self.users)

    def parameters(self) -> Parameters:
        users, t = self.users, self.t
        rows, stars, symbols = binomial(users, t), binomial(users - 1, t - 1), binomial(users, t + 1)
        return bounded_parameters(K=users, F=rows, Z=stars, S=symbols)

    def closed_form_degree(self) -> int:
        return self.t + 1

    def closed_form_used(self, role: Role, users: int) -> int:
        # A row is unused if it holds every kept user, and a symbol if it holds none.
        whole, deleted = self.parameters(), self.users - users
        if role == "rows":
            return whole.F - binomial(deleted, self.t - users)
        return whole.S - binomial(deleted, self.t + 1)

    def construct_array(self) -> PDA:
        cached, served = subset_masks(self.users, self.t), subset_members(self.users, self.t + 1)
        # Adding c to the subsets that lack it keeps their order, so column c lists the symbols that hold c.
        by_user = np.argsort(served, axis=None, kind="stable")
        by_user //= self.t + 1
        cells = np.full(cached.shape, STAR, dtype=np.int32)
        cells.T[~cached.T] = by_user
        return PDA(cells)
