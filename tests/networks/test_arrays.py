"""The families and the verifier of each network, against their definitions."""

import json
from collections import Counter
from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import emulator
from emulator import PDA, InputError, InvalidPDAError
from emulator.caching.delivery.precoding import products
from emulator.common.errors import InputWarning
from emulator.pda.bounds import network_bound
from emulator.pda.verify import antennas_needed, find_violation
from emulator.schemes.registry import parse_scheme
from tests.networks import independent
from tests.networks.examples import ANTENNAS, D2D, ONE_OF_EACH, RING, THREE_AT_ONCE, name_of

small = st.integers


def checked(load, memory, **keys):
    """Build a scheme, and hold it to the independent verifier, its formulas and the network's bound."""
    scheme = parse_scheme(keys)
    pda, topology = scheme.build(), scheme.network_topology()
    assert independent.is_valid(pda.cells.tolist(), **pda.network.as_keys())
    assert find_violation(pda) is None
    assert topology == pda.network.topology
    assert (pda.parameters.load, topology.describe(pda.parameters).memory_ratio) == (load, memory)
    assert network_bound(pda.parameters.K, memory, topology) <= load
    return pda


@given(small(1, 7), small(1, 4), small(0, 5))
def test_access_subsets(caches, reach, t):
    assume(max(reach, t) <= caches)
    load = Fraction(comb(caches, t + reach), comb(caches, t))
    checked(load, Fraction(t, caches), name="access_subsets", caches=caches, reach=reach, t=t)


@given(small(2, 11), small(1, 4), small(1, 3))
def test_access_cyclic(users, reach, t):
    assume(t * reach <= users)
    load = Fraction(users - t * reach, t + 1)
    pda = checked(load, Fraction(t, users), name="access_cyclic", users=users, reach=reach, t=t)
    assert [set(own) for own in pda.network.access] == [
        {(k + i) % users for i in range(reach)} for k in range(users)
    ]


@given(st.lists(st.sets(small(0, 4), min_size=2, max_size=2), min_size=1, max_size=8), small(0, 3))
def test_access_subsets_serves_any_users_of_equal_reach(access, t):
    pda = emulator.build("access_subsets", caches=5, reach=2, t=t, access=access)
    assert independent.is_valid(pda.cells.tolist(), **pda.network.as_keys())


