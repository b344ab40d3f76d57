"""`@emulator.scheme`, and arrays in memory wherever a scheme is expected."""

from fractions import Fraction
from typing import Literal

import numpy as np
import pandas as pd
import pytest

import emulator
from emulator import PDA, InputError, InvalidPDAError
from emulator.schemes.registry import parse_scheme, registered
from tests.schemes.checks import assert_sound

CROSS = [["*", 1], [1, "*"]]


@pytest.fixture(autouse=True)
def pairs():
    @emulator.scheme("Two-Rows")
    def pairs(users: int):
        return [["*" if user % 2 == row else user // 2 for user in range(users)] for row in range(2)]

    yield pairs
    registered.clear()


def test_the_function_stays_callable_and_works_in_transforms(pairs):
    assert emulator.build("two_rows", users=6) == PDA.from_array(pairs(6))
    assert_sound(parse_scheme({"name": "conjugate", "base": {"name": "two-rows", "users": 6}}))


def test_transforms_take_arrays_in_memory():
    square = emulator.build("product", factors=[CROSS, np.array([[-1, 0], [0, -1]])])
    assert str(square.parameters) == "(4,4,3,1)"
    assert str(emulator.build("subset", base=square, users=3).parameters) == "(3,4,3,1)"
    with pytest.raises(InvalidPDAError, match="C3"):
        emulator.build("conjugate", base=[["*", 1, 1], [1, "*", "*"]])


def test_the_signature_gives_the_keys():
    seen = []

    @emulator.scheme
    def probe(
        a, /, b: "int", c: Fraction = 0, *rest, d: Literal["x"] = "x", e: np.ndarray = None, f: "np.gone" = 0
    ):
        seen.append((a, b, c, e))
        return iter(CROSS)

    matrix = np.eye(2)
    assert emulator.run(scheme={"name": "probe", "a": np.int64(1), "b": "2", "c": "1/3", "e": matrix})["ok"]
    assert seen == [(1, 2, Fraction(1, 3), matrix)] and type(seen[0][0]) is int
    for keys, cause in [
        ({}, "b is required"),
        ({"b": 1.5}, "b: must be"),
        ({"b": 1, "d": 2}, "'x'"),
        ({"bb": 1}, "'b'"),
    ]:
        with pytest.raises(InputError, match=cause):
            emulator.build("probe", a=1, **keys)


def test_an_argument_that_is_a_pda_makes_a_transform():
    @emulator.scheme("mirror")
    def mirror(base: PDA):
        return base.cells[:, ::-1]

    spec = {"name": "mirror", "base": {"name": "two_rows", "users": 4}}
    assert parse_scheme(spec).spec() == spec
    assert parse_scheme(spec).build().cells.tolist() == [[1, -1, 0, -1], [-1, 1, -1, 0]]


@pytest.mark.parametrize(
    ("name", "function", "cause"),
    [
        ("MN", lambda: CROSS, "'mn' is a built-in"),
        ("array", lambda: CROSS, "built-in"),
        ("a b", lambda: CROSS, "one word"),
        ("mine", lambda label: CROSS, "'label'; rename"),
        ("mine", lambda build: CROSS, "'build'; rename"),
        ("mine", CROSS, "a function"),
    ],
)
def test_what_cannot_be_a_scheme_is_refused(name, function, cause):
    with pytest.raises(InputError, match=cause):
        emulator.scheme(name)(function)


def test_what_is_no_pda_is_named_with_its_cells():
    emulator.scheme("mine")(lambda rows: rows)
    with pytest.raises(InvalidPDAError, match=r"the array of mine\(rows=.* C3") as caught:
        emulator.run(scheme={"name": "mine", "rows": [["*", 1, 1], [2, "*", "*"]]})
    assert caught.value.violation.cells == ((0, 1), (0, 2))
    with pytest.raises(InputError, match="`return` missing"):
        emulator.build("mine", rows=None)


def test_an_error_keeps_its_traceback_for_the_debugger():
    emulator.scheme("mine")(lambda: 1 / 0)
    with pytest.raises(
        InputError, match=r"ZeroDivisionError.*\n.*test_function.py, line \d+: .*1 / 0"
    ) as caught:
        emulator.build("mine")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_sweep_gives_numbers_and_keeps_the_label(tmp_path):
    schemes = [{"name": "two_rows", "users": 4}, {"name": "array", "array": CROSS, "label": "cross"}]
    table = pd.DataFrame(emulator.sweep({"sweep": {"scheme": schemes}}, tmp_path))
    assert table["load.measured"].tolist() == [1, 0.5]
    assert "cross" in (tmp_path / "results.csv").read_text()
