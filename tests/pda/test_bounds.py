import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError
from emulator.pda.bounds import budget_bound, pda_load_bound, uncoded_placement_bound


def term_by_term(K, F, Z):
    total, term = 0, K
    for i in range(F - Z):
        term = -(-term * (F - Z - i) // (F - i))
        total += term
    return Fraction(total, F)


def test_every_small_case_equals_the_plain_sum():
    cases = [(K, F, Z) for K in range(1, 31) for F in range(1, 31) for Z in range(F + 1)]
    assert [case for case in cases if pda_load_bound(*case) != term_by_term(*case)] == []


@given(st.integers(1, 10**8), st.integers(1, 5000), st.integers(0, 5000))
def test_large_cases_equal_the_plain_sum(K, symbols, Z):
    assert pda_load_bound(K, symbols + Z, Z) == term_by_term(K, symbols + Z, Z)


def test_the_papers_array_needs_19_symbols():
    assert pda_load_bound(15, 15, 7) == Fraction(19, 15)


@pytest.mark.parametrize(("K", "t"), [(4, 2), (100, 50), (20_000, 10_000), (10**12, 1), (10**6, 3)])
def test_mn_meets_the_envelope_and_no_bound_exceeds_it(K, t):
    load = Fraction(K - t, t + 1)
    assert uncoded_placement_bound(K, Fraction(t, K)) == load
    assert 0 < pda_load_bound(K, math.comb(K, t), math.comb(K - 1, t - 1)) <= load


def test_an_astronomical_array_gets_a_bound_between_the_unrounded_sum_and_its_load():
    q = 10**15 + 1
    K, Z = q * q, 2 * q - 1
    assert Fraction(K - Z, Z + 1) <= pda_load_bound(K, K, Z) <= ((q - 1) // 2) ** 2


@pytest.mark.parametrize(("ratio", "load"), [("0", "4"), ("1/8", "11/4"), ("5/8", "11/24"), ("1", "0")])
def test_the_envelope_joins_the_mn_points(ratio, load):
    assert uncoded_placement_bound(4, Fraction(ratio)) == Fraction(load)


def test_impossible_parameters_are_refused():
    with pytest.raises(InputError, match="Z <= F"):
        pda_load_bound(3, 3, 4)
    with pytest.raises(InputError, match="from 0 to 1"):
        uncoded_placement_bound(3, Fraction(3, 2))


@given(st.integers(1, 40), st.fractions(0, 1, max_denominator=30), st.integers(1, 40))
def test_the_budget_bound_is_the_least_over_every_shape_that_fits(K, memory, limit):
    shapes = [(F, Z) for F in range(1, limit + 1) for Z in range(F + 1) if Fraction(Z, F) <= memory]
    least = min(term_by_term(K, F, Z) for F, Z in shapes)
    assert budget_bound(K, memory, limit) == max(least, uncoded_placement_bound(K, memory))


def test_a_vast_limit_leaves_the_bound_for_uncoded_placement():
    assert budget_bound(2401, Fraction(1, 3), 10**12) == uncoded_placement_bound(2401, Fraction(1, 3))


def test_a_budget_bound_cut_short_is_lower_and_so_still_holds(monkeypatch):
    exact = budget_bound(100, Fraction(1, 7), 100)
    monkeypatch.setattr("emulator.pda.bounds._MAX_SPLITS", 3)
    assert uncoded_placement_bound(100, Fraction(1, 7)) <= budget_bound(100, Fraction(1, 7), 100) < exact
