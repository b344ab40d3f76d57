import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.designs.nhsdp import Packing
from emulator.pda.array import STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.families.nhsdp import NHSDP
from tests.schemes.checks import assert_sound, scheme_of

PAPER_BLOCKS = ((-1, 1, -2, 2), (-4, 4, -5, 5))
# The array that arXiv:2501.11855 gives for those blocks. "c,i" is its symbol (c, i), with blocks from 1.
PAPER_ARRAY = """
*    1,1  2,1  *    4,2  5,2  *    *    *    *    10,2 11,2 *    13,1 14,1
1,1  *    3,1  4,1  *    6,2  7,2  *    *    *    *    12,2 13,2 *    0,1
2,1  3,1  *    5,1  6,1  *    8,2  9,2  *    *    *    *    14,2 0,2  *
*    4,1  5,1  *    7,1  8,1  *    10,2 11,2 *    *    *    *    1,2  2,2
4,2  *    6,1  7,1  *    9,1  10,1 *    12,2 13,2 *    *    *    *    3,2
5,2  6,2  *    8,1  9,1  *    11,1 12,1 *    14,2 0,2  *    *    *    *
*    7,2  8,2  *    10,1 11,1 *    13,1 14,1 *    1,2  2,2  *    *    *
*    *    9,2  10,2 *    12,1 13,1 *    0,1  1,1  *    3,2  4,2  *    *
*    *    *    11,2 12,2 *    14,1 0,1  *    2,1  3,1  *    5,2  6,2  *
*    *    *    *    13,2 14,2 *    1,1  2,1  *    4,1  5,1  *    7,2  8,2
10,2 *    *    *    *    0,2  1,2  *    3,1  4,1  *    6,1  7,1  *    9,2
11,2 12,2 *    *    *    *    2,2  3,2  *    5,1  6,1  *    8,1  9,1  *
*    13,2 14,2 *    *    *    *    4,2  5,2  *    7,1  8,1  *    10,1 11,1
13,1 *    0,2  1,2  *    *    *    *    6,2  7,2  *    9,1  10,1 *    12,1
14,1 0,1  *    2,2  3,2  *    *    *    *    8,2  9,2  *    11,1 12,1 *
"""


def test_the_papers_array_cell_for_cell():
    pda = NHSDP(users=15, blocks=PAPER_BLOCKS).build()
    named = [["*" if s == STAR else f"{s % 15},{s // 15 + 1}" for s in row] for row in pda.cells.tolist()]
    assert named == [line.split() for line in PAPER_ARRAY.strip().splitlines()]
    assert pda.parameters == Parameters(K=15, F=15, Z=7, S=30)


def test_an_even_count_drops_a_virtual_user():
    even, odd = NHSDP(users=24, n=2).build(), NHSDP(users=25, n=2).build()
    assert even.parameters == Parameters(K=24, F=25, Z=9, S=100)
    assert np.array_equal(even.cells, odd.cells[:, :24])


def test_the_exact_solver_needs_less_memory():
    assert NHSDP(users=85, n=3).parameters().Z == 77
    assert NHSDP(users=85, n=3, solver="exact").parameters().Z == 53


@given(
    st.integers(2, 40), st.lists(st.tuples(st.integers(0, 3), st.integers(-50, 50)), min_size=1, max_size=40)
)
def test_own_blocks_of_any_sizes(users, offers):
    blocks = {}
    for index, element in offers:
        larger = blocks | {index: (*blocks.get(index, ()), element)}
        if Packing.of(users | 1, larger.values()).counterexample() is None:
            blocks = larger
    assert_sound(NHSDP(users=users, blocks=tuple(blocks.values())))


def test_a_symbol_that_only_the_virtual_user_needs_is_not_sent():
    assert NHSDP(users=4, blocks=((1,),)).build().parameters == Parameters(K=4, F=5, Z=4, S=4)


def test_parameters_need_no_blocks_to_be_listed():
    scheme = NHSDP(users=5**100, n=100)
    assert scheme.parameters() == Parameters(K=5**100, F=5**100, Z=5**100 - 4**100, S=10**100)
    assert scheme.used("symbols", 5**100 - 1000) == 10**100


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("users: 25", "exactly one of n, m and blocks; got none"),
        ("users: 25, n: 2, m: [2, 2]", "got n and m"),
        ("users: 25, m: []", "m is empty"),
        ("users: 25, n: 3", "n = 3 needs at least 26 users"),
        ("users: 25, n: 1000000000000", "needs at least 3^1000000000000 - 1 users"),
        ("users: 23, m: [2, 2]", "at least 24 users (v = 25)"),
        ("users: 25, m: [2], solver: exact", "n with a solver"),
        ("users: 7, blocks: [[0, 1, 2]]", "the half-sum of 0 and 2 in block 0 is 1"),
    ],
)
def test_invalid_keys_get_their_rule(keys, message):
    with pytest.raises(InputError) as caught:
        scheme_of(f"{{name: nhsdp, {keys}}}")
    assert message in str(caught.value)


@pytest.mark.parametrize("keys", [{"users": 10**5000, "n": 2}, {"users": 9, "m": [10**3000] * 5000}])
def test_absurd_keys_are_refused_by_the_limit(keys):
    with pytest.raises(TooLargeError, match="4,000 digits"):
        NHSDP.parse(keys)
