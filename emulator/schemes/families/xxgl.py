"""An array with the parameters that arXiv:2501.11855 lists for the XXGL scheme."""

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, Role, require
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.families.mr import MR


class XXGL(RegularScheme):
    """K = F with M/N = (K - 2)/K and load (K - 1)/K.

    This is MR with t = K - 2, weakened by splitting its symbols until there are K - 1. It meets the listed
    parameters, and is not known to be the array of the scheme's authors.
    """

    name = "xxgl"

    users: Positive = Field(description="K, from 5")

    def check_keys(self) -> None:
        require(self.users >= 5, "users >= 5", users=self.users)

    def parameters(self) -> Parameters:
        return bounded_parameters(K=self.users, F=self.users, Z=self.users - 2, S=self.users - 1)

    def least_occurrences(self, role: Role) -> int:
        return 2 if role == "rows" else 1

    def construct_array(self) -> PDA:
        cells = MR(users=self.users, t=self.users - 2).construct_array().cells.copy()
        places = np.flatnonzero(cells != STAR)
        _, firsts = np.unique(cells.flat[places], return_index=True)
        fresh = np.arange(len(firsts), self.users - 1)
        cells.flat[np.delete(places, firsts)[: len(fresh)]] = fresh
        return PDA(cells)
