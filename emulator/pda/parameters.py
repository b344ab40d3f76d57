"""The four numbers of a PDA, and what follows from them."""

from dataclasses import dataclass
from fractions import Fraction

from emulator.common.errors import TooLargeError
from emulator.common.units import format_count

# Building, verifying and indexing an array takes up to about 25 bytes a cell.
MAX_CELLS = 150_000_000


@dataclass(frozen=True)
class Parameters:
    """The (K, F, Z, S) of a PDA: K users, F packets a file, Z stars in each column and S symbols."""

    K: int
    F: int
    Z: int
    S: int

    @property
    def memory_ratio(self) -> Fraction:
        """M/N = Z/F."""
        return Fraction(self.Z, self.F)

    @property
    def load(self) -> Fraction:
        """R = S/F, in files."""
        return Fraction(self.S, self.F)

    @property
    def uncoded_load(self) -> Fraction:
        """K(1 - Z/F): the same caches, with every missing packet sent alone."""
        return self.K * (1 - Fraction(self.Z, self.F))

    @property
    def gain(self) -> Fraction:
        """The mean number of users that one transmission serves; 1 if nothing is sent."""
        return self.uncoded_load / self.load if self.S else Fraction(1)

    def __str__(self) -> str:
        numbers = (self.K, self.F, self.Z, self.S)
        return f"({','.join(format_count(number).replace(',', '') for number in numbers)})"


@dataclass(frozen=True)
class SharedCacheParameters(Parameters):
    """The parameters of an array whose users share caches. One cache holds `cache_rows` rows, and not Z."""

    cache_rows: int

    @property
    def memory_ratio(self) -> Fraction:
        """M/N of one cache."""
        return Fraction(self.cache_rows, self.F)


def require_buildable(rows: int, columns: int) -> None:
    """Raise `TooLargeError` if an array of this shape would have more than `MAX_CELLS` cells."""
    if rows * columns > MAX_CELLS:
        raise TooLargeError(
            f"the array would have F = {format_count(rows)} rows and K = {format_count(columns)} columns, "
            f"{format_count(rows * columns)} cells; the limit is {MAX_CELLS:,}. Choose a smaller F or K; "
            "`ccemu pda info` gives the parameters without building the array"
        )
