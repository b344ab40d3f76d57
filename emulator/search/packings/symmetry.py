"""Symmetries that a packing can be asked to have.

A map x -> a·x + t with a a unit keeps half-sums, so it turns packings into packings. Asking that it only
permute the blocks divides the number of free choices by its order, and good packings are often symmetric.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Longer orbits nearly always hold a half-sum of their own.
MAX_ORDER = 40


@dataclass(frozen=True)
class Symmetry:
    """A symmetry for a packing to have: x -> multiplier·x + shift permutes its blocks, in these `cycles`.

    `order` is the order of that map. If `mirrored`, every block also equals its own negative.
    """

    multiplier: int
    shift: int
    order: int
    cycles: tuple[int, ...]
    mirrored: bool = False

    @classmethod
    def trivial(cls, blocks: int) -> "Symmetry":
        """The identity, which every packing has."""
        return cls(multiplier=1, shift=0, order=1, cycles=(1,) * blocks)

    def images(self, v: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Where each element of the group, one to a row, sends each residue and each block."""
        ends = np.cumsum(self.cycles)
        next_block = np.arange(1, ends[-1] + 1)
        next_block[ends - 1] = ends - self.cycles
        residues, blocks = [np.arange(v)], [np.arange(ends[-1])]
        for _ in range(self.order - 1):
            residues.append((self.multiplier * residues[-1] + self.shift) % v)
            blocks.append(next_block[blocks[-1]])
        if self.mirrored:
            residues, blocks = residues + [-image % v for image in residues], blocks * 2
        return np.array(residues, dtype=np.int32), np.array(blocks, dtype=np.int32)


def symmetries(v: int, blocks: int) -> list[Symmetry]:
    """The symmetries to try for packings modulo v: negation, multipliers and translations, smallest first."""
    found = [Symmetry.trivial(blocks)]
    for multiplier, powers in _cyclic_unit_groups(v):
        order = len(powers)
        for longest in range(1, min(order, blocks) + 1):
            if order % longest == 0:
                cycles = _cycles(blocks, longest)
                found.append(Symmetry(multiplier, 0, order, cycles))
                if v - 1 not in powers:
                    found.append(Symmetry(multiplier, 0, order, cycles, mirrored=True))
    # A block that a translation fixed would hold x, x + t and x + 2t, so all blocks must move.
    for order in range(3, MAX_ORDER + 1):
        if v % order == 0 and blocks % order == 0:
            found.append(Symmetry(1, v // order, order, _cycles(blocks, order)))
    return sorted(found, key=lambda symmetry: symmetry.order * (1 + symmetry.mirrored))


def _cyclic_unit_groups(v: int) -> Iterator[tuple[int, frozenset[int]]]:
    """One generator, and the members, of each cyclic group of 2 to `MAX_ORDER` units."""
    seen = set()
    for unit in range(v - 1, 1, -1):
        if math.gcd(unit, v) == 1:
            powers = [unit]
            while powers[-1] != 1 and len(powers) < MAX_ORDER:
                powers.append(powers[-1] * unit % v)
            if powers[-1] == 1 and (group := frozenset(powers)) not in seen:
                seen.add(group)
                yield unit, group


def _cycles(blocks: int, longest: int) -> tuple[int, ...]:
    """Split `blocks` into divisors of `longest`, taking the largest first."""
    cycles: list[int] = []
    for length in range(longest, 0, -1):
        if longest % length == 0:
            count, blocks = divmod(blocks, length)
            cycles += [length] * count
    return tuple(cycles)
