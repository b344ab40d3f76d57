"""Arrays from pandas, and first rows and columns that may only number the rest."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

from emulator import PDA, InputError, build, read_pda, write_pda
from emulator.common.errors import InputWarning
from emulator.pda.verify import find_violation

pytestmark = pytest.mark.filterwarnings("error")

MN = build("mn", users=4, t=2)
WRITERS = {
    "no index": lambda frame: frame.to_csv(index=False),
    "no header": lambda frame: frame.to_csv(header=False),
    "both": lambda frame: frame.to_csv(),
    **{
        orient: lambda frame, orient=orient: frame.to_json(orient=orient)
        for orient in ("columns", "split", "records", "values", "table")
    },
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, *star, **hints):
        (tmp_path / "a").write_text(text)
        return read_pda(tmp_path / "a", *star, **hints)

    return read_text


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(("star", "first"), [("*", 1), ("*", 0), (-1, 0), (np.nan, 1)])
def test_what_pandas_writes(read, writer, star, first):
    rows = [[star if cell < 0 else cell + first for cell in row] for row in MN.cells.tolist()]
    assert read(WRITERS[writer](pd.DataFrame(rows))) == MN


@pytest.mark.parametrize("writer", ["no index", "no header"])
def test_pandas_numbers_that_begin_with_the_star(read, writer):
    with warnings.catch_warnings(action="ignore"):
        assert read(WRITERS[writer](pd.DataFrame(MN.cells + 1)), 0) == MN


def test_a_first_row_that_begins_with_its_star_raises_no_doubt(read):
    assert read("0 1 2\n1 0 3\n2 3 0", 0) == build("mn", users=3, t=1)


def test_json_whose_keys_were_sorted_as_text(read):
    wide = build("mn", users=11, t=1)
    assert read(json.dumps(json.loads(pd.DataFrame(wide.cells).to_json()), sort_keys=True)) == wide


def test_json_by_index_is_read_as_pandas_itself_would(read):
    assert read(pd.DataFrame(MN.cells).to_json(orient="index")) == PDA(MN.cells.T)


def test_where_both_readings_are_valid_the_cells_stay_and_a_key_chooses(read):
    text = "1,2\n*,3\n3,*\n"
    with pytest.warns(InputWarning, match="line 1 .* read as cells; the key header=True"):
        assert read(text).parameters.F == 3
    assert [read(text, header=header).parameters.F for header in (False, True)] == [3, 2]


@pytest.mark.parametrize(
    ("text", "key"), [("1,2\n*,1\n1,*", "header"), ("1,*,5\n2,5,*", "index"), ("0,1\n*,7\n7,*", "header")]
)
def test_a_guess_is_announced_and_can_be_undone(read, text, key):
    with pytest.warns(InputWarning, match=f"{key}=False"):
        assert read(text).cells.tolist() == [[-1, 0], [0, -1]]
    assert read(text, **{key: False}).cells.size == 6


def test_the_keys_settle_what_is_otherwise_refused(read):
    with pytest.raises(InputError, match="header=True"):
        read("ann,bo\n*,red\nred,*")
    assert [read("ann,bo\n*,red\nred,*", header=header).parameters.F for header in (False, True)] == [3, 2]


@pytest.mark.parametrize(
    "text",
    [
        "9,5,7\n8,*,1\n4,1,*",
        "Title\n,u1,u2\np1,*,1\np2,1,*",
        ",0,1\n0,*,1\n1,1,*",
        ",0,1\n0,,1\n1,1,",
        ",a,b\np,,1\nq,1,",
    ],
)
def test_stated_labels_are_skipped_once(read, text):
    assert read(text, header=True, index=True).cells.tolist() == [[-1, 0], [0, -1]]


def test_a_broken_array_from_pandas_is_faulted_by_its_own_cells(read):
    with pytest.warns(InputWarning):
        assert find_violation(read("0,1\n*,1\n1,*\n1,2")).cells[0] == (1, 0)


@pytest.mark.parametrize(
    "cells", [[[0], [1]], [[0, 1], [2, 3]], [[0, 2], [1, 3]], [[0], [1], [-1]], [[0, 1], [-1, -1]]]
)
def test_our_own_files_read_back_whole(tmp_path, cells):
    write_pda(PDA(cells), tmp_path / "a.csv")
    with warnings.catch_warnings(action="ignore"):
        assert read_pda(tmp_path / "a.csv").cells.tolist() == cells
