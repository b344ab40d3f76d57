"""The answer to a budget: the best scheme, the front, and what to compare them with."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil

from emulator.pda.bounds import budget_bound, pda_load_bound, uncoded_placement_bound
from emulator.planning.families import as_candidate, paper_schemes
from emulator.planning.planner.budget import MAX_SUBPACKETIZATION, Budget
from emulator.planning.planner.candidate import Candidate, full_cache, no_cache
from emulator.planning.planner.extra_candidates import FurtherPools, built_cuts, from_atlas
from emulator.planning.planner.memory_sharing import beats, improve_by_sharing
from emulator.planning.planner.pools import Pools
from emulator.planning.planner.selection import Batch, pareto_front, spread

_SHARING_PARTNERS, _FURTHER_PARTNERS = 400, 150
# With a larger F, the families leave little to gain from small arrays, and take all the time there is.
_FURTHER_UP_TO = 10**7
# Sharing gives a point for almost any memory, so the front samples it at multiples of 1/20.
_SHARING_SAMPLES = 20


@contextmanager
def collector_paused() -> Iterator[None]:
    """Planning makes some 10^5 lasting objects, which the cycle collector would scan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Planner:
    """The schemes for `users` with F at most `limit`, ready to be asked about any memory budget."""

    @collector_paused()
    def __init__(self, users: int, limit: int) -> None:
        self._users, self._limit = users, limit
        ends = [no_cache(users), full_cache(users)]
        self._unshared, self._partners = ends, list(ends)
        pools = Pools(users, limit)
        self._weigh(pools.candidates(), _SHARING_PARTNERS)
        if limit <= _FURTHER_UP_TO:
            self._weigh_further(pools)

    def _weigh_further(self, pools: Pools) -> None:
        self._weigh(FurtherPools(pools).candidates(), _FURTHER_PARTNERS)
        self._weigh(Batch.of(list(built_cuts(pools, Batch.of(self._unshared)))), _FURTHER_PARTNERS)

    def _weigh(self, coded: Batch, partners: int) -> None:
        """Add to the front, and to the partners for sharing. Ties go to what was weighed first."""
        earlier = set(self._unshared[1:-1])
        self._unshared = pareto_front(
            Batch.joined([Batch.of(self._unshared), pareto_front(coded)])
        ).candidates()
        new = [one for one in self._unshared if one not in earlier]
        small = spread(coded, self._users, partners).candidates()
        self._partners += [
            one for one in new[:: ceil(len(new) / partners)] + small if 1 < one.F < self._limit
        ]

    def _shared(self, memory: Fraction) -> Candidate:
        unshared = _last_within(self._unshared, memory)
        assert unshared, "the front starts at no memory"
        return improve_by_sharing(unshared, self._partners, memory, self._limit)

    def best(self, memory: Fraction) -> Candidate:
        """The lowest load with M/N at most `memory`."""
        shared, listed = self._shared(memory), from_atlas(self._users, memory, self._limit)
        return listed if beats(listed, shared) else shared

    def front(self, including: Iterable[Candidate] = ()) -> list[Candidate]:
        """The schemes that no other beats in both memory and load, least memory first."""
        shared = (self.best(Fraction(step, _SHARING_SAMPLES)) for step in range(1, _SHARING_SAMPLES))
        return _front_of([*including, *self._unshared, *shared])


@dataclass(frozen=True)
class Plan:
    """`paper` is the lowest load of Construction 2 within the budget, if any, out of `paper_front`.

    `nearest` is empty unless the budget leaves no room for coding; it then holds the closest that code.
    """

    budget: Budget
    best: Candidate
    front: list[Candidate]
    paper: Candidate | None
    paper_front: list[Candidate]
    nearest: list[Candidate]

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
def make_plan(budget: Budget) -> Plan:
    """Plan for a budget.

    >>> make_plan(Budget.parse({"users": 10, "memory": "1/2"})).best.spec()
    {'name': 'mn', 'users': 10, 't': 5}
    """
    users, limit = budget.users, budget.subpacketization_limit
    planner = Planner(users, limit)
    best = planner.best(budget.memory)
    front = planner.front(including=[best])
    paper_front = _front_of(map(as_candidate, paper_schemes(users))) if users | 1 <= limit else []
    nearest = _nearest_coded(budget) if best.S and users > 1 and not _codes(best) else []
    return Plan(budget, best, front, _last_within(paper_front, budget.memory), paper_front, nearest)


def _codes(candidate: Candidate) -> bool:
    return candidate.parameters.gain > 1


def _nearest_coded(budget: Budget) -> list[Candidate]:
    """Coding needs one cached packet out of two or more: get it with more memory, or with a larger F."""
    limit = budget.subpacketization_limit
    options = [(max(2, limit), Fraction(1, max(2, limit)))]
    if budget.memory and (rows := max(2, ceil(1 / budget.memory))) <= MAX_SUBPACKETIZATION:
        options.append((rows, budget.memory))
    found = (Planner(budget.users, rows).best(memory) for rows, memory in options)
    return list({one.parameters: one for one in found if _codes(one)}.values())


def _last_within(front: list[Candidate], memory: Fraction) -> Candidate | None:
    within = (one for one in reversed(front) if one.Z * memory.denominator <= one.F * memory.numerator)
    return next(within, None)


def _front_of(candidates: Iterable[Candidate]) -> list[Candidate]:
    return pareto_front(Batch.of(list(candidates))).candidates()
