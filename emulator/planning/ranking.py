"""Comparing an array with the best known within its own budget, the bounds, and each family."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from emulator.pda.bounds import budget_bound
from emulator.pda.parameters import Parameters
from emulator.planning.nearest_families import nearest_of_each_family
from emulator.planning.planner.budget import MAX_SUBPACKETIZATION, Budget
from emulator.planning.planner.plan import Planner
from emulator.planning.recipe import Recipe
from emulator.schemes.base import Scheme

_LIMITS_TRIED = 10


@dataclass(frozen=True)
class Ranking:
    """An array's parameters, `own`, compared with the best known scheme, the lower bound and each family.

    The budget is the array's own: the same K, no more memory and no larger F.
    """

    label: str
    own: Parameters

    def __post_init__(self) -> None:
        own = self.own  # Refuse what is past the planner's limits.
        Budget.parse({"users": own.K, "memory": own.memory_ratio, "max_subpacketization": own.F})

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.own.K, self.own.F)

    @cached_property
    def best_known(self) -> Recipe:
        """The planner's answer, or a family's scheme that beats it: the planner skips a few subsets."""
        best = self._planner.best(self.own.memory_ratio)
        for scheme in self.families.values():
            if self.fits(scheme.parameters()) and scheme.parameters().load < best.parameters.load:
                best = Recipe.of(scheme)
        return best

    @property
    def verdict(self) -> Literal["better", "equal", "worse"]:
        known = self.best_known.parameters.load
        return "better" if self.own.load < known else "equal" if self.own.load == known else "worse"

    @cached_property
    def bound(self) -> Fraction:
        """No PDA within the budget has a lower load."""
        return budget_bound(self.own.K, self.own.memory_ratio, self.own.F)

    @cached_property
    def families(self) -> dict[str, Scheme]:
        return nearest_of_each_family(self.own)

    def fits(self, other: Parameters) -> bool:
        """Whether another array is within this one's budget."""
        return other.memory_ratio <= self.own.memory_ratio and other.F <= self.own.F

    def front_by_memory(self) -> list[Parameters]:
        """The best known with no larger F, least memory first."""
        return [one.parameters for one in self._planner.front(including=[self.best_known])]

    def front_by_rows(self, most_rows: int) -> list[Parameters]:
        """The best known with no more memory, for some limits on F up to `most_rows`, least F first."""
        most = math.log(min(most_rows, MAX_SUBPACKETIZATION))
        limits = {round(math.exp(most * step / _LIMITS_TRIED)) for step in range(_LIMITS_TRIED + 1)}
        limits.update(range(2, _LIMITS_TRIED))  # The load falls fastest here, and planning costs least.
        found = [Planner(self.own.K, limit).best(self.own.memory_ratio) for limit in limits - {self.own.F}]
        front: list[Parameters] = []
        for one in sorted([*found, self.best_known], key=lambda one: (one.F, one.S)):
            if not front or one.parameters.load < front[-1].load:
                front.append(one.parameters)
        return front
