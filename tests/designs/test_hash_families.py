import re
from itertools import combinations

import numpy as np
import pytest

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.designs.difference_sets import (
    greedy_difference_packing,
    singer_difference_set,
    ternary_progression_free_set,
)
from emulator.designs.hash_families import HashFamily, singer_sizes, ternary_sizes
from emulator.designs.residues import ResidueSet


def unseparated(family):
    """Every bad triple, by trying them all."""
    triples = np.array(list(combinations(range(family.columns), 3)))
    a, b, c = family.rows[:, triples].transpose(2, 0, 1)
    return set(map(tuple, triples[((a == b) | (b == c) | (a == c)).all(axis=0)].tolist()))


def singer(q):
    return ResidueSet.of(q * q + q + 1, singer_difference_set(q))


@pytest.mark.parametrize(
    "residues", [singer(2), singer(3), ternary_progression_free_set(2), greedy_difference_packing(14)]
)
def test_small_families_separate_every_triple(residues):
    family = HashFamily.from_set(residues)
    assert unseparated(family) == set()
    assert family.counterexample() is None


def test_built_families_have_the_compared_sizes():
    stated = [(singer(row.q), row.v, row.difference_set) for row in singer_sizes(9)]
    stated += [(ternary_progression_free_set(row.n), row.v, row.progression_free) for row in ternary_sizes(5)]
    for residues, v, columns in stated:
        family = HashFamily.from_set(residues)
        assert (family.symbols, family.columns, family.counterexample()) == (v, columns, None)


def test_the_check_agrees_with_brute_force():
    random, perfect = np.random.default_rng(1), 0
    whole = HashFamily.from_set(singer(2)).rows
    for trial in range(900):
        if trial % 2:
            rows = random.integers(random.integers(2, 7), size=(3, random.integers(3, 9)))
        else:
            rows = whole[:, random.permutation(21)[:10]]
            rows[random.integers(3), 0] = random.integers(7)
        family = HashFamily.of(rows)
        fault, bad = family.counterexample(), unseparated(family)
        assert (fault is None) == (not bad)
        assert fault is None or tuple(map(int, re.findall(r"\d+", fault)[:3])) in bad
        perfect += fault is None
    assert 200 < perfect < 700


def test_a_triangle_is_shown():
    fault = HashFamily.of([[0, 0, 1], [0, 1, 1], [1, 0, 1]]).counterexample()
    assert fault == "no row separates columns 0, 1 and 2: the rows hold (0, 0, 1), (0, 1, 1), (1, 0, 1)"


def test_sizes_beside_the_geometric_families():
    sizes = {row.n: (row.progression_free, row.quadric, row.hermitian) for row in ternary_sizes(6)}
    # The paper says that the quadric family is smaller from n = 2; there the two tie.
    assert sizes[2] == (36, 36, None)
    assert sizes[3] == (216, None, 243)
    assert sizes[6] == (46656, 27**2 * 28, 9**5)
    assert [(row.q, row.quadric_v, row.quadric) for row in singer_sizes(6)[-2:]] == [
        (4, 16, 80),
        (5, 25, 150),
    ]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: HashFamily.from_set(ResidueSet.of(9, [0, 1, 2])), CheckError, "0, 1, 2 is a progression"),
        (lambda: HashFamily.from_set(ResidueSet.of(8, [1, 5])), CheckError, "1 and 5 differ by v/2"),
        (lambda: HashFamily.from_set(ResidueSet.of(10**12, [0])), TooLargeError, "columns; the limit"),
        (lambda: HashFamily.of([[1, 2, 3], [1, 2, 3]]), InputError, "3 rows"),
        (lambda: HashFamily.of([[1, 2, 3], [1, 2, 3], [1]]), InputError, "differ in length"),
        (lambda: HashFamily.of([[1, 2, 10**30]] * 3), InputError, "64 bits"),
        (lambda: HashFamily.of(latin_square_cells(500)).counterexample(), TooLargeError, "pairs of columns"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def latin_square_cells(order):
    row, column = np.divmod(np.arange(order * order), order)
    return [row, column, (row + column) % order]
