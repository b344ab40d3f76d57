import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.common.steps import finish
from emulator.schemes.registry import parse_scheme
from emulator.search.covers import cover_steps
from emulator.search.covers.search import MAX_CELLS, MAX_USERS


def find_cover(*arguments, **options):
    return finish(cover_steps(*arguments, **options))


def array_of(**spec):
    return parse_scheme(spec).build().cells


def uncoded(stars):
    return np.where(stars, -1, np.arange(stars.size).reshape(stars.shape)).astype(np.int32)


def assert_delivers(cover, cells, lengths):
    """Carry the cover out by the definition: every member decodes, and every wanted byte is sent once."""
    left = (cells >= 0) * np.asarray(lengths)
    assert cover.starts[0] == 0 and cover.starts[-1] == len(cover.rows) == len(cover.columns)
    for (first, end), length in zip(itertools.pairwise(cover.starts), cover.lengths, strict=True):
        rows, columns = cover.rows[first:end], cover.columns[first:end]
        assert np.array_equal(cells[np.ix_(rows, columns)] >= 0, np.eye(end - first))
        assert left[rows, columns].min() > 0 and 0 < length <= left[rows, columns].max()
        left[rows, columns] -= np.minimum(left[rows, columns], length)
    assert not left.any()


def cost_of(cover, member_cost, transmission_cost):
    return cover.lengths.sum() + member_cost * len(cover.rows) + transmission_cost * len(cover.lengths)


def cost_of_symbols(cells, lengths, member_cost, transmission_cost):
    longest, members = {}, 0
    for (_, column), symbol in np.ndenumerate(cells):
        if symbol >= 0 and lengths[column]:
            longest[symbol] = max(longest.get(symbol, 0), lengths[column])
            members += 1
    return sum(longest.values()) + member_cost * members + transmission_cost * len(longest)


@st.composite
def arrays(draw):
    if draw(st.booleans()):
        return array_of(name="nhsdp", users=draw(st.integers(9, 30)), n=draw(st.integers(1, 2)))
    # Sizes on both sides of a word of 64 bits.
    shape = draw(st.sampled_from([(1, 1), (3, 2), (6, 5), (20, 8), (64, 4), (130, 5), (5, 64), (9, 70)]))
    share = draw(st.sampled_from([0, 0.2, 0.5, 0.8, 1]))
    return uncoded(np.random.default_rng(draw(st.integers(0, 999))).random(shape) < share)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    arrays(),
    st.data(),
    st.sampled_from([(0, 0), (2, 4), (50, 0)]),
    st.sampled_from([0, 1, 300_000, 1_500_000]),
)
def test_any_round_is_delivered_at_no_more_than_the_arrays_cost(cells, data, costs, effort):
    length = st.one_of(st.just(0), st.integers(0, 9), st.integers(0, 3000), st.integers(0, 2**40))
    lengths = data.draw(st.lists(length, min_size=cells.shape[1], max_size=cells.shape[1]))
    cover = find_cover(cells, lengths, effort=effort, member_cost=costs[0], transmission_cost=costs[1])
    assert_delivers(cover, cells, lengths)
    assert cost_of(cover, *costs) <= cost_of_symbols(cells, lengths, *costs)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(arrays(), st.integers(1, 2000), st.integers(0, 2**70))
def test_equal_cells_are_never_split(cells, length, seed):
    lengths = [length] * cells.shape[1]
    cover = find_cover(cells, lengths, effort=300_000, seed=seed)
    assert_delivers(cover, cells, lengths)
    assert len(cover.rows) == np.count_nonzero(cells >= 0)


@pytest.mark.parametrize(
    ("users", "n", "asking", "simple_search"),
    [
        (25, 2, range(5), 38),
        (25, 2, range(0, 20, 2), 59),
        (27, 3, range(0, 20, 2), 21),
        (125, 3, range(0, 50, 10), 147),
    ],
)
def test_rounds_with_silent_users_are_as_short_as_a_simple_search_makes_them(users, n, asking, simple_search):
    cells, lengths = array_of(name="nhsdp", users=users, n=n), np.isin(np.arange(users), asking) * 1000
    cover = find_cover(cells, lengths, member_cost=2, transmission_cost=4)
    assert_delivers(cover, cells, lengths)
    assert len(cover.lengths) <= simple_search


def test_the_local_search_shortens_what_passes_leave(monkeypatch):
    cells, lengths = array_of(name="nhsdp", users=25, n=2), np.random.default_rng(0).poisson(3, 25) * 2000
    cover = find_cover(cells, lengths, member_cost=2, transmission_cost=2)
    assert_delivers(cover, cells, lengths)
    monkeypatch.setattr("emulator.search.covers.evict.EvictionSearch.applies_to", lambda *_: False)
    assert (
        cover.lengths.sum()
        < 0.98 * find_cover(cells, lengths, member_cost=2, transmission_cost=2).lengths.sum()
    )


def test_rows_in_several_blocks_are_all_delivered():
    stars = np.random.default_rng(0).random((8_300, 3)) < 0.7
    cover = find_cover(uncoded(stars), [3, 2, 2], effort=1)
    assert_delivers(cover, uncoded(stars), [3, 2, 2])
    assert cover.lengths.sum() < 0.7 * (~stars @ [3, 2, 2]).sum()


def test_a_long_cell_carries_several_short_ones_unless_describing_that_costs_more():
    cells = uncoded(np.array([[0, 1], [1, 0], [1, 0], [1, 0]], dtype=bool))
    assert find_cover(cells, [3000, 1000], member_cost=2, transmission_cost=4).lengths.tolist() == [1000] * 3
    assert sorted(find_cover(cells, [3, 1], member_cost=2, transmission_cost=4).lengths) == [1, 1, 3]


def test_a_round_that_cannot_be_shortened_does_not_import_numba():
    program = """
import sys
from emulator.search.covers import cover_steps
from emulator.schemes.families.mn import MN
cells = MN(users=6, t=2).build().cells
steps = cover_steps(cells, [5, 0, 900, 70, 70, 1], member_cost=2, transmission_cost=4)
assert not list(steps) and "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_bad_lengths_and_too_many_cells_are_refused():
    cells = uncoded(np.zeros((MAX_CELLS // 2 + 1, 2), dtype=bool))
    for lengths in ([1], [1, -1]):
        with pytest.raises(InputError, match="each of the 2 users"):
            find_cover(cells, lengths)
    with pytest.raises(TooLargeError, match="got 2 users of 500,001 rows"):
        find_cover(cells, [1, 1])
    with pytest.raises(TooLargeError, match="got 2,001 users"):
        find_cover(uncoded(np.zeros((1, MAX_USERS + 1), dtype=bool)), [1] * (MAX_USERS + 1))
