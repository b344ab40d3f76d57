import tracemalloc
from dataclasses import astuple
from fractions import Fraction
from itertools import product
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.pda.parameters import Parameters
from emulator.pda.verify import find_violation
from emulator.schemes.families.mn import MN
from emulator.schemes.registry import SCHEMES, parse_scheme
from tests.schemes.checks import assert_sound, scheme_of
from tests.schemes.expected import COUNTED, TABLE_ROWS
from tests.schemes.samples import SAMPLES, TESTED_APART

FIELD_ORDERS = [2, 3, 4, 5, 7, 8, 9, 11, 13]


def up_to(limit):
    return range(1, limit + 1)


GRIDS = {
    "mn": {"users": up_to(11), "t": up_to(10)},
    "partition_a": {"m": up_to(6), "q": up_to(7)},
    "partition_b": {"m": up_to(6), "q": up_to(7)},
    "cwzw": {"m": up_to(5), "q": up_to(5), "t": up_to(5)},
    "wclc": {"m": up_to(4), "z": up_to(4), "k": up_to(7), "t": up_to(6)},
    "ytcc": {"H": up_to(8), "a": up_to(7), "z": up_to(7), "r": range(7)},
    "wccls": {"m": up_to(7), "q": up_to(6), "w": up_to(7)},
    "cksm1": {"q": FIELD_ORDERS, "k": up_to(5), "m": up_to(4), "t": up_to(4)},
    "cksm2": {"q": FIELD_ORDERS, "k": up_to(6), "m": up_to(5), "t": up_to(5)},
    "ask1": {"q": FIELD_ORDERS},
    "ask2": {"q": FIELD_ORDERS},
    "difference_set": {"q": FIELD_ORDERS},
    "zcw": {"m": up_to(7), "w": up_to(6)},
    "wcwl": {"users": up_to(30), "t": up_to(29)},
    "mr": {"users": up_to(30), "t": up_to(29)},
    "xxgl": {"users": up_to(30)},
    "ast": {"r": up_to(5), "k": up_to(7)},
    "nhsdp": {"users": up_to(90), "n": up_to(4), "solver": ["closed_form", "exact"]},
}


def small_members(name):
    for values in product(*GRIDS[name].values()):
        try:
            scheme = parse_scheme({"name": name, **dict(zip(GRIDS[name], values, strict=True))})
        except InputError:
            continue
        whole = scheme.parameters()
        if whole.K <= 200 and whole.K * whole.F <= 40_000:
            yield scheme


@pytest.mark.parametrize("name", GRIDS)
def test_the_array_is_a_pda_with_the_stated_counts(name):
    @settings(max_examples=60)
    @given(st.sampled_from(list(small_members(name))))
    def check(scheme):
        assert_sound(scheme)

    check()


@pytest.mark.parametrize(("text", "expected"), COUNTED.items())
def test_counted_samples(text, expected):
    pda = scheme_of(text).build()
    assert astuple(pda.parameters) == expected
    assert find_violation(pda) is None


@pytest.mark.parametrize(("text", "users", "memory", "load", "rows"), TABLE_ROWS)
def test_the_papers_tables(text, users, memory, load, rows):
    whole = scheme_of(text).parameters()
    assert (whole.K, whole.memory_ratio, whole.load, whole.F) == (
        users,
        Fraction(memory),
        Fraction(load),
        rows,
    )


def test_every_family_has_a_sample():
    assert SAMPLES.keys() == SCHEMES.keys() - TESTED_APART


@pytest.mark.parametrize("spec", SAMPLES.values(), ids=SAMPLES)
def test_a_sample_is_sound_and_survives_its_spec(spec):
    scheme = parse_scheme(spec)
    assert_sound(scheme)
    assert scheme.spec() == spec
    assert parse_scheme(scheme.spec()) == scheme


@pytest.mark.parametrize(
    "text",
    [
        "{name: wccls, m: 1, q: 1100, w: 1}",
        "{name: wclc, m: 1, z: 1, k: 1100, t: 1}",
        "{name: ytcc, H: 1100, a: 1099, z: 1099, r: 1098}",
        "{name: cksm1, q: 2, k: 5, m: 3, t: 1}",
        "{name: cksm1, q: 1031, k: 2, m: 1, t: 1}",
        "{name: cksm2, q: 2, k: 8, m: 6, t: 1}",
        "{name: cksm2, q: 3, k: 5, m: 2, t: 2}",
        "{name: cksm2, q: 100003, k: 2, m: 1, t: 1}",
    ],
)
def test_larger_arrays_which_are_built_in_batches(text):
    assert find_violation(scheme_of(text).build()) is None


