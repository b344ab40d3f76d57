import hashlib
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.array import PDA
from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme
from emulator.search.covers.symbols import subset_symbols
from tests.schemes.checks import assert_sound


def random_caches(users, rows, memory, seed=0):
    return parse_scheme({"name": "random", "users": users, "rows": rows, "memory": memory, "seed": seed})


def published_transmissions(stars):
    """For each set of users, as many as the most rows that one lacks and exactly the others hold."""
    queues = Counter(
        (frozenset(np.flatnonzero(stars[row])) | {user}, user) for row, user in np.argwhere(~stars)
    )
    longest = Counter()
    for (users, _), count in queues.items():
        longest[users] = max(longest[users], count)
    return longest.total()


# Saved results name these arrays by their keys alone. Never change a digest.
@pytest.mark.parametrize(
    ("keys", "digest"),
    [
        ((5, 12, "1/3", 2), "97d3f69c7a491ec6"),
        ((8, 200, "1/2", 0), "bc97a8cfd91a2c30"),
        ((20, 100, "1/4", 1), "e0cc23ef8605ca90"),
        ((70, 9, "70%", 2**70), "fddb362aefb83d7e"),
        ((30, 17_000, "99%", 0), "cac3f55c11f27ae2"),
    ],
)
def test_the_same_keys_give_the_same_array_for_ever(keys, digest):
    cells = random_caches(*keys).build().cells
    assert hashlib.sha256(cells.astype("<i4").tobytes()).hexdigest()[:16] == digest


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, 9), st.integers(1, 70), st.fractions(0, 1, max_denominator=6), st.integers(0, 99))
def test_it_is_a_pda_and_no_longer_than_the_published_delivery(users, rows, memory, seed):
    scheme = random_caches(users, rows, memory, seed)
    assert_sound(scheme)
    size, published = scheme.parameters(), PDA(subset_symbols(scheme.stars()))
    assert (users, rows, int(memory * rows)) == (size.K, size.F, size.Z)
    assert np.array_equal(scheme.build().cells < 0, scheme.stars())
    assert find_violation(published) is None
    assert size.S <= published.parameters.S == published_transmissions(scheme.stars())


@pytest.mark.parametrize(
    ("keys", "simple_search"),
    [((8, 200, "1/2"), "1.37"), ((20, 200, "1/2"), "2.35"), ((20, 100, "1/4"), "5.63")],
)
def test_loads_are_below_those_of_a_simple_search(keys, simple_search):
    assert all(random_caches(*keys, seed).parameters().load <= Fraction(simple_search) for seed in range(3))


def test_a_users_rows_depend_on_the_seed_and_on_nobody_else():
    stars = random_caches(6, 40, "1/4").stars()
    assert np.array_equal(random_caches(9, 40, "1/4").stars()[:, :6], stars)
    assert len({column.tobytes() for column in np.c_[stars, random_caches(6, 40, "1/4", 1).stars()].T}) == 12


def test_two_equal_mappings_stay_equal_once_one_is_built():
    built = random_caches(3, 4, "1/2")
    built.build()
    assert built == random_caches(3, 4, 0.5) and built.model_copy(update={"rows": 6}).parameters().F == 6


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ((2001, 2, "1/2"), TooLargeError, "up to 2,000 users"),
        ((10, 10**40, "1/2"), TooLargeError, "1,000,000 cells"),
        ((4, 10, 2), InputError, "memory: 2 is more than 1"),
        ((4, 0, "1/2"), InputError, "rows: must be"),
        ((4, 10, "1/2", -1), InputError, "seed: must be"),
    ],
)
def test_bad_keys_are_refused(keys, error, words):
    with pytest.raises(error, match=words):
        random_caches(*keys)
