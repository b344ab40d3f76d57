import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.parameters import Parameters
from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme

ONE, TWO = ({"name": "mn", "users": 4, "t": t} for t in (1, 2))
PARTS = [ONE, TWO, {"name": "mr", "users": 4, "t": 2}, {"name": "nhsdp", "users": 4, "n": 1}]


def test_the_numbers_add_up():
    scheme = parse_scheme({"name": "sharing", "parts": [ONE, TWO], "copies": [3, 2]})
    assert scheme.build().parameters == Parameters(K=4, F=3 * 4 + 2 * 6, Z=3 * 1 + 2 * 3, S=3 * 6 + 2 * 4)


@given(
    st.lists(st.tuples(st.sampled_from(PARTS), st.integers(1, 3)), min_size=1, max_size=3),
    st.integers(0, 2),
    st.integers(0, 2),
    st.integers(1, 4),
)
def test_any_mix_is_a_pda_and_its_closed_forms_match_it(stack, cached, uncached, kept):
    parts, copies = zip(*stack, strict=True)
    spec = {"name": "sharing", "parts": parts, "copies": copies, "cached": cached, "uncached": uncached}
    scheme = parse_scheme(spec)
    pda = parse_scheme(scheme.spec()).build()
    assert find_violation(pda) is None
    columns = pda.cells[:, :kept]
    assert scheme.used("symbols", kept) == len(np.unique(columns[columns >= 0]))
    assert scheme.used("rows", kept) == np.count_nonzero(columns.max(axis=1) >= 0)


@pytest.mark.parametrize(("end", "cells"), [("cached", [[-1, -1, -1]]), ("uncached", [[0, 1, 2]])])
def test_the_ends_of_the_curve_need_no_parts(end, cells):
    assert parse_scheme({"name": "sharing", "users": 3, end: 1}).build().cells.tolist() == cells


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"users": 3}, "parts, cached or uncached"),
        ({"cached": 1}, "users when there are no parts"),
        ({"parts": [ONE, TWO], "copies": [1]}, "one number in copies for each part"),
        ({"parts": [ONE], "copies": [0]}, "copies.0"),
        ({"parts": [ONE, {"name": "mn", "users": 5, "t": 1}]}, r"same K.*\[4, 5\]"),
        ({"parts": [ONE], "users": 5}, "same K"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        parse_scheme({"name": "sharing", **keys})


def test_too_many_copies_are_counted_but_not_built():
    scheme = parse_scheme({"name": "sharing", "parts": [ONE], "copies": [10**12]})
    assert scheme.parameters().F == 4 * 10**12
    with pytest.raises(TooLargeError):
        scheme.build()
