"""Labels are one symbol when they are equal, however they print."""

import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator import PDA
from emulator.common.errors import InputWarning

PAIRS = list(itertools.combinations(range(10), 2))
SETS = [["*" if k in T else frozenset(T) | {k} for k in range(10)] for T in PAIRS]
CROSS = [[-1, 0], [0, -1]]


def test_equal_sets_are_one_symbol():
    assert len({str(cell) for row in SETS for cell in row}) > 121
    assert str(PDA.from_array(SETS).parameters) == "(10,45,9,120)"
    assert PDA.from_array(np.array(SETS)) == PDA.from_array(pd.DataFrame(SETS)) == PDA.from_array(SETS)


@pytest.mark.parametrize(
    "array",
    [
        [["*", (0, 1)], [(0, 1), "*"]],
        [[None, [0, 1]], [(0, 1), None]],
        [[-1, {8, 0}], [frozenset([0, 8]), -1]],
        [["*", np.array([0, 1])], [(np.int64(0), 1), "*"]],
        [["*", 1], [1.0, "*"]],
        [["*", 1], [" 1", "*"]],
        [["*", {"a": 1, "b": 2}], [{"b": 2, "a": 1}, "*"]],
        [["*", Fraction(1, 2)], [Fraction(2, 4), "*"]],
        [[float("nan"), "a"], ["a", np.nan]],
        np.ma.masked_equal([[0, 5], [5, 0]], 0),
        pd.DataFrame([[None, 1], [1, None]], dtype="Int64"),
    ],
)
def test_any_kind_of_label(array):
    assert PDA.from_array(array).cells.tolist() == CROSS


class Opaque:
    def __repr__(self):
        return "label"


@pytest.mark.parametrize(
    "pair", [(Opaque(), Opaque()), (2**63, 2**63 + 1), ((1, 2), "(1,2)"), ((1, 2), (2, 1))]
)
def test_different_labels_stay_apart_and_can_be_saved(pair, tmp_path):
    pda = PDA.from_array([[-1, pair[0]], [pair[1], -1]])
    emulator.write_pda(pda, tmp_path / "a.json")
    assert emulator.read_pda(tmp_path / "a.json").parameters.S == 2


def test_any_label_can_be_the_star():
    assert PDA.from_array([[(), (1,)], [(1,), ()]], star=()).cells.tolist() == CROSS
    assert PDA.from_array([[0.0, 3.0], [3.0, 0.0]], star="0").cells.tolist() == CROSS


LABELS = st.recursive(
    st.integers(0, 20), lambda inner: st.frozensets(inner, max_size=3) | st.tuples(inner, inner), max_leaves=4
)


@given(st.lists(LABELS, min_size=1, max_size=12))
def test_symbols_are_equal_exactly_where_labels_are(labels):
    (row,) = PDA.from_array([["*", *labels]]).cells[:, 1:]
    assert [[a == b for a in labels] for b in labels] == (row[:, None] == row).tolist()


def test_sets_that_python_printed_to_a_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("\n".join(";".join(map(str, row)) for row in SETS))
    assert emulator.read_pda(path).parameters.S == 120
    path.write_text("* {1,2}\n{2,1} *")
    with pytest.warns(InputWarning, match="read as sets"):
        assert emulator.read_pda(path).cells.tolist() == CROSS


@pytest.mark.parametrize("text", ["* *\n{1,2} {2,1}\n* *", '{{"*", {1,2}}, {{2,1}, "*"}}'])
def test_braces_that_cannot_be_sets_keep_their_order(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    assert emulator.read_pda(tmp_path / "a.txt").parameters.S == 2


def test_a_notebook_shows_the_grid_and_labels_stay_text():
    from IPython.core.formatters import DisplayFormatter

    shown, _ = DisplayFormatter().format(PDA.from_array([["*", "<b>"], ["<b>", "*"]]))
    assert shown["text/plain"] == "(K,F,Z,S) = (2,2,1,1)\n  * <b>\n<b>   *"
    assert shown["text/html"].count("&lt;b&gt;</td>") == 2
    assert "first 40 rows and 32 columns" in emulator.build("nhsdp", users=81, n=2)._repr_html_()
