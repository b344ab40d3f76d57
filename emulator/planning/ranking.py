"""Comparing an array with the best known within its own budget, the bounds, and each family."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from emulator.common.errors import TooLargeError
from emulator.pda.parameters import Parameters
from emulator.planning.networks import SharedLinkSchemes, schemes_for_network
from emulator.planning.planner.budget import MAX_SUBPACKETIZATION, Budget
from emulator.planning.recipe import Recipe
from emulator.schemes.base import Scheme

_LIMITS_TRIED = 10


@dataclass(frozen=True)
class Ranking:
    """An array's parameters, `own`, compared with the best known scheme, the lower bound and each family.

    The budget is the array's own: the same K and network, no more memory and no larger F.
    """

    label: str
    own: Parameters
    known: SharedLinkSchemes

    @classmethod
    def of(cls, label: str, scheme: Scheme) -> "Ranking":
        """A scheme's ranking among those for its network. It is refused if past the planner's limits."""
        own = scheme.network_topology().describe(scheme.parameters())
        Budget.parse({"users": own.K, "memory": own.memory_ratio, "max_subpacketization": own.F})
        return cls(label, own, schemes_for_network(scheme))

    @cached_property
    def best_known(self) -> Recipe:
        """The planner's answer, or a family's scheme that beats it: the planner skips a few subsets."""
        planned = self.known.best(self.own.memory_ratio, self.own.F)
        fitting = [one for one in (planned, *self.families.values()) if one and self.fits(one.parameters)]
        if not fitting:
            raise TooLargeError(
                f"no scheme for {self.known.topology} within this budget is small enough to build"
            )
        return min(fitting, key=lambda one: one.parameters.load)

    @property
    def verdict(self) -> Literal["better", "equal", "worse"]:
        known = self.best_known.parameters.load
        return "better" if self.own.load < known else "equal" if self.own.load == known else "worse"

    @cached_property
    def bound(self) -> Fraction:
        """No array within the budget has a lower load."""
        return self.known.bound(self.own.memory_ratio, self.own.F)

    @cached_property
    def families(self) -> dict[str, Recipe]:
        return self.known.families(self.own)

    def fits(self, other: Parameters) -> bool:
        """Whether another array is within this one's budget."""
        return other.memory_ratio <= self.own.memory_ratio and other.F <= self.own.F

    def front_by_memory(self) -> list[Parameters]:
        """The best known with no larger F, least memory first."""
        return [one.parameters for one in self.known.front(self.own.F, including=[self.best_known])]

    def front_by_rows(self, most_rows: int) -> list[Parameters]:
        """The best known with no more memory, for some limits on F up to `most_rows`, least F first."""
        most = math.log(min(most_rows, MAX_SUBPACKETIZATION))
        limits = {round(math.exp(most * step / _LIMITS_TRIED)) for step in range(_LIMITS_TRIED + 1)}
        limits.update(range(2, _LIMITS_TRIED))  # The load falls fastest here, and planning costs least.
        found = filter(
            None, (self.known.best(self.own.memory_ratio, limit) for limit in limits - {self.own.F})
        )
        front: list[Parameters] = []
        for one in sorted([*found, self.best_known], key=lambda one: (one.F, one.S)):
            if not front or one.parameters.load < front[-1].load:
                front.append(one.parameters)
        return front
