from hypothesis import given
from hypothesis import strategies as st

from emulator.pda.parameters import Parameters
from emulator.planning.planner.selection import CandidateBatch, pareto_front, spread
from emulator.planning.recipe import Recipe

CANDIDATES = st.lists(
    st.builds(
        lambda stars, missing, symbols: Recipe(Parameters(9, stars + missing, stars, symbols), "any"),
        *[st.integers(1, 30)] * 3,
    ),
    max_size=60,
)


def point(candidate):
    return candidate.parameters.memory_ratio, candidate.parameters.load


@given(CANDIDATES)
def test_the_front_is_what_comparing_all_pairs_leaves(candidates):
    points = set(map(point, candidates))
    unbeaten = [a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points)]
    assert list(map(point, pareto_front(CandidateBatch.of(candidates)).candidates())) == sorted(unbeaten)


@given(CANDIDATES.filter(bool), st.integers(4, 20))
def test_a_spread_is_a_small_part_of_the_batch(candidates, count):
    kept = spread(CandidateBatch.of(candidates), 9, count).candidates()
    assert 1 <= len(kept) <= count
    assert set(kept) <= set(candidates)
