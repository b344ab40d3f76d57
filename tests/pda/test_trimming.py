import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError
from emulator.pda.array import PDA
from emulator.pda.transforms import conjugate, join
from emulator.pda.trimming import level, transpose, trim
from emulator.pda.verify import find_violation
from emulator.schemes.registry import parse_scheme
from tests.schemes.samples import SAMPLES

ARRAYS = st.sampled_from(sorted(SAMPLES)).map(lambda name: parse_scheme(SAMPLES[name]).build())


def mn(users, t):
    return parse_scheme({"name": "mn", "users": users, "t": t}).build()


@given(ARRAYS, st.data())
def test_a_trim_is_a_pda_made_of_cells_of_its_base(pda, data):
    K, F = pda.parameters.K, pda.parameters.F
    users, rows = (data.draw(st.lists(st.integers(0, n - 1), max_size=n - 1)) for n in (K, F))
    left = np.delete(np.delete(pda.cells, rows, axis=0), users, axis=1)
    stars = data.draw(st.integers((left < 0).sum(axis=0).max(), len(left)))
    cut = trim(pda, users, rows, stars)
    assert find_violation(cut) is None
    assert (cut.cells.shape, cut.parameters.Z) == (left.shape, stars)
    renaming = set(zip(left[cut.cells >= 0], cut.cells[cut.cells >= 0], strict=True))
    assert len(renaming) == cut.parameters.S
    assert all(old >= 0 for old, _ in renaming)


@given(ARRAYS, st.lists(st.booleans(), min_size=1, max_size=3))
def test_every_exchange_of_roles_gives_a_pda(pda, turns):
    for across in turns:
        if pda.parameters.S:
            pda = transpose(pda) if across else conjugate(pda)
            assert find_violation(pda) is None


def test_levelling_stars_whole_symbols_first_and_the_rarest_of_them():
    cells = np.array([[-1, 0, 1], [0, -1, 2], [3, 4, -1]])
    assert level(cells, stars=2).cells.tolist() == [[-1, 0, -1], [0, -1, 1], [-1, -1, -1]]


def test_a_transpose_can_keep_only_the_fullest_rows():
    uneven = PDA([[-1, -1, 0], [-1, 1, -1], [1, -1, 2], [3, 4, -1]][::-1])
    assert (transpose(uneven, users=2).cells >= 0).T.tolist() == [[True, True, False], [True, False, True]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trim(mn(4, 2), drop_users=[4]), "drop_users must be numbers from 0 to 3"),
        (lambda: trim(mn(2, 1), drop_rows=[0, 1]), "leave at least one"),
        (lambda: trim(mn(4, 2), stars=2), "from 3 to 6 stars in a column; got 2"),
        (lambda: transpose(mn(4, 2), users=7), "from 1 to 6 users; got 7"),
        (lambda: join([(mn(4, 2), 1), (mn(4, 1), 1)]), "equal F and Z"),
    ],
)
def test_what_cannot_be_made_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