def test_building_takes_memory_in_proportion_to_the_array():
    scheme = MN(users=400, t=1)
    tracemalloc.start()
    try:
        scheme.build()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 25 * 400 * 400


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("mn, users: 4, t: 4", "mn: needs t < users; got t = 4, users = 4"),
        ("mn, users: 4, t: 0", "t: must be greater than or equal to 1"),
        ("partition_a, m: 2, q: 1", "needs q >= 2"),
        ("partition_b, m: 2, q: 1", "needs q >= 2"),
        ("cwzw, m: 2, q: 1, t: 1", "needs q >= 2"),
        ("cwzw, m: 2, q: 2, t: 3", "needs t <= m"),
        ("wclc, m: 2, z: 3, k: 3, t: 1", "needs z <= m"),
        ("wclc, m: 2, z: 1, k: 3, t: 3", "needs t < k"),
        ("ytcc, H: 5, a: 2, z: 3, r: 2", "needs r < a < H"),
        ("ytcc, H: 5, a: 2, z: 5, r: 1", "needs r < z < H"),
        ("ytcc, H: 5, a: 3, z: 3, r: 0", "needs a + z <= H + r"),
        ("ytcc, h: 5, a: 2, z: 2, r: 0", "did you mean 'H'"),
        ("wccls, m: 2, q: 2, w: 3", "needs w <= m"),
        ("wccls, m: 2, q: 1, w: 1", "needs q >= 2"),
        ("cksm1, q: 6, k: 3, m: 1, t: 1", "prime power"),
        ("cksm2, q: 2, k: 3, m: 2, t: 2", "needs m + t <= k"),
        ("ask1, q: 1", "prime power"),
        ("ask2, q: 12", "prime power"),
        ("difference_set, q: 10", "prime power"),
        ("zcw, m: 3, w: 3", "needs w < m"),
        ("wcwl, users: 5, t: 5", "needs t < users"),
        ("mr, users: 5, t: 6", "needs t < users"),
        ("xxgl, users: 4", "needs users >= 5"),
        ("ast, r: 0, k: 1", "r: must be greater than or equal to 1"),
    ],
)
def test_invalid_parameters_get_their_rule(text, rule):
    with pytest.raises(InputError) as caught:
        scheme_of(f"{{name: {text}}}")
    assert rule in str(caught.value)


def test_a_huge_scheme_has_exact_parameters_and_is_not_built():
    scheme = MN(users=10_000, t=5_000)
    assert (scheme.parameters().F, scheme.parameters().load) == (comb(10_000, 5_000), Fraction(5000, 5001))
    with pytest.raises(TooLargeError, match=r"F = 1\.59e\+3008 rows and K = 10,000 columns"):
        scheme.build()


@pytest.mark.parametrize(
    "text",
    [
        "mn, users: 2N, t: N",
        "partition_a, m: N, q: 2",
        "partition_b, m: N, q: N",
        "cwzw, m: 2N, q: 3, t: N",
        "wclc, m: N, z: N, k: 2, t: 1",
        "ytcc, H: 9N, a: N, z: 1, r: 0",
        "ytcc, H: 9N, a: 1, z: N, r: 0",
        "wccls, m: N, q: 2, w: 1",
        "cksm1, q: 2, k: N, m: 1, t: 1",
        "cksm1, q: 2, k: 10000, m: 5000, t: 5000",
        "cksm2, q: 2, k: 2N, m: N, t: N",
        "zcw, m: 2N, w: N",
        "ast, r: N, k: 1",
    ],
)
def test_absurd_parameters_are_refused_by_the_limit(text):
    with pytest.raises(TooLargeError, match="more than 4,000 digits"):
        scheme_of(f"{{name: {text.replace('N', '1' + '0' * 12)}}}").parameters()


def test_build_notices_a_wrong_closed_form():
    class Miscounted(MN):
        def parameters(self):
            return Parameters(K=4, F=6, Z=3, S=5)

    with pytest.raises(CheckError, match=r"built a \(4,6,3,4\) array; its closed form is \(4,6,3,5\)"):
        Miscounted(users=4, t=2).build()
