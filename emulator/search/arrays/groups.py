"""Small groups, drawn at random, and their actions on the cosets of their subgroups."""

import random
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from emulator.designs.subsets import bit_sets

_LARGEST_ORDER = 400
_SUBGROUPS_TRIED = 70

# The greatest k for each q of the groups Z_q^k with k >= 2.
_MOST_DIMENSIONS = {2: 6, 3: 3, 4: 3, 5: 2, 6: 2, 7: 2, 8: 2}
_VECTOR_SPACES = [(q, k) for q, most in _MOST_DIMENSIONS.items() for k in range(2, most + 1)]

_Table = NDArray[np.int16]

# Groups that no cyclic extension of a vector space gives: S4, A5, S5, PSL(2,7), S3 wr C2, AΓL(1,8), SL(2,3).
_PERMUTATION_GROUPS = (
    ((1, 0, 2, 3), (1, 2, 3, 0)),
    ((1, 2, 0, 3, 4), (1, 2, 3, 4, 0)),
    ((1, 0, 2, 3, 4), (1, 2, 3, 4, 0)),
    ((1, 2, 3, 4, 5, 6, 0), (0, 1, 4, 3, 2, 6, 5)),
    ((1, 2, 0, 3, 4, 5), (3, 4, 5, 1, 0, 2)),
    ((1, 0, 3, 2, 5, 4, 7, 6), (0, 2, 4, 6, 3, 1, 7, 5), (0, 1, 4, 5, 6, 7, 2, 3)),
    ((3, 7, 2, 6, 1, 5, 0, 4), (5, 2, 0, 6, 3, 1, 7, 4)),
)


@dataclass(frozen=True, eq=False)
class GroupAction:
    """The action of a finite group on some points: the columns, the rows or the symbols of an array."""

    images: _Table  # [point, element]: where the element sends the point.
    stabilisers: NDArray[np.int64]  # [point]: a bitset of the elements that fix it.

    def __len__(self) -> int:
        return len(self.images)


Orbits = tuple[GroupAction, ...]


def points(orbits: Orbits) -> int:
    """The total number of points (columns, rows or symbols) in these orbits."""
    return sum(map(len, orbits))


class FiniteGroup:
    """A finite group, given by its multiplication table. Element 0 is the identity."""

    def __init__(self, table: _Table) -> None:
        self.table = table
        self.order = len(table)

    def _subgroup(self, generators: list[int]) -> NDArray[np.intp]:
        members = np.array(sorted({0, *generators}))
        while True:
            present = np.zeros(self.order, dtype=bool)
            present[self.table[members[:, None], members]] = True
            if np.count_nonzero(present) == len(members):
                return members
            members = np.flatnonzero(present)

    @cached_property
    def orbits(self) -> dict[int, list[GroupAction]]:
        """Transitive actions by their number of points: on the cosets of a sample of the subgroups."""
        rng = random.Random(self.order)
        inverse = self.table.argmin(axis=1)
        squares = self.table.diagonal()
        small = np.flatnonzero((squares == 0) | (squares == inverse))  # Orders 1 to 3.
        subgroups = [np.arange(self.order), np.arange(1)]
        for _ in range(min(_SUBGROUPS_TRIED, 3 * self.order)):
            pool = small if rng.random() < 0.6 else range(self.order)
            generators = [rng.choice(pool) for _ in range(rng.choice((1, 1, 2, 2, 3)))]
            subgroups.append(self._subgroup(generators))
        found: dict[int, list[GroupAction]] = {}
        seen: set[bytes] = set()
        for members in subgroups:
            # Conjugate subgroups give the same action.
            conjugates = np.sort(self.table[self.table[:, members], inverse[:, None]], axis=1)
            if conjugates[0].tobytes() not in seen:
                seen.update(conjugate.tobytes() for conjugate in conjugates)
                least, coset_of = np.unique(self.table[:, members].min(axis=1), return_inverse=True)
                images = np.ascontiguousarray(coset_of[self.table[:, least]].T, dtype=np.int16)
                stabilisers = bit_sets(images == np.arange(len(images))[:, None]).view(np.int64)
                found.setdefault(len(least), []).append(GroupAction(images, stabilisers))
        return found

    def random_orbits(self, total: int, enough: float, rng: random.Random) -> Orbits:
        """Random orbits, mostly long ones, with at most `total` points and at least `enough * total`."""
        chosen: list[GroupAction] = []
        left, greed = total, rng.choice((1, 2, 3))
        while left > total * (1 - enough):
            if chosen and len(chosen[-1]) <= left and rng.random() < 0.5:
                chosen.append(chosen[-1])
            else:
                sizes = [size for size in self.orbits if size <= left]
                size = rng.choices(sizes, [size**greed for size in sizes])[0]
                chosen.append(rng.choice(self.orbits[size]))
            left -= len(chosen[-1])
        return tuple(chosen)


