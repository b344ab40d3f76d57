"""Decentralized caching, in which each user fills its cache at random."""

import math

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from emulator.common.errors import TooLargeError
from emulator.common.models import NonNegative, Positive, Ratio
from emulator.common.units import format_count
from emulator.pda.array import PDA
from emulator.schemes.base import SchemeWithoutClosedForm
from emulator.search.covers.symbols import searched_symbols, shuffled

MAX_USERS, MAX_CELLS = 2_000, 1_000_000


class RandomCaches(SchemeWithoutClosedForm):
    """Decentralized caching: each user draws its starred rows alone, and a search finds the symbols.

    A column's stars depend on the seed and its own number, so they stay when users are added. There is no
    closed form for S. The same keys give the same array on every machine and in every release.
    """

    name = "random"

    users: Positive = Field(description="K")
    rows: Positive = Field(description="F")
    memory: Ratio = Field(description="M/N, such as 1/4, 0.25 or 25%; rounded down to whole rows")
    seed: NonNegative = Field(0, description="which caches are drawn")

    def check_keys(self) -> None:
        if self.users > MAX_USERS or self.users * self.rows > MAX_CELLS:
            raise TooLargeError(
                f"the search for symbols takes up to {MAX_USERS:,} users and {MAX_CELLS:,} cells; got "
                f"users = {format_count(self.users)}, rows = {format_count(self.rows)}"
            )

    def stars(self) -> NDArray[np.bool_]:
        """Who caches which row, as an F x K table."""
        stars, held = np.zeros((self.rows, self.users), bool), math.floor(self.memory * self.rows)
        for user in range(self.users):
            stars[shuffled(self.rows, self.seed, user, 2)[:held], user] = True
        return stars

    def make_array(self) -> PDA:
        return PDA(searched_symbols(self.stars()))
