"""Packings known before any search, and how to cut one to a wanted number of blocks."""

import math
from collections.abc import Iterator

from emulator.designs.catalogue import Catalogue
from emulator.designs.difference_sets import singer_difference_set
from emulator.designs.integers import prime_power
from emulator.designs.nhsdp import Packing, construction_2, exact_factors


def constructed_packings(v: int) -> Iterator[Packing]:
    """Yield the packings modulo v that need no search: single residues, the paper's NHSDPs, Singer sets."""
    yield Packing.of(v, ([residue] for residue in range(v)))
    n = 1
    while 3**n <= v:
        yield construction_2(v, exact_factors(v, n))
        n += 1
    q = math.isqrt(v)
    if q * q + q + 1 == v and prime_power(q):
        yield Packing.of(v, [singer_difference_set(q)])


def catalogued_packings(v: int, catalogue: Catalogue) -> Iterator[Packing]:
    """Yield the catalogue's packings modulo v, and the products of its packings for two factors of v."""
    yield from catalogue.at(v)
    for factor in range(3, math.isqrt(v) + 1, 2):
        if v % factor == 0:
            for low in catalogue.at(factor):
                yield from (product(low, high) for high in catalogue.at(v // factor))


def product(low: Packing, high: Packing) -> Packing:
    """The product of two packings: residues x + v₁·y modulo v₁·v₂, with a block for each pair of blocks.

    A half-sum that is covered forces equal x modulo v₁, and then equal y modulo v₂.
    """
    pairs = ((xs, ys) for xs in low.blocks for ys in high.blocks)
    return Packing.of(low.v * high.v, ([x + low.v * y for x in xs for y in ys] for xs, ys in pairs))


def reshape(packing: Packing, blocks: int, regular: bool) -> Packing | None:
    """Drop and split blocks until the packing has exactly `blocks`. None if it has too few residues.

    Both keep the half-sum property. With `regular`, the blocks are cut to one size.
    """
    if packing.covered < blocks:
        return None
    kept = sorted(filter(None, packing.blocks), key=len, reverse=True)[:blocks]
    if regular:
        size = next(g for g in range(len(kept[0]), 0, -1) if sum(len(b) // g for b in kept) >= blocks)
        kept = [block[end - size : end] for block in kept for end in range(size, len(block) + 1, size)]
    while len(kept) < blocks:
        largest = kept.pop(max(range(len(kept)), key=lambda index: len(kept[index])))
        kept += [largest[::2], largest[1::2]]
    return Packing.of(packing.v, sorted(sorted(block) for block in kept[:blocks]))
