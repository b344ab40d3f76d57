from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.planning.planner.memory_sharing import best_copies


@settings(max_examples=200)
@given(st.integers(1, 200), st.integers(1, 200), st.integers(1, 9), st.integers(1, 9), st.integers(9, 70))
def test_the_copies_are_those_that_trying_all_finds(slack, excess, low_rows, high_rows, limit):
    allowed = [
        (a, b)
        for a in range(1, limit // low_rows + 1)
        for b in range((limit - a * low_rows) // high_rows + 1)
        if b * excess <= a * slack
    ]
    expected = max(allowed, key=lambda copies: Fraction(copies[1], copies[0]))
    assert best_copies(slack, excess, low_rows, high_rows, limit) == expected
