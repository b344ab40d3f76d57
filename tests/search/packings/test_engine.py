import itertools
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.designs.nhsdp import Packing, construction_2
from emulator.search.packings.engine import Goal, search_packing
from emulator.search.packings.symmetry import symmetries
from emulator.search.packings.tabu import tabu_search


def most_covered(v, blocks):
    """By trying every assignment of residues to blocks or to none."""
    best = 0
    for homes in itertools.product(range(blocks + 1), repeat=v):
        covered = v - homes.count(0)
        if covered > best and not any(
            homes[x] and homes[x] == homes[y] and homes[(x + y) * (v + 1) // 2 % v]
            for x, y in itertools.combinations(range(v), 2)
        ):
            best = covered
    return best


@pytest.mark.parametrize(("v", "blocks"), [(5, 2), (7, 1), (7, 3), (9, 2), (11, 1), (13, 1)])
def test_small_cases_reach_the_exhaustive_optimum_which_the_ceiling_allows(v, blocks):
    goal = Goal(v, blocks)
    assert search_packing(goal, rounds=1).covered == most_covered(v, blocks) <= goal.ceiling


@given(st.integers(1, 60), st.integers(1, 9), st.booleans(), st.data())
def test_a_walk_gives_a_packing_with_its_symmetry(half, blocks, regular, data):
    v = 2 * half + 1
    symmetry = data.draw(st.sampled_from(symmetries(v, blocks)))
    found = tabu_search(Packing(v, ((),) * blocks), symmetry, regular=regular, work=200_000, tenure=3, seed=v)
    assert Packing.of(v, filter(None, found.blocks)).counterexample() is None
    for residues, homes in zip(*symmetry.images(v), strict=True):
        for block, home in zip(found.blocks, homes, strict=True):
            assert sorted(residues[list(block)]) == list(found.blocks[home])


def test_a_walk_never_loses_its_start():
    start = construction_2(243, [1] * 5)
    assert (
        tabu_search(start, symmetries(243, 1)[0], regular=False, work=10**5, tenure=3, seed=1).covered >= 32
    )


@pytest.mark.parametrize(("v", "blocks", "covered"), [(25, 1, 7), (33, 2, 13), (49, 4, 25), (85, 8, 50)])
def test_two_rounds_beat_construction_2(v, blocks, covered):
    found = search_packing(Goal(v, blocks), rounds=2)
    assert found.counterexample() is None
    assert len(found.blocks) == blocks
    assert found.covered >= covered


def test_regular_blocks_can_have_a_size_that_is_no_power_of_two():
    found = search_packing(Goal(49, 4, regular=True), rounds=2)
    assert found.counterexample() is None
    assert [len(block) for block in found.blocks] == [6] * 4


def test_the_seed_decides_the_packing_and_the_workers_do_not():
    alone, together, other = (
        search_packing(Goal(63, 2), rounds=1, seed=seed, workers=workers)
        for seed, workers in [(5, 1), (5, 3), (6, 1)]
    )
    assert alone == together != other


def test_a_stop_returns_the_best_so_far_and_leaves_no_thread():
    stop, seen, threads = threading.Event(), [], threading.active_count()

    def watch(best, _rounds_done):
        seen.append(best.covered)
        if best.covered > seen[0]:
            stop.set()

    found = search_packing(Goal(101, 3), stop=stop, on_progress=watch)
    assert found.covered == max(seen) > 24
    assert threading.active_count() == threads


def test_the_time_limit_ends_the_search():
    assert search_packing(Goal(257, 1), seconds=0.05).covered >= 32


@pytest.mark.parametrize(
    ("v", "blocks", "error", "message"),
    [
        (10, 1, InputError, "odd"),
        (9, 0, InputError, "from 1 to v = 9"),
        (9, 10, InputError, "from 1 to v = 9"),
        (10_003, 1, TooLargeError, "10,001"),
        (999, 257, TooLargeError, "256 blocks"),
    ],
)
def test_bad_goals_are_refused(v, blocks, error, message):
    with pytest.raises(error, match=message):
        Goal(v, blocks)


def test_a_search_without_an_end_is_refused():
    with pytest.raises(InputError, match="never end"):
        search_packing(Goal(9, 1))