@given(small(2, 7), small(2, 9), small(0, 999))
def test_d2d_costs_g_over_g_less_one_for_every_symbol(users, rows, seed):
    base = emulator.build("random", users=users, rows=2 * rows, memory="1/2", seed=seed)
    if not (base.cells == -1).any(axis=1).all():
        with pytest.raises(InputError, match=r"row \d+ of the base has no star"):
            emulator.build("d2d", base=base)
        return
    degrees = Counter(base.cells[base.cells >= 0].tolist()).values()
    load = sum(Fraction(g, max(g - 1, 1)) for g in degrees) / (2 * rows)
    checked(load, Fraction(1, 2), name="d2d", base=base)
    rounded_up = sum(-(-2 * g // max(g - 1, 1)) for g in degrees) / Fraction(4 * rows)
    checked(rounded_up, Fraction(1, 2), name="d2d", base=base, pieces=2)


@given(small(2, 8), small(1, 4), small(1, 4))
def test_antenna_mn(users, t, antennas):
    assume(t + antennas <= users)
    keys = {"users": users, "t": t, "antennas": antennas}
    pda = checked(Fraction(users - t, t + antennas), Fraction(t, users), name="antenna_mn", **keys)
    assert antennas_needed(pda) == antennas


@given(small(2, 5), small(1, 4), small(1, 4))
def test_antenna_copies(users, t, antennas):
    assume(t < users)
    base = {"name": "mn", "users": users, "t": t}
    checked(
        Fraction(users - t, t + 1), Fraction(t, users), name="antenna_copies", base=base, antennas=antennas
    )


@given(small(2, 8), st.permutations(range(17)), small(1, 5), small(1, 2), small(1, 4))
def test_half_sum_takes_just_the_blocks_whose_array_is_valid(half, order, size, count, antennas):
    v, residues = 2 * half + 1, [each for each in order if each <= 2 * half]
    assume(size * count <= v)
    blocks = [residues[size * block :][:size] for block in range(count)]
    index = {element: block for block, own in enumerate(blocks) for element in own}
    cells = [
        [index[(k - f) % v] * v + (f + k) % v if (k - f) % v in index else -1 for k in range(v)]
        for f in range(v)
    ]
    keys = {"name": "half_sum", "users": v, "antennas": antennas, "blocks": blocks}
    if independent.is_valid(cells, antennas):
        assert checked(count, Fraction(v - size * count, v), **keys).cells.tolist() == cells
    else:
        with pytest.raises(InputError, match=f"the blocks do not suit L = {antennas}"):
            parse_scheme(keys)


@given(st.sampled_from([*ONE_OF_EACH, {**ANTENNAS, "users": 5, "antennas": 3}]), st.data())
def test_the_verifier_agrees_on_damaged_arrays(scheme, data):
    pda = parse_scheme(scheme).build()
    cells, keys = pda.cells.tolist(), pda.network.as_keys()
    user, rows = data.draw(small(0, pda.parameters.K - 1)), small(0, pda.parameters.F - 1)
    one, other = cells[data.draw(rows)], cells[data.draw(rows)]
    one[user], other[user] = other[user], one[user]
    damaged = PDA(cells, **keys)
    violation = find_violation(damaged)
    assert (violation is None) == independent.is_valid(cells, **keys)
    assert antennas_needed(damaged) == independent.antennas_needed(cells)
    assert (
        violation is None
        or any(column == user for _, column in violation.cells)
        or violation.condition == "C4"
    )


def test_the_verifier_names_the_cells_and_the_antennas_needed():
    def violation(*array, **keys):
        with pytest.raises(InvalidPDAError) as failure:
            emulator.verify(PDA.from_array(*array, **keys))
        return failure.value.violation

    assert violation(THREE_AT_ONCE).condition == "C3"
    three = violation([[1, 1, 1], ["*", "*", "*"]], antennas=2)
    assert (three.condition, three.cells) == ("C4", ((0, 0), (0, 1), (0, 2)))
    assert "needs 3 antennas, and has 2" in three.message
    assert violation([[1, "*"], [1, 2], ["*", 3]], antennas=9).cells == ((0, 0), (1, 0))
    pair = [["*", 1], [1, "*"]]
    unread = violation(pair, caches=[["*", ""], ["", "*"]], access=[[0], [0, 1]])
    assert (unread.cells, unread.condition) == (((0, 1),), "access")
    assert "user 1 reads cache 0, which stores row 0" in unread.message
    assert violation(pair, senders=[0]).cells == ((1, 0), (1, 0))


@pytest.mark.parametrize(
    "caches",
    [[["*", None], [None, "*"]], [[1, 0], [0, 1]], [[-1, 0], [0, -1]], ["* -", "- *"], np.eye(2, dtype=bool)],
)
def test_a_table_of_caches_is_read_as_people_write_it(caches):
    pda = PDA.from_array([["*", 1], [1, "*"]], caches=caches, access=[0, [1]])
    assert pda.network.as_keys() == {"caches": [["*", ""], ["", "*"]], "access": [[0], [1]]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"antennas": 0}, "from 1 to 255"),
        ({"antennas": 2.5}, "from 1 to 255"),
        ({"caches": [["*"], [""]]}, "caches and access go together"),
        ({"caches": [["*"]], "access": [0, 0]}, "the array's 2 rows; got 1 row"),
        ({"caches": [["*"], ["", "*"]], "access": [0, 0]}, "a cell for each cache"),
        ({"caches": [["x"], [""]], "access": [0, 0]}, "must have a \\*"),
        ({"caches": [["*"], [""]], "access": [0]}, "each of the 2 users"),
        ({"caches": [["*"], [""]], "access": [0, 1]}, "user 1 must read some of caches 0 to 0"),
        ({"caches": [["*"], [""]], "access": [0, []]}, "user 1 must read"),
        ({"caches": [["*"], [""]], "access": [0, [0, 0]]}, "lists a cache twice"),
        ({"caches": [["*"], [""]], "access": [0, 0], "antennas": 2}, "for one network"),
        ({"senders": [2]}, "a user from 0 to 1 for each of the 1 symbols"),
    ],
)
def test_a_network_that_does_not_fit_its_array_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        PDA([[-1, 0], [0, -1]], **keys)


@pytest.mark.parametrize("scheme", ONE_OF_EACH, ids=name_of)
def test_json_carries_the_network_and_other_formats_say_that_they_do_not(tmp_path, scheme):
    pda = parse_scheme(scheme).build()
    emulator.write_pda(pda, tmp_path / "a.json")
    assert emulator.read_pda(tmp_path / "a.json") == pda != PDA(pda.cells)
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 2
    with pytest.warns(InputWarning, match="a .json file keeps both"):
        emulator.write_pda(pda, tmp_path / "a.npy")


def test_transforms_keep_antennas_or_refuse_the_network():
    for name, keys in {
        "subset": {"base": ANTENNAS, "users": 3},
        "sharing": {"parts": [ANTENNAS], "cached": 1},
    }.items():
        pda = emulator.build(name, **keys)
        assert pda.network.antennas == 2 and independent.is_valid(pda.cells.tolist(), 2)
    for name, base in [("conjugate", ANTENNAS), ("trim", ANTENNAS), ("d2d", RING), ("uncoded", D2D)]:
        with pytest.raises(InputError, match=f"{name} is not built for {base['name']}, which is for"):
            emulator.build(name, base=base)


def test_the_multiplication_table_is_that_of_gf_256():
    assert products().tolist() == [[independent.times(a, b) for b in range(256)] for a in range(256)]
