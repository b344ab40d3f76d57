"""Perfect hash families with three rows and strength 3: Section VI-C of arXiv:2501.11855.

It compares their sizes with two geometric families. For a prime power p, quadrics give m = p²(p + 1) columns
on p² symbols, and Hermitian varieties m = p⁵ on p³.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.designs.difference_sets import ProgressionFreeSet
from emulator.designs.integers import prime_power
from emulator.designs.residues import ResidueSet

MAX_COLUMNS = 10**6
MAX_COLLISIONS = 5 * 10**7


@dataclass(frozen=True, eq=False)
class HashFamily:
    """A hash family as a 3 x m array. It is perfect if any three columns hold three symbols in some row."""

    rows: NDArray[np.int64]

    @classmethod
    def of(cls, rows: ArrayLike) -> Self:
        """From three equally long rows of integers."""
        try:
            array = np.asarray(rows)
        except ValueError:
            raise InputError("the rows of the hash family differ in length") from None
        if array.ndim != 2 or len(array) != 3 or array.shape[1] < 3:
            raise InputError(f"a hash family has 3 rows and at least 3 columns; got shape {array.shape}")
        if array.dtype.kind not in "iu":
            raise InputError("the symbols of a hash family are integers of at most 64 bits")
        _require_columns(array.shape[1])
        return cls(array.astype(np.int64))

    @classmethod
    def from_set(cls, residues: ResidueSet) -> Self:
        """The (3; gv, v, 3) family of g progression-free residues: a column (x, x + d, x + 2d) for each x, d.

        Every difference packing is progression-free.
        """
        v, elements = residues.v, residues.elements
        _require_columns(v * len(elements))
        if fault := ProgressionFreeSet(v, elements).counterexample():
            raise CheckError(f"the set is not progression-free: {fault}")
        if v % 2 == 0 and (twins := set(elements) & {element - v // 2 for element in elements}):
            low = min(twins)
            raise CheckError(f"{low} and {low + v // 2} differ by v/2, so their columns agree in two rows")
        x, d = np.repeat(np.arange(v), len(elements)), np.tile(elements, v)
        return cls.of([x, (x + d) % v, (x + 2 * d) % v])

    @property
    def columns(self) -> int:
        """m, the number of columns."""
        return int(self.rows.shape[1])

    @property
    def symbols(self) -> int:
        """The most symbols that any row uses."""
        return max(len(np.unique(row)) for row in self.rows)

    def counterexample(self) -> str | None:
        """Three columns that no row separates, or None if the family is perfect."""
        rows = [np.unique(row, return_inverse=True)[1] for row in self.rows]
        rows.sort(key=_collisions)
        triple = _with_double_collision(rows) or _triangle(rows)
        if triple is None:
            return None
        one, two, three = sorted(triple)
        held = ", ".join(str(tuple(row)) for row in self.rows[:, [one, two, three]].tolist())
        return f"no row separates columns {one}, {two} and {three}: the rows hold {held}"


def _require_columns(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise TooLargeError(f"the hash family would have {columns:,} columns; the limit is {MAX_COLUMNS:,}")


def _collisions(row: NDArray[np.intp]) -> int:
    sizes = np.bincount(row)
    return int(sizes @ (sizes - 1)) // 2


def _with_double_collision(rows: list[NDArray[np.intp]]) -> set[int] | None:
    """A bad triple in which two of the columns agree in two rows."""
    for index, third in enumerate(rows):
        _, both = np.unique(rows[index - 1] * len(third) + rows[index - 2], return_inverse=True)
        at_fault = np.flatnonzero((np.bincount(both)[both] > 1) & (np.bincount(third)[third] > 1))
        if at_fault.size:
            column = int(at_fault[0])
            partners = (np.setdiff1d(np.flatnonzero(key == key[column]), column)[0] for key in (both, third))
            triple = {column, *map(int, partners)}
            return triple if len(triple) == 3 else triple | {min({0, 1, 2} - triple)}
    return None


def _triangle(rows: list[NDArray[np.intp]]) -> set[int] | None:
    """A bad triple: a and b agree in the first row, b and c in the second, and c and a in the third."""
    first, second, third = rows
    if (pairs := _collisions(first)) > MAX_COLLISIONS:
        raise TooLargeError(f"the check follows {pairs:,} pairs of columns; the limit is {MAX_COLLISIONS:,}")
    count, by_first = len(first), np.argsort(first, kind="stable")
    keys, owners = np.unique(second * count + third, return_index=True)
    places = np.arange(count)
    for distance in range(1, np.bincount(first).max()):
        places = places[places + distance < count]
        places = places[first[by_first[places]] == first[by_first[places + distance]]]
        near, far = by_first[places], by_first[places + distance]
        for a, b in ((near, far), (far, near)):
            wanted = second[b] * count + third[a]
            found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            c = owners[found]
            hits = np.flatnonzero((keys[found] == wanted) & (c != a) & (c != b))
            if hits.size:
                return {int(columns[hits[0]]) for columns in (a, b, c)}
    return None


class TernarySizes(NamedTuple):
    """The columns, on v = 3^n symbols, of the progression-free, quadric and Hermitian families.

    The quadric family is None unless v is a square, and the Hermitian one unless v is a cube.
    """

    n: int
    v: int
    progression_free: int
    quadric: int | None
    hermitian: int | None


class SingerSizes(NamedTuple):
    """The numbers of symbols and columns of two perfect hash families for q: difference-set and quadric."""

    q: int
    v: int
    difference_set: int
    quadric_v: int
    quadric: int


def _quadric_columns(p: int) -> int:
    return p * p * (p + 1)


def ternary_sizes(largest_n: int) -> list[TernarySizes]:
    """How many columns three perfect hash families have on 3^n symbols, for n from 1 to `largest_n`."""
    sizes = []
    for n in range(1, largest_n + 1):
        quadric = None if n % 2 else _quadric_columns(3 ** (n // 2))
        hermitian = None if n % 3 else 3 ** (n // 3 * 5)
        sizes.append(TernarySizes(n, 3**n, 6**n, quadric, hermitian))
    return sizes


def singer_sizes(largest_q: int) -> list[SingerSizes]:
    """For each prime power q, the symbols and columns of the difference-set and the quadric hash family."""
    orders = filter(prime_power, range(2, largest_q + 1))
    return [SingerSizes(q, v := q * q + q + 1, v * (q + 1), q * q, _quadric_columns(q)) for q in orders]