def _generated_permutations(generators: list[NDArray[np.intp]]) -> NDArray[np.intp]:
    """Every product of the generators, the identity first."""
    elements = [np.arange(len(generators[0]))]
    seen = {elements[0].tobytes()}
    for element in elements:
        for generator in generators:
            if (product := generator[element]).tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements)


@cache
def _permutation_table(generators: tuple[tuple[int, ...], ...]) -> _Table:
    elements = _generated_permutations([np.array(one) for one in generators])
    digits = len(generators[0]) ** np.arange(len(generators[0]))  # To read each permutation as a number.
    codes, product_codes = elements @ digits, elements[:, elements] @ digits
    order = np.argsort(codes)
    return np.asarray(order[np.searchsorted(codes, product_codes, sorter=order)], dtype=np.int16)


def _random_table(rng: random.Random, max_order: int) -> _Table | None:
    """Mostly Z_q^k, extended by a cyclic group that acts as a random matrix. None if that fails to fit."""
    if rng.random() < 0.05:
        return _permutation_table(rng.choice(_PERMUTATION_GROUPS))
    modulus, dimension = rng.choice(_VECTOR_SPACES)
    if rng.random() < 0.55:
        modulus, dimension = round(2 * 32 ** rng.random() ** 0.8), 1
    size = modulus**dimension
    if size > max_order:
        return None
    digits = modulus ** np.arange(dimension)
    vectors = np.arange(size)[:, None] // digits % modulus
    matrix = np.array(rng.choices(range(modulus), k=dimension**2)).reshape(dimension, -1)
    action = vectors @ matrix % modulus @ digits
    if np.count_nonzero(action == 0) > 1:  # The matrix is singular.
        return None
    powers = _generated_permutations([action])
    period = rng.choice([one for one in range(1, max_order // size + 1) if len(powers) % one == 0])
    powers = powers[:: len(powers) // period]
    cyclic_order = period * (2 if period > 1 and rng.random() < 0.15 else 1)
    if size * cyclic_order > max_order:
        return None
    sums = (vectors[:, None] + vectors) % modulus @ digits
    power, vector = np.divmod(np.arange(size * cyclic_order), size)
    moved = sums[vector[:, None], powers[power[:, None] % period, vector]]
    return np.asarray((power[:, None] + power) % cyclic_order * size + moved, dtype=np.int16)


def _numbered_table(number: int) -> _Table:
    """The table of a direct product of up to three random groups, with `number` as the seed."""
    rng = random.Random(number)
    table = np.zeros((1, 1), dtype=np.int16)
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3))):
        max_order = _LARGEST_ORDER // len(table)
        for _attempt in range(20 if max_order > 1 else 0):
            factor = _random_table(rng, max_order)
            if factor is not None and len(factor) <= max_order:
                pairs = table[:, None, :, None] * np.int16(len(factor)) + factor[None, :, None, :]
                table = pairs.reshape(len(table) * len(factor), -1)
                break
    return table


@cache
def distinct_groups(samples: int = 1000) -> list[FiniteGroup]:
    """A fixed list of small groups, no two isomorphic: about half of `samples` random ones.

    Groups are told apart by how many elements commute with each element, and by its square and cube roots.
    """
    found: dict[bytes, FiniteGroup] = {}
    for table in map(_numbered_table, range(samples)):
        order, squares = len(table), table.diagonal()
        cubes = table[squares, np.arange(order)]
        roots = [np.bincount(powers, minlength=order) for powers in (squares, cubes)]
        invariants = np.stack([(table == table.T).sum(axis=1), *roots, squares == 0, squares[squares] == 0])
        found.setdefault(invariants[:, np.lexsort(invariants)].tobytes(), FiniteGroup(table))
    return list(found.values())


def fixed_points(count: int) -> GroupAction:
    """The action of the trivial group on `count` points, for a search with no symmetry."""
    return GroupAction(np.arange(count, dtype=np.int16)[:, None], np.zeros((count, 0), dtype=np.int64))


def disjoint_union(orbits: Orbits) -> GroupAction:
    """The action on the disjoint union of several orbits of one group, with their points numbered in turn."""
    if len(orbits) == 1:
        return orbits[0]
    sizes = np.array([len(orbit) for orbit in orbits], dtype=np.int16)
    images = np.concatenate([orbit.images for orbit in orbits])
    images += np.repeat(np.cumsum(sizes, dtype=np.int16) - sizes, sizes)[:, None]
    return GroupAction(images, np.concatenate([orbit.stabilisers for orbit in orbits]))
