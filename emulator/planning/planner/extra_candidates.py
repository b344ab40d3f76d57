"""What the planner weighs beyond the families as they stand: the atlas, transposes, and cuts.

These have pools of their own, so that they add to the families' candidates and never crowd one out.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from emulator.pda.parameters import Parameters
from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.planning.atlas.table import cheapest, most_stars
from emulator.planning.planner.candidate import Candidate, Spec, conjugate, exchanged, subset, transpose
from emulator.planning.planner.combining import Combiner
from emulator.planning.planner.pools import Pools, widest_base
from emulator.planning.planner.selection import Batch, below_front
from emulator.planning.recipe import Recipe
from emulator.schemes.registry import parse_scheme

# Most cuts have no closed form for S, so they are tried on a few arrays that are quick to build.
_MOST_CELLS_BUILT, _MOST_BUILT, _MOST_ROWS_DELETED = 300_000, 12, 3


class FurtherPools(Combiner):
    """The atlas's basic arrays and the transposed families, alone and combined with the pools of `base`."""

    outer_factors, inner_factors = 64, 24

    def __init__(self, base: Pools) -> None:
        super().__init__(base.users, base.limit)
        self._base = base
        self._transposes: dict[int, list[Candidate]] = defaultdict(list)
        widest = widest_base(self.users)
        for whole in base.turnable():
            # All of these have equal rows. Their symbols are equal if the rarest is as frequent as the mean.
            regular = (whole.spare + 1) * whole.S == whole.K * (whole.F - whole.Z)
            for side in (whole, exchanged(whole)) if regular and min(whole.F, whole.S) <= widest else ():
                if widest >= side.F and side.Z:
                    turned = transpose(side)
                    self._transposes[turned.K] += filter(self.fits, filter(None, (turned, conjugate(turned))))

    def candidates(self) -> Batch:
        """All candidates for K users."""
        return self.gather(self.users, self.outer_factors)

    def singles(self, users: int) -> Batch:
        sizes = range(users, min(widest_base(users), users + 64) + 1)
        turned = [
            one for size in sizes for one in self._transposes.get(size, ()) if size - users <= one.spare
        ]
        known = [self._base.pool(users, self._base.outer_factors).numbers] if users < self.users else []
        return Batch.joined([*known, Batch.of([subset(one, users) for one in turned]), self._basics(users)])

    def _basics(self, users: int) -> Batch:
        atlas = shipped_atlas()
        numbers = atlas.basic_numbers(users)
        numbers = numbers[numbers[:, 2] <= self.limit]

        def make(place: int) -> Candidate:
            line, K, F, Z, S, spare = numbers[place].tolist()
            return Candidate(K, F, Z, S, spare, K * F, lambda: atlas.recipe_at(line).spec())

        rows, stars, symbols = numbers[:, 2:5].T.astype(float)
        return Batch(rows, rows - stars, symbols, make)


def built_cuts(pools: Pools, front: Batch) -> Iterator[Candidate]:
    """Families with a few rows or users too many, cut to fit, where that beats `front` even if S stays."""
    users, limit = pools.users, pools.limit
    if users <= shipped_atlas().most_users:
        return
    bases = [one for one in pools.wider() if one.K - users > one.spare]
    if users * limit <= _MOST_CELLS_BUILT and limit <= 4 * users:
        taller = Pools(users, limit + _MOST_ROWS_DELETED).single_schemes(users)
        bases += [one for one in taller if one.F > limit > one.Z]
    bases = [one for one in bases if one.cells <= _MOST_CELLS_BUILT]
    rows, stars, symbols = np.array([(min(one.F, limit), one.Z, one.S) for one in bases]).reshape(-1, 3).T
    for place in np.flatnonzero(below_front(front, 1 - stars / rows, symbols / rows))[:_MOST_BUILT].tolist():
        base = bases[place]
        spec: Spec = {"name": "subset", "base": base.spec(), "users": users}
        if limit < base.F:
            spec = {"name": "trim", "base": base.spec(), "drop_rows": list(range(limit, base.F))}
        cut = parse_scheme(spec).parameters()
        yield Candidate(users, cut.F, cut.Z, cut.S, 0, base.cells, spec.copy)


def from_atlas(users: int, memory: Fraction, limit: int) -> Candidate:
    """The atlas's own answer or, for more users than it has, equal groups of it and a smaller last one."""
    atlas = shipped_atlas()
    if users <= atlas.most_users:
        best, groups = atlas.best(users, memory, limit), [(users, 1)]
    else:
        stars, sizes = most_stars(memory, limit), np.arange(1, atlas.most_users + 1)
        lacking = np.arange(1, len(stars) + 1) - stars
        each = np.array([atlas.sheet(size)[stars, lacking] for size in sizes.tolist()], dtype=np.int64)
        whole, last = np.divmod(users - 1, sizes)
        symbols = whole[:, None] * each + each[last]
        place = cheapest(stars, symbols.min(axis=0))
        split = symbols[:, place].argmin()
        best = Parameters(users, place + 1, int(stars[place]), int(symbols[split, place]))
        groups = [(int(sizes[split]), int(whole[split])), (int(last[split]) + 1, 1)]

    def spec() -> Spec:
        with atlas.reading():
            return Recipe.joined(
                [(atlas.recipe(size, best.Z, best.F - best.Z), n) for size, n in groups]
            ).spec()

    return Candidate(users, best.F, best.Z, best.S, 0, users * best.F, spec)
