from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.designs.difference_sets import ProgressionFreeSet, ternary_progression_free_set


@pytest.mark.parametrize("n", range(1, 9))
def test_the_ternary_set(n):
    residues = ternary_progression_free_set(n)
    assert (residues.v, len(residues.elements), residues.counterexample()) == (3**n, 2**n, None)


@settings(max_examples=150)
@given(st.integers(1, 40), st.sets(st.integers(0, 39), min_size=1, max_size=6))
def test_the_check_agrees_with_the_definition_for_odd_and_even_v(v, numbers):
    residues = ProgressionFreeSet.of(v, {number % v for number in numbers})
    holds = all((x + y - 2 * z) % v for x, y, z in permutations(residues.elements, 3))
    assert (residues.counterexample() is None) == holds


def test_a_progression_that_wraps_round_is_shown():
    fault = ProgressionFreeSet.of(11, [1, 4, 9]).counterexample()
    assert fault == "4, 1, 9 is a progression: 4 + 9 = 2·1 (mod 11)"


@pytest.mark.parametrize(("n", "error"), [(0, InputError), (10**12, TooLargeError)])
def test_refusals(n, error):
    with pytest.raises(error, match=f"got (n = )?{n}"):
        ternary_progression_free_set(n)
