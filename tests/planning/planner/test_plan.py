from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from emulator.pda.bounds import pda_load_bound, uncoded_placement_bound
from emulator.pda.verify import find_violation
from emulator.planning.budget_plan import make_plan
from emulator.planning.planner.budget import Budget
from emulator.planning.planner.extra_candidates import ExtraPools, built_cuts, from_atlas
from emulator.planning.planner.plan import Planner
from emulator.planning.planner.pools import FamilyPools
from emulator.planning.planner.selection import CandidateBatch, pareto_front
from emulator.schemes.registry import parse_scheme


def plan_for(users, memory, limit):
    return make_plan(Budget.parse({"users": users, "memory": str(memory), "max_subpacketization": limit}))


def assert_builds_as_stated(candidate):
    pda = parse_scheme(candidate.spec()).build()
    assert pda.parameters == candidate.parameters, candidate.spec()
    assert find_violation(pda) is None, candidate.spec()


def papers_schemes(users):
    orders = [n for n in range(1, 6) if 3**n <= users | 1]
    specs = (
        {"users": users, "n": n, "solver": solver} for n in orders for solver in ("closed_form", "exact")
    )
    return [parse_scheme({"name": "nhsdp", **spec}).parameters() for spec in specs]


@given(st.integers(1, 130), st.fractions(0, 1, max_denominator=200), st.integers(1, 1500))
@example(125, Fraction(61, 125), 125)
@example(80, Fraction(65, 81), 81)
@example(97, Fraction(1, 10), 10)
def test_a_plan_is_in_budget_builds_as_stated_and_lies_between_paper_and_bounds(users, memory, limit):
    plan = plan_for(users, memory, limit)
    best = plan.best.parameters
    assert users == best.K
    assert limit >= best.F
    assert best.memory_ratio <= memory
    assert_builds_as_stated(plan.best)
    for paper in papers_schemes(users):
        if limit >= paper.F and paper.memory_ratio <= memory:
            assert best.load <= plan.paper.parameters.load <= paper.load
    assert (
        best.load
        >= max(pda_load_bound(best.K, best.F, best.Z), plan.budget_bound)
        >= uncoded_placement_bound(users, memory)
    )

    front = [point.parameters for point in plan.front]
    assert best in front
    assert (front[0].load, front[-1].load) == (users, 0)
    assert all(a.memory_ratio < b.memory_ratio and a.load > b.load for a, b in pairwise(front))
    for point in front:
        assert limit >= point.F
        assert point.load >= uncoded_placement_bound(users, point.memory_ratio)
        assert point.load >= pda_load_bound(users, point.F, point.Z)


@pytest.mark.parametrize(("users", "limit"), [(2, 9), (12, 300), (47, 12), (59, 200), (98, 99)])
def test_every_point_of_a_front_builds_as_stated(users, limit):
    for point in Planner(users, limit).front():
        assert_builds_as_stated(point)


def test_candidates_off_the_front_build_as_stated_too():
    batch = FamilyPools(23, 120).candidates()
    names = set()
    for place in range(0, len(batch.rows), len(batch.rows) // 300):
        candidate = batch.make(place)
        assert_builds_as_stated(candidate)
        assert (batch.rows[place], batch.symbols[place]) == (candidate.F, candidate.S)
        names.update(str(candidate.spec()).split("'"))
    assert {"product", "conjugate", "grouping", "subset", "blocks"} <= names


@pytest.mark.parametrize("memory", ["1/12", "1/4", "2/5", "11/12"])
def test_between_the_mn_points_it_meets_the_bound(memory):
    plan = plan_for(6, memory, 10_000)
    assert plan.best.parameters.load == uncoded_placement_bound(6, Fraction(memory))


def test_more_memory_never_raises_the_load():
    planner = Planner(30, 400)
    loads = [planner.best(Fraction(step, 97)).parameters.load for step in range(98)]
    assert loads == sorted(loads, reverse=True)


def test_a_ratio_with_very_long_terms_is_compared_exactly():
    tiny = Fraction(1, 10**400)
    planner = Planner(10, 252)
    assert planner.best(Fraction(1, 2) + tiny).parameters.load == Fraction(5, 6)
    assert planner.best(Fraction(1, 2) - tiny).parameters.memory_ratio < Fraction(1, 2)


def test_without_room_for_coding_it_names_the_nearest_budgets():
    plan = plan_for(100, "1/100", 5)
    assert plan.best.parameters.load == 100
    assert [(near.parameters.memory_ratio, near.F) for near in plan.nearest] == [
        (Fraction(1, 5), 5),
        (Fraction(1, 100), 100),
    ]
    assert plan_for(100, "1/5", 5).nearest == []


@pytest.mark.parametrize(("users", "limit"), [(13, 40), (64, 300), (81, 30), (150, 151)])
def test_what_else_is_weighed_never_displaces_a_family(users, limit):
    planner = Planner(users, limit)
    for family in pareto_front(FamilyPools(users, limit).candidates()).candidates()[::3]:
        assert planner.best(family.parameters.memory_ratio).parameters.load <= family.parameters.load


def test_the_further_candidates_build_as_stated():
    pools = FamilyPools(81, 80)
    batch, nothing = ExtraPools(pools).candidates(), CandidateBatch.of([])
    sample = [batch.make(place) for place in range(0, len(batch.rows), len(batch.rows) // 100)]
    sample += [*built_cuts(pools, nothing), from_atlas(81, Fraction(1, 3), 80)]
    sample += ExtraPools(pools).singles(81).candidates()
    for candidate in sample:
        assert_builds_as_stated(candidate)
    words = {word for candidate in sample for word in str(candidate.spec()).split("'")}
    assert {"atlas", "transpose", "trim", "product"} <= words


def test_a_family_is_cut_by_building_it_where_no_formula_counts_its_symbols():
    # The first 110 of the 120 users of ytcc(H=10, a=3, z=1, r=0).
    assert Planner(110, 10).best(Fraction(3, 10)).parameters.load <= 21


def test_changing_a_printed_scheme_changes_no_later_one():
    best = Planner(6, 100).best(Fraction(1, 4))
    copies = list(best.spec()["copies"])
    best.spec()["copies"].clear()
    assert best.spec()["copies"] == copies


def test_the_budget_bound_holds_for_every_shape_within_it():
    plan = plan_for(16, "1/3", 16)
    assert plan.budget_bound == Fraction(34, 15) <= plan.best.parameters.load
    assert plan.budget_bound <= pda_load_bound(16, plan.best.F, plan.best.Z)
