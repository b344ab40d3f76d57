"""Conjugate, grouping, subset, product and uncoded, alone and inside one another."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Scheme
from emulator.schemes.families.mn import MN
from emulator.schemes.families.nhsdp import NHSDP
from emulator.schemes.registry import parse_scheme
from emulator.schemes.transforms.combining import Product
from emulator.schemes.transforms.exchanging import Conjugate
from emulator.schemes.transforms.resizing import Grouping, Subset, Uncoded
from tests.schemes.checks import assert_sound, scheme_of
from tests.schemes.samples import SAMPLES


class Literal(Scheme):
    """A scheme that knows nothing but its cells."""

    name = "literal"

    cells: tuple[tuple[int, ...], ...]

    def parameters(self):
        return self.construct_array().parameters

    def construct_array(self):
        return PDA(self.cells)


WITH_IDLE_ROW = Literal(cells=((STAR, 0), (0, STAR), (STAR, STAR)))
TINY = [MN(users=2, t=1), MN(users=3, t=1), MN(users=3, t=2), WITH_IDLE_ROW]


@st.composite
def nested(draw):
    scheme = draw(st.sampled_from([*TINY, *map(parse_scheme, SAMPLES.values())]))
    for _ in range(draw(st.integers(1, 4))):
        users = scheme.parameters().K
        factors = draw(st.permutations([scheme, *draw(st.lists(st.sampled_from(TINY), max_size=2))]))
        choices = [
            Conjugate(base=scheme),
            Uncoded(base=scheme),
            Subset(base=scheme, users=draw(st.integers(1, users))),
            Grouping(base=scheme, users=draw(st.integers(users, 3 * users))),
            Product(factors=factors),
        ]
        larger = draw(st.sampled_from(choices))
        if larger.parameters().K * larger.parameters().F <= 30_000:
            scheme = larger
    return scheme


@settings(max_examples=200)
@given(nested())
def test_any_nesting_is_a_pda_with_the_stated_counts(scheme):
    assert_sound(scheme)


@pytest.mark.parametrize(("q", "n"), [(3, 3), (5, 2), (7, 2), (9, 20)])
def test_the_papers_corollary_on_conjugates(q, n):
    blocks = ((q - 1) // 2) ** n
    whole = Conjugate(base=NHSDP(users=q**n, n=n)).parameters()
    assert whole == Parameters(K=q**n, F=blocks * q**n, Z=blocks * (q**n - 2**n), S=q**n)
    assert (whole.memory_ratio, whole.load) == (1 - Fraction(2, q) ** n, Fraction(1, blocks))


def test_a_row_of_stars_gives_the_conjugate_no_symbol():
    assert Conjugate(base=WITH_IDLE_ROW).build().parameters == Parameters(K=2, F=1, Z=0, S=2)


def test_an_array_of_stars_has_no_conjugate():
    with pytest.raises(InputError, match="only stars"):
        Conjugate(base=Literal(cells=((STAR, STAR),))).parameters()


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [((10, 10), (100, 100, 19, 2025)), ((4, 4, 4), (64, 64, 37, 216)), ((4, 5, 5), (100, 100, 52, 600))],
)
def test_products_of_mn(sizes, expected):
    assert Product(factors=[MN(users=q, t=1) for q in sizes]).build().parameters == Parameters(*expected)


def test_a_power_of_mn_has_the_papers_parameters():
    assert Product(factors=[MN(users=7, t=1)] * 4).parameters() == NHSDP(users=7**4, n=4).parameters()


def test_uncoded_keeps_the_placement_and_sends_each_packet_alone():
    base = MN(users=5, t=2)
    pda = Uncoded(base=base).build()
    assert np.array_equal(pda.cells == STAR, base.build().cells == STAR)
    assert (pda.parameters.gain, pda.parameters.load) == (1, base.parameters().uncoded_load)


def test_closed_forms_reach_through_transforms_of_arrays_too_large_to_build():
    kept = Subset(base=MN(users=200, t=100), users=50)
    assert comb(200, 101) - comb(150, 101) == kept.parameters().S
    assert comb(200, 100) - comb(150, 50) == Conjugate(base=kept).parameters().S


def test_a_count_with_neither_closed_form_nor_array_is_refused():
    scheme = scheme_of("{name: subset, users: 1000, base: {name: wccls, m: 30, q: 2, w: 2}}")
    with pytest.raises(TooLargeError, match="no closed form counts the symbols that the first 1,000 users"):
        scheme.parameters()


def test_a_small_subset_of_a_huge_base_names_the_base_when_refused():
    with pytest.raises(TooLargeError, match=r"cut from its whole base.*K = 20,000"):
        Subset(base=MN(users=20_000, t=1), users=2).build()


def test_deep_nesting_asks_the_base_only_a_few_times(monkeypatch):
    calls, parameters = [], MN.parameters
    monkeypatch.setattr(MN, "parameters", lambda self: calls.append(self) or parameters(self))
    scheme = MN(users=4, t=1)
    for _ in range(12):
        scheme = Conjugate(base=Grouping(base=Product(factors=[scheme]), users=4))
    assert scheme.parameters() == Parameters(K=4, F=4, Z=1, S=6)
    assert len(calls) < 20


def test_a_copy_with_other_keys_forgets_the_old_counts():
    scheme = Grouping(base=MN(users=4, t=2), users=6)
    assert scheme.parameters().S == 12
    assert scheme.model_copy(update={"users": 8}).parameters().S == 8


def test_a_long_product_is_refused_by_the_limit():
    with pytest.raises(TooLargeError, match="4,000 digits"):
        Product(factors=[MN(users=1000, t=500)] * 1000).parameters()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grouping, users: 3, base: {name: mn, users: 4, t: 2}", "users >= the base's K"),
        ("subset, users: 5, base: {name: mn, users: 4, t: 2}", "got users = 5, K = 4"),
        ("product, factors: []", "at least one factor"),
        ("product, factors: [{name: xxgl, users: 2}]", "product: factors.0: xxgl: needs users >= 5"),
        ("conjugate, base: mn", "a scheme is a mapping with a name"),
        ("uncoded", "base is required"),
    ],
)
def test_invalid_keys_get_their_rule(text, message):
    with pytest.raises(InputError) as caught:
        scheme_of(f"{{name: {text}}}")
    assert message in str(caught.value)
