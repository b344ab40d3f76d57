"""The (K, F, Z, S) that each transform gives. The schemes, the planner and the atlas all use these."""

from collections.abc import Sequence

from emulator.pda.parameters import Parameters
from emulator.pda.transforms import grouping_factors


def conjugate(base: Parameters, used_rows: int) -> Parameters:
    """The parameters after exchanging rows and symbols. `used_rows` of the base's rows hold a symbol."""
    return Parameters(base.K, base.S, base.S - (base.F - base.Z), used_rows)


def transpose(base: Parameters) -> Parameters:
    """The parameters after exchanging users and rows, in an array whose rows hold equally many stars."""
    return Parameters(base.F, base.K, base.K * base.Z // base.F, base.S)


def grouping(base: Parameters, users: int) -> Parameters:
    """The parameters after extending an array to more `users` by the grouping lemma."""
    layers, copies = grouping_factors(base.K, users)
    return Parameters(users, layers * base.F, layers * base.Z, copies * base.S)


def product(first: Parameters, second: Parameters) -> Parameters:
    """The parameters of the product of two arrays: K, F, F - Z and S all multiply."""
    rows, missing = first.F * second.F, (first.F - first.Z) * (second.F - second.Z)
    return Parameters(first.K * second.K, rows, rows - missing, first.S * second.S)


def join(parts: Sequence[tuple[Parameters, int]]) -> Parameters:
    """The parameters of arrays with equal F and Z side by side, each given with its number of copies."""
    users = sum(copies * part.K for part, copies in parts)
    return Parameters(users, parts[0][0].F, parts[0][0].Z, sum(copies * part.S for part, copies in parts))


def sharing(
    users: int, parts: Sequence[tuple[Parameters, int]], cached: int = 0, uncached: int = 0
) -> Parameters:
    """The parameters of stacked copies of arrays, plus `cached` rows of stars and `uncached` with none."""
    rows, stars, symbols = cached + uncached, cached, uncached * users
    for part, copies in parts:
        rows, stars, symbols = rows + copies * part.F, stars + copies * part.Z, symbols + copies * part.S
    return Parameters(users, rows, stars, symbols)
