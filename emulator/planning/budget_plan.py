"""The answer to a budget: the best scheme, the front, and what to compare them with."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil

from emulator.pda.network import SHARED_LINK, Topology
from emulator.planning.families import paper_schemes
from emulator.planning.networks import SharedLinkSchemes, schemes_without_shared_caches
from emulator.planning.planner.budget import MAX_SUBPACKETIZATION, Budget
from emulator.planning.planner.plan import Planner, collector_paused, front_of, last_within
from emulator.planning.recipe import Recipe


@dataclass(frozen=True)
class BudgetPlan:
    """The planner's answer to a budget: the `best` scheme, the memory-load `front`, and the lower bounds.

    `paper` is the lowest load of Construction 2 within the budget, if any. `nearest` is empty unless no coded
    scheme fits the budget; it then holds the closest ones that do code. Both are for one antenna alone.
    """

    budget: Budget
    known: SharedLinkSchemes
    best: Recipe
    front: list[Recipe]
    paper: Recipe | None
    nearest: list[Recipe]

    @cached_property
    def budget_bound(self) -> Fraction:
        """No array within the whole budget does better."""
        return self.known.bound(self.budget.memory, self.budget.subpacketization_limit)


@collector_paused()
def make_plan(budget: Budget) -> BudgetPlan:
    """Find the best scheme for a budget, with the memory-load front and the NHSDP scheme to compare.

    >>> make_plan(Budget.parse({"users": 10, "memory": "1/2"})).best.spec()
    {'name': 'mn', 'users': 10, 't': 5}
    """
    users, limit = budget.users, budget.subpacketization_limit
    known = schemes_without_shared_caches(users, Topology(budget.antennas))
    best = known.best(budget.memory, limit)
    assert best, "a server can always send whole files"
    front = known.front(limit, including=[best])
    if known.topology != SHARED_LINK:
        return BudgetPlan(budget, known, best, front, None, [])
    paper = last_within(paper_front(users, limit), budget.memory)
    nearest = _nearest_coded(budget) if best.S and users > 1 and not _is_coded(best) else []
    return BudgetPlan(budget, known, best, front, paper, nearest)


def paper_front(users: int, limit: int) -> list[Recipe]:
    """The memory-load front of the NHSDP paper's Construction 2. It is empty if F is past `limit`."""
    return front_of(map(Recipe.of, paper_schemes(users))) if users | 1 <= limit else []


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
