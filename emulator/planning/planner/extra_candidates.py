"""The planner's candidates beyond the published families: the atlas, transposes, and families cut to fit.

These have pools of their own, so that they add to the families' candidates and never crowd one out.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.planning.atlas.table import lowest_load_index, most_stars
from emulator.planning.planner.combining import Combiner, conjugate, subset, transpose
from emulator.planning.planner.pools import FamilyPools, widest_base
from emulator.planning.planner.selection import CandidateBatch, below_front
from emulator.planning.recipe import Recipe, joined
from emulator.schemes.registry import parse_scheme

# Most cuts have no closed form for S, so they are tried on a few arrays that are quick to build.
_MOST_CELLS_BUILT, _MOST_BUILT, _MOST_ROWS_DELETED = 300_000, 12, 3


class ExtraPools(Combiner):
    """Candidates from the atlas's basic arrays and transposed families, alone and combined with `base`."""

    outer_factors, inner_factors = 96, 32

    def __init__(self, base: FamilyPools) -> None:
        super().__init__(base.users, base.limit)
        self._base = base
        self._transposes: dict[int, list[Recipe]] = defaultdict(list)
        widest = widest_base(self.users)
        for whole in base.transposable():
            # All of these have equal rows. Their symbols are equal if the rarest is as frequent as the mean.
            is_regular = (whole.spare_users + 1) * whole.S == whole.K * (whole.F - whole.Z)
            if not is_regular or min(whole.F, whole.S) > widest:
                continue
            for side in (whole, conjugate(whole)):
                if side and widest >= side.F and side.Z:
                    transposed = transpose(side)
                    both = filter(None, (transposed, conjugate(transposed)))
                    self._transposes[transposed.K] += filter(self.fits, both)

    def singles(self, users: int) -> CandidateBatch:
        widths = range(users, min(widest_base(users), users + 64) + 1)
        wider = (one for K in widths for one in self._transposes.get(K, ()))
        transposes = [subset(one, users) for one in wider if one.K - users <= one.spare_users]
        families = [self._base.pool(users, self._base.outer_factors).numbers] if users < self.users else []
        return CandidateBatch.joined([*families, CandidateBatch.of(transposes), self._basics(users)])

    def _basics(self, users: int) -> CandidateBatch:
        atlas = shipped_atlas()
        index = atlas.basic_index(users)
        index = index[index["F"] <= self.limit]
        rows, stars, symbols = (index[key].astype(float) for key in "FZS")
        return CandidateBatch(rows, rows - stars, symbols, lambda at: atlas.basic_at(index[at]))


def built_cuts(pools: FamilyPools, front: CandidateBatch) -> Iterator[Recipe]:
    """Candidates made by deleting a few rows or users from a family that has too many, and counting S.

    Only those are tried that would beat `front` even if no symbol vanished.
    """
    users, limit = pools.users, pools.limit
    if users <= shipped_atlas().most_users:
        return
    bases = [one for one in pools.wider() if one.K - users > one.spare_users]
    if users * limit <= _MOST_CELLS_BUILT and limit <= 4 * users:
        taller = FamilyPools(users, limit + _MOST_ROWS_DELETED).singles(users).candidates()
        bases += [one for one in taller if one.F > limit > one.Z]
    bases = [one for one in bases if one.peak_cells <= _MOST_CELLS_BUILT]
    rows, stars, symbols = np.array([(min(one.F, limit), one.Z, one.S) for one in bases]).reshape(-1, 3).T
    for index in np.flatnonzero(below_front(front, 1 - stars / rows, symbols / rows))[:_MOST_BUILT].tolist():
        base = bases[index]
        if limit < base.F:
            cut = Recipe(base.parameters, "trim", {"drop_rows": list(range(limit, base.F))}, (base,))
        else:
            cut = Recipe(base.parameters, "subset", {"users": users}, (base,))
        cut.parameters = parse_scheme(cut.spec()).parameters()
        yield cut


def from_atlas(users: int, memory: Fraction, limit: int) -> Recipe:
    """The atlas's lowest load for a budget. More users than it has are split into equal groups and a last."""
    atlas = shipped_atlas()
    if users <= atlas.most_users:
        best = atlas.best(users, memory, limit)
        Z, D, groups = best.Z, best.F - best.Z, [(users, 1)]
    else:
        # The axes are the size of a group, and F.
        stars, sizes = most_stars(memory, limit), np.arange(1, atlas.most_users + 1)
        missing = np.arange(1, len(stars) + 1) - stars
        one_group = np.array([atlas.sheet(size)[stars, missing] for size in sizes.tolist()], dtype=np.int64)
        full_groups, last = np.divmod(users - 1, sizes)
        symbols = full_groups[:, None] * one_group + one_group[last]
        at = lowest_load_index(stars, symbols.min(axis=0))
        split = symbols[:, at].argmin()
        Z, D = int(stars[at]), int(missing[at])
        groups = [(int(sizes[split]), int(full_groups[split])), (int(last[split]) + 1, 1)]
    with atlas.reading():
        return joined([(atlas.recipe(size, Z, D), copies) for size, copies in groups])
