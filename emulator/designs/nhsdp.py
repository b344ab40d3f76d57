"""Non-half-sum disjoint packings: Definition 2 and Constructions 1 and 2 of arXiv:2501.11855."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emulator.common.errors import InputError, TooLargeError
from emulator.designs.integers import integer_root
from emulator.designs.residues import find_half_sum, most_half_sums
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import require_buildable

MAX_EXACT_MODULUS = 10**9
MAX_ELEMENTS = 2**20


def require_odd_modulus(v: int) -> None:
    """Raise `InputError` unless v is odd and positive, as half-sums modulo v need."""
    if v < 1 or v % 2 == 0:
        raise InputError(f"v must be odd and positive, so that 2 has an inverse; got {v}")


@dataclass(frozen=True)
class Packing:
    """Blocks of residues modulo an odd v, meant to be a non-half-sum disjoint packing (NHSDP).

    It is one if the blocks are disjoint and no half-sum (x + y)/2 of two residues of one block is in any
    block. Blocks may differ in size. This is the paper's example:

    >>> print(Packing.of(15, [[-1, 1, -2, 2], [-4, 4, -5, 5]]).to_pda().parameters)
    (15,15,7,30)
    """

    v: int
    blocks: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, v: int, blocks: Iterable[Iterable[int]]) -> "Packing":
        """Reduce the elements modulo v, keeping their order."""
        require_odd_modulus(v)
        return cls(v, tuple(tuple(int(element) % v for element in block) for block in blocks))

    @property
    def covered(self) -> int:
        """u, the number of residues in all blocks. The memory ratio is 1 - u/v."""
        return sum(len(block) for block in self.blocks)

    def counterexample(self, antennas: int = 1) -> str | None:
        """Why this is not a packing, or None if it is one.

        With more `antennas`, an element may have fewer than that many of its half-sums in the blocks.
        """
        owner: dict[int, int] = {}
        for index, block in enumerate(self.blocks):
            if not block:
                return f"block {index} is empty"
            for element in block:
                if owner.get(element) == index:
                    return f"{element} (mod {self.v}) is twice in block {index}"
                if element in owner:
                    return f"{element} (mod {self.v}) is in both block {owner[element]} and block {index}"
                owner[element] = index
        if antennas > 1:
            x, inside = most_half_sums(self.v, self.blocks)
            fault = f"{inside} half-sums of {x} with the rest of block {owner[x]} are in blocks"
            return f"{fault}, which needs {inside + 1} antennas" if inside >= antennas else None
        if found := find_half_sum(self.v, self.blocks):
            x, y, half = found
            return (
                f"the half-sum of {x} and {y} in block {owner[x]} is {half} (mod {self.v}), "
                f"which is in block {owner[half]}"
            )
        return None

    def to_pda(self, users: int | None = None) -> PDA:
        """Construction 1: cell (f, k) is the symbol (f + k, i) if k - f is in block i, and else a star.

        Symbol (c, i) is numbered i·v + c. With `users`, only that many columns are kept.
        """
        v = self.v
        require_buildable(v, users or v)
        first_symbol = np.full(v, -v, dtype=np.int32)
        for index, block in enumerate(self.blocks):
            first_symbol[list(block)] = index * v
        # Both terms are circulant, so they are windows on a doubled vector.
        windows = np.lib.stride_tricks.sliding_window_view
        by_difference = windows(np.tile(first_symbol, 2), users or v)[v:0:-1]
        by_sum = windows(np.tile(np.arange(v, dtype=np.int32), 2), users or v)[:v]
        cells = by_difference + by_sum
        np.maximum(cells, STAR, out=cells)
        return PDA(cells) if users in (None, v) else PDA.from_codes(cells)

    def rows_used(self, users: int) -> int:
        """How many rows hold a symbol in the first `users` columns. Column k has them in rows k - d."""
        return _union_size([element for block in self.blocks for element in block], users, self.v)

    def symbols_used(self, users: int) -> int:
        """How many symbols occur in the first `users` columns. Block i gives column k each (2k - d, i)."""
        half = (self.v + 1) // 2
        return sum(_union_size([d * half % self.v for d in block], users, self.v) for block in self.blocks)


def _union_size(starts: Sequence[int], length: int, v: int) -> int:
    """The size of the union of the runs of `length` residues that begin at `starts`."""
    ordered = sorted(starts)
    return sum(min(after - start, length) for start, after in pairwise([*ordered, ordered[0] + v]))


def smallest_modulus(m: Sequence[int]) -> int:
    """The least v for which Construction 2 with the factors m is a packing: 2φ + 1 = ∏(2·m_i + 1)."""
    return math.prod(2 * factor + 1 for factor in m)


def construction_2(v: int, m: Sequence[int]) -> Packing:
    """The (v, 2^n, ∏m_i) NHSDP whose blocks are {±a_1·x_1 ± ... ± a_n·x_n}, with a_1 varying fastest."""
    if not m or min(m) < 1:
        raise InputError(f"m must be one or more positive integers; got {list(m)}")
    if len(m) >= MAX_ELEMENTS.bit_length() or math.prod(m) << len(m) > MAX_ELEMENTS:
        raise TooLargeError(f"the blocks would hold more than {MAX_ELEMENTS:,} residues, which is the limit")
    if v < smallest_modulus(m):
        raise InputError(f"m = {list(m)} needs v >= ∏(2·m_i + 1) = {smallest_modulus(m)}; got v = {v}")
    blocks, weight = [[0]], 1
    for factor in m:
        blocks = [
            [element + sign * a * weight for element in block for sign in (1, -1)]
            for a in range(1, factor + 1)
            for block in blocks
        ]
        weight *= 2 * factor + 1
    return Packing.of(v, blocks)


def closed_form_factors(v: int, n: int) -> tuple[int, ...]:
    """The paper's n factors m for Construction 2 (Problem 1): every m_i is floor((v^(1/n) - 1) / 2)."""
    if n < 1:
        raise InputError(f"n must be at least 1; got {n}")
    if n > v.bit_length() or 3**n > v:
        least = f"{3**n - 1} users (v = {3**n})" if n < 40 else f"3^{n} - 1 users"
        raise InputError(f"n = {n} needs at least {least}; got v = {v}")
    return ((integer_root(v, n) - 1) // 2,) * n


def exact_factors(v: int, n: int) -> tuple[int, ...]:
    """The best n factors m for Construction 2 (Problem 1): the greatest ∏m_i with ∏(2·m_i + 1) <= v."""
    best = closed_form_factors(v, n)
    if v > MAX_EXACT_MODULUS:
        raise TooLargeError(f"the exact solver takes v up to {MAX_EXACT_MODULUS:,}; use the closed form")

    def extend(chosen: tuple[int, ...], quotient: int) -> None:
        nonlocal best
        left = n - len(chosen)
        if left == 1:
            best = max(best, (*chosen, (quotient - 1) // 2), key=math.prod)
            return
        # Equal real factors bound what is left; the margin covers rounding.
        if math.prod(chosen) * ((quotient ** (1 / left) - 1) / 2) ** left * (1 + 1e-9) <= math.prod(best):
            return
        for factor in range((integer_root(quotient, left) - 1) // 2, max(chosen, default=1) - 1, -1):
            extend((*chosen, factor), quotient // (2 * factor + 1))

    extend((), v)
    return best
