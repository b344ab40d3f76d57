"""The planner for the shared link: the lowest load for a budget, and the memory-load front."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import ceil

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
    """Finds the known scheme with the lowest load at any M/N, for K = `users` and F at most `limit`."""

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
        unshared = last_within(self._unshared, memory)
        assert unshared, "the front starts at no memory"
        return improve_by_sharing(unshared, self._partners, memory, self._limit)

    def best(self, memory: Fraction) -> Recipe:
        """The lowest load with M/N at most `memory`."""
        shared, listed = self._shared(memory), from_atlas(self._users, memory, self._limit)
        return listed if beats(listed, shared) else shared

    def front(self, including: Iterable[Recipe] = ()) -> list[Recipe]:
        """The schemes that no other beats in both memory and load, least memory first."""
        shared = (self.best(Fraction(step, _SHARING_SAMPLES)) for step in range(1, _SHARING_SAMPLES))
        return front_of([*including, *self._unshared, *shared])


def last_within(front: list[Recipe], memory: Fraction) -> Recipe | None:
    """The point of a front with the most memory, and so the lowest load, that `memory` allows."""
    within = (one for one in reversed(front) if one.Z * memory.denominator <= one.F * memory.numerator)
    return next(within, None)


def front_of(candidates: Iterable[Recipe]) -> list[Recipe]:
    """The candidates that no other beats in both memory and load, least memory first."""
    return pareto_front(CandidateBatch.of(list(candidates))).candidates()
