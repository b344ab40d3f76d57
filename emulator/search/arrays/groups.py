"""Small groups, drawn at random, and their actions on the cosets of their subgroups."""

import random
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

LARGEST_ORDER = 400
_GROUPS_DRAWN = 1000
_SUBGROUPS_TRIED = 70

# Each is q and k of Z_q^k.
_VECTOR_SPACES = (
    (2, 2),
    (2, 3),
    (2, 4),
    (2, 5),
    (2, 6),
    (3, 2),
    (3, 3),
    (4, 2),
    (4, 3),
    (5, 2),
    (6, 2),
    (7, 2),
    (8, 2),
)

Table = NDArray[np.int16]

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
class Orbit:
    """`images[point, element]`, and each point's stabiliser as a bitset."""

    images: Table
    stabilisers: NDArray[np.int64]

    @classmethod
    def of(cls, images: Table) -> "Orbit":
        """From the images alone."""
        fixes = np.zeros((len(images), -(-images.shape[1] // 64) * 64), dtype=bool)
        fixes[:, : images.shape[1]] = images == np.arange(len(images))[:, None]
        return cls(images, np.packbits(fixes, axis=1, bitorder="little").view("<i8"))

    def __len__(self) -> int:
        return len(self.images)


class Group:
    """A multiplication table in which 0 is the identity."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.order = len(table)

    def _generated(self, elements: list[int]) -> NDArray[np.intp]:
        members = np.array(sorted({0, *elements}))
        while True:
            present = np.zeros(self.order, dtype=bool)
            present[self.table[members[:, None], members]] = True
            if np.count_nonzero(present) == len(members):
                return members
            members = np.flatnonzero(present)

    @cached_property
    def orbits(self) -> dict[int, list[Orbit]]:
        """Coset spaces by size, for the whole group, the identity and a sample of the subgroups between."""
        draw = random.Random(self.order)
        inverse = self.table.argmin(axis=1)
        squares = self.table.diagonal()
        small = np.flatnonzero((squares == 0) | (squares == inverse))  # Orders 1 to 3.
        subgroups = [np.arange(self.order), np.arange(1)]
        for _ in range(min(_SUBGROUPS_TRIED, 3 * self.order)):
            pool = small if draw.random() < 0.6 else range(self.order)
            subgroups.append(
                self._generated([draw.choice(pool) for _ in range(draw.choice((1, 1, 2, 2, 3)))])
            )
        found: dict[int, list[Orbit]] = {}
        seen: set[bytes] = set()
        for members in subgroups:
            # Conjugate subgroups give the same action.
            conjugates = np.sort(self.table[self.table[:, members], inverse[:, None]], axis=1)
            if conjugates[0].tobytes() not in seen:
                seen.update(conjugate.tobytes() for conjugate in conjugates)
                firsts, coset_of = np.unique(self.table[:, members].min(axis=1), return_inverse=True)
                images = np.ascontiguousarray(coset_of[self.table[:, firsts]].T, dtype=np.int16)
                found.setdefault(len(firsts), []).append(Orbit.of(images))
        return found


def _generated_permutations(generators: list[NDArray[np.intp]], points: int) -> NDArray[np.intp]:
    """Every product of the generators, the identity first."""
    elements = [np.arange(points)]
    seen = {elements[0].tobytes()}
    for element in elements:
        for generator in generators:
            if (product := generator[element]).tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements)


@cache
def _permutation_table(generators: tuple[tuple[int, ...], ...]) -> Table:
    points = len(generators[0])
    elements = _generated_permutations([np.array(one) for one in generators], points)
    digits = points ** np.arange(points)
    order = np.argsort(elements @ digits)
    return order[np.searchsorted(elements @ digits, elements[:, elements] @ digits, sorter=order)].astype(
        np.int16
    )


def _affine_table(draw: random.Random, most: int) -> Table | None:
    """Z_q^k extended by a cyclic group that acts as a random matrix, if that is invertible and fits."""
    modulus, dimension = draw.choice(_VECTOR_SPACES)
    if draw.random() < 0.55:
        modulus, dimension = round(2 * 32 ** draw.random() ** 0.8), 1
    size = modulus**dimension
    if size > most:
        return None
    digits = modulus ** np.arange(dimension)
    vectors = np.arange(size)[:, None] // digits % modulus
    matrix = np.array(draw.choices(range(modulus), k=dimension**2)).reshape(dimension, -1)
    action = vectors @ matrix % modulus @ digits
    if np.count_nonzero(action == 0) > 1:
        return None
    powers = _generated_permutations([action], size)
    periods = [one for one in range(1, most // size + 1) if len(powers) % one == 0]
    period = draw.choice(periods)
    powers = powers[:: len(powers) // period]
    turns = period * (2 if period > 1 and draw.random() < 0.15 else 1)
    if size * turns > most:
        return None
    sums = (vectors[:, None] + vectors) % modulus @ digits
    turn, vector = np.divmod(np.arange(size * turns), size)
    moved = sums[vector[:, None], powers[turn[:, None] % period, vector]]
    return np.asarray((turn[:, None] + turn) % turns * size + moved, dtype=np.int16)


def _numbered_table(number: int) -> Table:
    """The group of this number: a direct product of up to three random factors."""
    draw = random.Random(number)
    table = np.zeros((1, 1), dtype=np.int16)
    for _ in range(draw.choice((1, 1, 1, 2, 2, 3))):
        most = LARGEST_ORDER // len(table)
        for _attempt in range(20 if most > 1 else 0):
            named = draw.random() < 0.05
            factor = (
                _permutation_table(draw.choice(_PERMUTATION_GROUPS)) if named else _affine_table(draw, most)
            )
            if factor is not None and len(factor) <= most:
                pairs = table[:, None, :, None] * np.int16(len(factor)) + factor[None, :, None, :]
                table = pairs.reshape(len(table) * len(factor), -1)
                break
    return table


@cache
def distinct_groups(drawn: int = _GROUPS_DRAWN) -> list[Group]:
    """About half of those drawn. Counts of commuting pairs and of roots tell them apart."""
    found: dict[bytes, Group] = {}
    for table in map(_numbered_table, range(drawn)):
        order, squares = len(table), table.diagonal()
        roots = (
            np.bincount(powers, minlength=order) for powers in (squares, table[squares, np.arange(order)])
        )
        marks = np.stack([(table == table.T).sum(axis=1), *roots, squares == 0, squares[squares] == 0])
        found.setdefault(marks[:, np.lexsort(marks)].tobytes(), Group(table))
    return list(found.values())


def fixed_points(count: int) -> Orbit:
    """Points under the trivial group."""
    return Orbit(np.arange(count, dtype=np.int16)[:, None], np.zeros((count, 0), dtype=np.int64))


def joined(orbits: tuple[Orbit, ...]) -> Orbit:
    """Several orbits as one action, their points numbered in turn."""
    if len(orbits) == 1:
        return orbits[0]
    sizes = np.array([len(orbit.images) for orbit in orbits], dtype=np.int16)
    images = np.concatenate([orbit.images for orbit in orbits])
    images += np.repeat(np.cumsum(sizes, dtype=np.int16) - sizes, sizes)[:, None]
    return Orbit(images, np.concatenate([orbit.stabilisers for orbit in orbits]))
