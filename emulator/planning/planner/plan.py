"""The answer to a budget: the best scheme, the front, and what to compare them with."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil

from emulator.pda.bounds import budget_bound, pda_load_bound, uncoded_placement_bound
from emulator.planning.families import paper_schemes
from emulator.planning.planner.budget import MAX_SUBPACKETIZATION, Budget
from emulator.planning.planner.combining import no_cache
from emulator.planning.planner.extra_candidates import ExtraPools, built_cuts, from_atlas
from emulator.planning.planner.memory_sharing import beats, improve_by_sharing
from emulator.planning.planner.pools import FamilyPools
from emulator.planning.planner.selection import CandidateBatch, pareto_front, spread
from emulator.planning.recipe import Recipe, stacked

_SHARING_PARTNERS, _EXTRA_PARTNERS = 400, 150
# With a larger F, the families leave little to gain from small arrays, and take all the time there is.
_EXTRAS_UP_TO = 10**7
# Sharing gives a point for almost any memory, so the front samples it at multiples of 1/20.
_SHARING_SAMPLES = 20


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would scan the planner's 10^5 lasting objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Planner:
    """Finds the lowest load for any memory budget, among the schemes for `users` with F at most `limit`."""

    @collector_paused()
    def __init__(self, users: int, limit: int) -> None:
        self._users, self._limit = users, limit
        ends = [no_cache(users), stacked(users, [], cached=1)]
        self._unshared, self._partners = ends, list(ends)
        pools = FamilyPools(users, limit)
        self._add(pools.candidates(), _SHARING_PARTNERS)
        if limit <= _EXTRAS_UP_TO:
            self._add_extras(pools)

    def _add_extras(self, pools: FamilyPools) -> None:
        self._add(ExtraPools(pools).candidates(), _EXTRA_PARTNERS)
        cuts = built_cuts(pools, CandidateBatch.of(self._unshared))
        self._add(CandidateBatch.of(list(cuts)), _EXTRA_PARTNERS)

    def _add(self, coded: CandidateBatch, partners: int) -> None:
        """Add to the front, and to the partners for sharing. Ties go to what was added first."""
        earlier = set(self._unshared[1:-1])
        both_fronts = CandidateBatch.joined([CandidateBatch.of(self._unshared), pareto_front(coded)])
        self._unshared = pareto_front(both_fronts).candidates()
        new = [one for one in self._unshared if one not in earlier]
        varied = new[:: ceil(len(new) / partners)] + spread(coded, self._users, partners).candidates()
        self._partners += [one for one in varied if 1 < one.F < self._limit]

    def _shared(self, memory: Fraction) -> Recipe:
        unshared = _last_within(self._unshared, memory)
        assert unshared, "the front starts at no memory"
        return improve_by_sharing(unshared, self._partners, memory, self._limit)

    def best(self, memory: Fraction) -> Recipe:
        """The lowest load with M/N at most `memory`."""
        shared, listed = self._shared(memory), from_atlas(self._users, memory, self._limit)
        return listed if beats(listed, shared) else shared

    def front(self, including: Iterable[Recipe] = ()) -> list[Recipe]:
        """The schemes that no other beats in both memory and load, least memory first."""
        shared = (self.best(Fraction(step, _SHARING_SAMPLES)) for step in range(1, _SHARING_SAMPLES))
        return _front_of([*including, *self._unshared, *shared])


@dataclass(frozen=True)
class BudgetPlan:
    """The planner's answer to a budget: the `best` scheme, the memory-load `front`, and the lower bounds.

    `paper` is the lowest load of Construction 2 within the budget, if any. `nearest` is empty unless no coded
    scheme fits the budget; it then holds the closest ones that do code.
    """

    budget: Budget
    best: Recipe
    front: list[Recipe]
    paper: Recipe | None
    nearest: list[Recipe]

    @cached_property
    def budget_bound(self) -> Fraction:
        """No PDA within the whole budget does better."""
        return budget_bound(self.budget.users, self.budget.memory, self.budget.subpacketization_limit)

    @property
    def placement_bound(self) -> Fraction:
        """No scheme with uncoded placement does better with this memory, whatever its F."""
        return uncoded_placement_bound(self.budget.users, self.budget.memory)

    @property
    def pda_bound(self) -> Fraction:
        """No PDA with the best scheme's K, F and Z does better."""
        return pda_load_bound(self.best.K, self.best.F, self.best.Z)


@collector_paused()
def make_plan(budget: Budget) -> BudgetPlan:
    """Find the best scheme for a budget, with the memory-load front and the paper's scheme to compare.

    >>> make_plan(Budget.parse({"users": 10, "memory": "1/2"})).best.spec()
    {'name': 'mn', 'users': 10, 't': 5}
    """
    users, limit = budget.users, budget.subpacketization_limit
    planner = Planner(users, limit)
    best = planner.best(budget.memory)
    front = planner.front(including=[best])
    paper = _last_within(paper_front(users, limit), budget.memory)
    nearest = _nearest_coded(budget) if best.S and users > 1 and not _is_coded(best) else []
    return BudgetPlan(budget, best, front, paper, nearest)


def paper_front(users: int, limit: int) -> list[Recipe]:
    """The memory-load front of the paper's Construction 2 alone. It is empty if its F is past `limit`."""
    return _front_of(map(Recipe.of, paper_schemes(users))) if users | 1 <= limit else []


def _is_coded(candidate: Recipe) -> bool:
    return candidate.parameters.gain > 1


def _nearest_coded(budget: Budget) -> list[Recipe]:
    """The best coded schemes with a little more memory, and with a larger F, so that Z can be 1."""
    limit = budget.subpacketization_limit
    options = [(max(2, limit), Fraction(1, max(2, limit)))]
    if budget.memory and (rows := max(2, ceil(1 / budget.memory))) <= MAX_SUBPACKETIZATION:
        options.append((rows, budget.memory))
    found = (Planner(budget.users, rows).best(memory) for rows, memory in options)
    return list({one.parameters: one for one in found if _is_coded(one)}.values())


def _last_within(front: list[Recipe], memory: Fraction) -> Recipe | None:
    """The point of a front with the most memory, and so the lowest load, that `memory` allows."""
    within = (one for one in reversed(front) if one.Z * memory.denominator <= one.F * memory.numerator)
    return next(within, None)


def _front_of(candidates: Iterable[Recipe]) -> list[Recipe]:
    return pareto_front(CandidateBatch.of(list(candidates))).candidates()
