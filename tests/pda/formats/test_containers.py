"""Workbooks, MATLAB files and NumPy archives."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from emulator import InputError, TooLargeError, read_pda
from emulator.pda.formats import read
from emulator.pda.formats.containers import matlab, spreadsheet

WIDE = [[-1, 0, -1, 1], [0, -1, 1, -1]]
ROWS = [["*", 1, "*", 2], [1, "*", 2, "*"]]
OTHER = [["*", 1], [1, "*"]]
NOTES = [["K", 4], ["F", 2], ["* is cached", None]]


def book(engine, labelled=False, margin=0, **sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine=engine) as writer:
        for name, rows in sheets.items():
            place = {"startrow": margin, "startcol": margin}
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=labelled, index=labelled, **place)
    return stream.getvalue()


def mat(**variables):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, do_compression=True)
    return stream.getvalue()


def npz(**variables):
    stream = io.BytesIO()
    np.savez_compressed(stream, **variables)
    return stream.getvalue()


def cells(rows):
    grid = np.empty((len(rows), len(rows[0])), dtype=object)
    for place in np.ndindex(grid.shape):
        grid[place] = rows[place[0]][place[1]]
    return grid


def edited(data, member, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new, name == member))
    return stream.getvalue()


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("containers") / "array"

    def load_bytes(data, **hints):
        path.write_bytes(data)
        return read_pda(path, **hints).cells.tolist()

    return load_bytes


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_workbooks(load, engine):
    assert load(book(engine, A=ROWS)) == WIDE
    assert load(book(engine, labelled=True, margin=3, Notes=NOTES, Empty=[], A=ROWS)) == WIDE
    assert load(book(engine, margin=2, A=[[None, 1, None, 2], [1, None, 2, None]])) == WIDE
    two = book(engine, Old=OTHER, Notes=NOTES, Final=ROWS)
    with pytest.raises(InputError, match=r"2 sheets could be the array: 'Old', 'Final'; .* sheet='Old'"):
        load(two)
    assert load(two, sheet="final") == WIDE
    with pytest.raises(InputError, match="no sheet 'New'; it has 'Old', 'Notes', 'Final'"):
        load(two, sheet="New")


def test_a_faulty_sheet_is_not_passed_over_for_a_sound_one(load):
    with pytest.raises(InputError, match="2 sheets"):
        load(book("openpyxl", Old=OTHER, Final=[["*", 1, "*", None], [1, "*", 2, "*"]]))


def test_a_formula_gives_its_saved_value_and_is_never_worked_out(load):
    unsaved = book("openpyxl", A=[[None, 1, None, 2], [1, None, "=40+2", None]])
    with pytest.raises(InputError, match=r"row 2: .* no saved value"):
        load(unsaved)
    sheet = "xl/worksheets/sheet1.xml"
    assert load(edited(unsaved, sheet, b"</f>", b"</f><v>2</v></c><c>")) == WIDE
    with pytest.raises(InputError, match="'#REF!' stands for cells"):
        load(book("openpyxl", A=[[None, 1, None, 2], [1, None, "#REF!", None]]))


def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory(load):
    workbook, stream = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"] = workbook.active["XFD1048576"] = "*"
    workbook.save(stream)
    with pytest.raises(TooLargeError, match="row 1,048,576 and column 16,384"):
        load(stream.getvalue())
    repeated = b'<table:table-row table:number-rows-repeated="999999999">'
    with pytest.raises(TooLargeError, match="row 1,000,000,000"):
        load(edited(book("odf", A=ROWS), "content.xml", b"<table:table-row>", repeated))


@pytest.mark.parametrize(
    "variables",
    [
        {"P": np.array(WIDE), "K": 4, "d": np.arange(4), "note": "mine"},
        {"P": np.where(np.array(WIDE) < 0, np.nan, WIDE), "loads": np.ones((3, 3))},
        {"P": cells(ROWS)},
        {"P": cells([[[], [1, 2], [], [1, 3]], [[1, 2], [], [1, 3], []]])},
        {"P": np.array(["*a*b", "a*b*"])},
        {"P": np.array(["*  10  *  20", "10  *  20  *"])},
        {"design": {"K": 4, "P": np.array(WIDE)}},
    ],
)
def test_matlab_files(load, variables):
    assert load(mat(**variables)) == WIDE


def test_matlab_files_of_version_4(load):
    def saved(**variables):
        scipy.io.savemat(stream := io.BytesIO(), variables, format="4")
        return stream.getvalue()

    data, numbers = saved(K=4, P=np.array(WIDE, float)), np.array(WIDE, ">i2").T.tobytes()
    assert load(data) == load(saved(P=np.array(["*a*b", "a*b*"]))) == WIDE
    assert load(saved(P=scipy.sparse.csc_array(np.array(WIDE) + 1.0)), star=0) == WIDE
    assert load(np.array([1030, 2, 4, 0, 2], ">i4").tobytes() + b"P\0" + numbers) == WIDE
    for damaged in (data[:-1], data + b"more", data[:4] + bytes([255] * 3) + data[7:]):
        with pytest.raises(InputError, match="damaged or cut short"):
            load(damaged)


def test_zero_as_the_star_of_a_sparse_matrix(load):
    data = mat(K=4, P=scipy.sparse.csc_array(np.array(WIDE) + 1.0))
    with pytest.raises(InputError, match=r"variable 'P': no star .* star=0"):
        load(data)
    assert load(data, star=0) == WIDE


@pytest.mark.parametrize("save", [mat, npz])
def test_two_variables_are_listed(load, save):
    data = save(A=np.array(WIDE).T, B=np.array(WIDE), K=4)
    with pytest.raises(InputError, match="2 variables could be the array: 'A', 'B'"):
        load(data)
    assert load(data, sheet="B") == WIDE


def test_numpy_archives_are_never_unpickled(load, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    assert load(npz(P=np.array(ROWS), extra=np.array([Trap()]))) == WIDE
    with pytest.raises(InputError, match="pickle"):
        load(npz(P=cells([[Trap()]]), K=4))
    assert list(tmp_path.iterdir()) == []


def test_what_unpacks_past_the_limit_is_refused(load, monkeypatch):
    for module, name in (
        (matlab, "MAX_UNPACKED_BYTES"),
        (spreadsheet, "MAX_UNPACKED_BYTES"),
        (read, "MAX_FILE_BYTES"),
    ):
        monkeypatch.setattr(module, name, 10_000)
    zeros = np.zeros((100, 100))
    for data in (mat(P=zeros), npz(P=zeros), book("openpyxl", A=ROWS)):
        with pytest.raises(TooLargeError, match=r"unpacks to .* 10 kB"):
            load(data)


def test_an_archive_that_understates_its_size_gives_no_more(load):
    data = bytearray(npz(P=np.zeros((100, 100))))
    entry = data.rindex(b"PK\x01\x02")
    data[entry + 24 : entry + 28] = (200).to_bytes(4, "little")
    with pytest.raises(InputError, match="damaged"):
        load(bytes(data))


def test_a_matlab_file_with_no_checksum_cannot_crash_scipy(load):
    stream = io.BytesIO()
    scipy.io.savemat(stream, {"P": cells(OTHER)})
    data = stream.getvalue()
    assert load(data) == [[-1, 0], [0, -1]]
    with pytest.raises(InputError, match="damaged"):
        load(data[:-8] + b"\x7f" + data[-7:])  # The last cell's type.


@pytest.fixture(scope="module")
def samples():
    return [book("openpyxl", A=ROWS), book("odf", A=ROWS), mat(P=cells(ROWS)), npz(P=np.array(WIDE))]


@given(st.data())
def test_a_damaged_file_is_refused_or_read_rightly(load, samples, data):
    sample = data.draw(st.sampled_from(samples))
    place = data.draw(st.integers(10, len(sample) - 1))
    rest = data.draw(st.sampled_from([b"", bytes([sample[place] ^ 0xFF]) + sample[place + 1 :]]))
    try:
        outcome = load(sample[:place] + rest)
    except InputError:
        return
    assert outcome == WIDE
