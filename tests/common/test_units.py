from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator.common.errors import InputError
from emulator.common.units import (
    format_count,
    format_size,
    name_users,
    parse_duration,
    parse_rate,
    parse_ratio,
    parse_size,
)


@given(st.text("0123456789eE._-+/%:, kMiBbits", max_size=12) | st.floats() | st.booleans() | st.none())
def test_any_value_is_read_as_a_quantity_or_refused(value):
    for parse in (parse_size, parse_rate, parse_duration, parse_ratio):
        try:
            assert parse(value) >= 0
        except InputError as error:
            assert "write" in str(error) or "whole number" in str(error)


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (parse_size, "1,000"),
        (parse_size, "0.5 B"),
        (parse_size, "1 mb"),
        (parse_size, "1e999999"),
        (parse_rate, "10 Mb/s"),
        (parse_duration, "5"),
        (parse_duration, "5 m"),
        (parse_ratio, "1/0"),
        (parse_ratio, "50"),
        (parse_ratio, "0,5"),
    ],
)
def test_doubtful_spellings_are_refused(parse, text):
    with pytest.raises(InputError):
        parse(text)


def test_a_window_may_be_spelled_out():
    assert [parse_duration(text) for text in ("10 minutes", "1 hour", "2d")] == [600, 3600, 172_800]


def test_printing():
    assert [format_size(size) for size in (999, 1000, 999_999, 1_843_200_000)] == [
        "999 B",
        "1 kB",
        "1 MB",
        "1.84 GB",
    ]
    assert [format_count(count) for count in (12_345, 10**5000 - 1)] == ["12,345", "1.00e+5000"]
    assert [name_users(users) for users in ([3], [7, 0, 1, 2])] == ["user 3", "users 0-2, 7"]


@given(st.fractions(0, 1, max_denominator=10**7))
def test_a_float_is_the_simple_fraction_that_it_is_nearest_to(ratio):
    assert parse_ratio(float(ratio)) == parse_ratio(str(float(ratio))) == ratio


def test_decimals_keep_their_value():
    assert parse_ratio(np.float32(2 / 6)) == parse_ratio(np.float64(2 / 6)) == Fraction(1, 3)
    for text in ("0.33", "0.33333333", "0.123456789", "1e-12"):
        assert parse_ratio(float(text)) == parse_ratio(text) == Fraction(text)


def test_the_planner_gives_a_float_the_array_of_its_fraction():
    assert emulator.build("best", users=6, memory=2 / 6).parameters.F == 15
