import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.designs.catalogue import shipped_catalogue
from emulator.search.packings.engine import Goal
from emulator.search.packings.starts import catalogued_packings, product, reshape

ENTRIES = [packing for packing in shipped_catalogue() if packing.v <= 45]


@pytest.mark.parametrize(
    ("v", "blocks", "covered"),
    [(25, 1, 4), (63, 2, 16), (85, 8, 32), (101, 3, 24), (125, 8, 64), (513, 1, 32), (21, 1, 5), (73, 1, 9)],
)
def test_the_start_is_the_better_of_construction_2_and_a_difference_set(v, blocks, covered):
    assert Goal(v, blocks).best_of(()).covered == covered


@given(st.sampled_from(ENTRIES), st.integers(1, 12), st.booleans())
def test_reshaping_gives_a_packing_of_the_wanted_shape(packing, blocks, regular):
    shaped = reshape(packing, blocks, regular)
    assert (shaped is None) == (packing.covered < blocks)
    if shaped:
        assert shaped.counterexample() is None
        assert len(shaped.blocks) == blocks
        if regular:
            assert len(set(map(len, shaped.blocks))) == 1
        elif blocks >= len(packing.blocks):
            assert shaped.covered == packing.covered


@given(st.sampled_from(ENTRIES), st.sampled_from(ENTRIES))
def test_a_product_is_a_packing_even_if_the_moduli_share_a_factor(low, high):
    both = product(low, high)
    assert both.counterexample() is None
    assert (both.covered, len(both.blocks)) == (
        low.covered * high.covered,
        len(low.blocks) * len(high.blocks),
    )


def test_the_catalogue_helps_past_its_own_range():
    start = Goal(625, 1).best_of(catalogued_packings(625, shipped_catalogue()))
    assert start.covered >= 7 * 7 > Goal(625, 1).best_of(()).covered
