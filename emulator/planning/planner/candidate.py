"""The transforms that the planner applies to recipes. Each also works out how many users stay spare."""

from emulator.pda.parameters import Parameters
from emulator.planning.recipe import Recipe, stacked
from emulator.schemes import formulas


def no_cache(users: int) -> Recipe:
    """The recipe for M = 0, which sends every file whole."""
    return stacked(users, [], uncached=1)


def conjugate(base: Recipe) -> Recipe | None:
    """The conjugate of a base whose rows differ by at most one star, or None if a row may hold only stars."""
    whole = base.parameters
    symbols_in_each_row = whole.K * (whole.F - whole.Z) // whole.F
    if symbols_in_each_row == 0:
        return None
    recipe = base.conjugated()
    recipe.spare_users = symbols_in_each_row - 1
    return recipe


def transpose(base: Recipe) -> Recipe:
    """The recipe for a regular base with users and rows exchanged, which leaves as many users spare."""
    return Recipe(formulas.transpose(base.parameters), "transpose", {}, (base,), base.spare_users)


def subset(base: Recipe, users: int, symbols: int | None = None) -> Recipe:
    """The recipe for a base's first `users` columns. `symbols` is the new S, if any symbol vanishes."""
    whole = base.parameters
    if users == whole.K:
        return base
    kept = Parameters(users, whole.F, whole.Z, whole.S if symbols is None else symbols)
    return Recipe(kept, "subset", {"users": users}, (base,), max(0, base.spare_users - (whole.K - users)))


def grouping(base: Recipe, users: int) -> Recipe:
    """The base extended to more `users` by the grouping lemma."""
    spare_users = base.spare_users if users % base.K == 0 else 0
    whole = formulas.grouping(base.parameters, users)
    return Recipe(whole, "grouping", {"users": users}, (base,), spare_users)


def product(first: Recipe, second: Recipe) -> Recipe:
    """The product of two recipes, with the factors in the order that leaves more users spare."""
    spare_as_given = first.spare_users * second.K + second.spare_users
    spare_if_swapped = second.spare_users * first.K + first.spare_users
    factors = (first, second) if spare_as_given >= spare_if_swapped else (second, first)
    whole = formulas.product(first.parameters, second.parameters)
    return Recipe(whole, "product", {}, factors, max(spare_as_given, spare_if_swapped))
