"""A scheme as the planner handles it: its numbers now, and its settings only if it is chosen.

The planner weighs millions of combinations, too many to make a `Scheme` of each, so the transforms'
arithmetic is repeated here. The tests compare it with the built arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from emulator.pda.parameters import MAX_CELLS, Parameters
from emulator.pda.transforms import grouping_factors

Spec = dict[str, Any]


@dataclass(slots=True, eq=False)
class Candidate:
    """(K, F, Z, S), and `spec()`, the mapping that `parse_scheme` accepts.

    The last `spare` columns can be deleted without any symbol vanishing, so S stays exact. `cells` is the
    size of the largest array that building it makes on the way.
    """

    K: int
    F: int
    Z: int
    S: int
    spare: int
    cells: int
    spec: Callable[[], Spec]

    @property
    def parameters(self) -> Parameters:
        """The four numbers, with the exact ratios that follow from them."""
        return Parameters(K=self.K, F=self.F, Z=self.Z, S=self.S)

    @property
    def buildable(self) -> bool:
        """Whether every array on the way is within the limit on cells."""
        return self.cells <= MAX_CELLS


def no_cache(users: int) -> Candidate:
    """M = 0: every file is sent whole."""
    return Candidate(users, 1, 0, users, 0, users, lambda: {"name": "sharing", "users": users, "uncached": 1})


def full_cache(users: int) -> Candidate:
    """M = N: nothing is sent."""
    return Candidate(users, 1, 1, 0, 0, users, lambda: {"name": "sharing", "users": users, "cached": 1})


def conjugate(base: Candidate) -> Candidate | None:
    """For a base whose rows differ by at most one symbol in count; None if a row may hold only stars."""
    missing = base.F - base.Z
    in_each_row = base.K * missing // base.F
    if in_each_row == 0:
        return None
    cells = max(base.cells, base.K * base.S)
    return Candidate(
        base.K, base.S, base.S - missing, base.F, in_each_row - 1, cells, _transform("conjugate", base)
    )


def exchanged(base: Candidate) -> Candidate:
    """`conjugate`, for a regular base."""
    turned = conjugate(base)
    assert turned, "every row of a regular array holds a symbol"
    return turned


def transpose(base: Candidate) -> Candidate:
    """For a regular base. Each symbol occurs as often as before, so as many columns are spare."""
    stars, spec = base.K * base.Z // base.F, _transform("transpose", base)
    return Candidate(base.F, base.K, stars, base.S, base.spare, base.cells, spec)


def subset(base: Candidate, users: int, symbols: int | None = None) -> Candidate:
    """The first `users` columns. `symbols` is the new S, and is needed if more than the spare ones go."""
    if users == base.K:
        return base
    spare = max(0, base.spare - (base.K - users))
    spec = _transform("subset", base, users=users)
    return Candidate(users, base.F, base.Z, base.S if symbols is None else symbols, spare, base.cells, spec)


def grouping(base: Candidate, users: int) -> Candidate:
    """The grouping lemma."""
    layers, copies = grouping_factors(base.K, users)
    rows, spare = layers * base.F, base.spare if layers == 1 else 0
    spec = _transform("grouping", base, users=users)
    return Candidate(
        users, rows, layers * base.Z, copies * base.S, spare, max(base.cells, rows * users), spec
    )


def product(first: Candidate, second: Candidate) -> Candidate:
    """The product, with the factors in the order that leaves more columns spare."""
    if first.spare * second.K + second.spare < second.spare * first.K + first.spare:
        first, second = second, first
    users, rows = first.K * second.K, first.F * second.F
    stars = rows - (first.F - first.Z) * (second.F - second.Z)

    def spec() -> Spec:
        factors = [factor.spec() for factor in (first, second)]
        flat = [inner for factor in factors for inner in factor.get("factors", [factor])]
        return {"name": "product", "factors": flat}

    spare, cells = first.spare * second.K + second.spare, max(first.cells, second.cells, rows * users)
    return Candidate(users, rows, stars, first.S * second.S, spare, cells, spec)


def sharing(first: Candidate, first_copies: int, second: Candidate, second_copies: int) -> Candidate:
    """Copies of two schemes for the same users, stacked."""
    stack = [(first, first_copies), (second, second_copies)]

    def spec() -> Spec:
        coded = [(part, copies) for part, copies in stack if part.F > 1]
        parts = {"parts": [part.spec() for part, _ in coded], "copies": [copies for _, copies in coded]}
        ends = {"cached" if part.Z else "uncached": copies for part, copies in stack if part.F == 1}
        return {"name": "sharing", **(parts if coded else {"users": first.K}), **ends}

    rows = first_copies * first.F + second_copies * second.F
    stars = first_copies * first.Z + second_copies * second.Z
    symbols = first_copies * first.S + second_copies * second.S
    return Candidate(first.K, rows, stars, symbols, 0, max(first.cells, second.cells, rows * first.K), spec)


def _transform(name: str, base: Candidate, **keys: int) -> Callable[[], Spec]:
    return lambda: {"name": name, "base": base.spec(), **keys}
