"""The planner's candidates from the published families, alone and combined, short of memory sharing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from emulator.designs.catalogue import shipped_catalogue
from emulator.planning.families import family_recipe, mn_schemes, schemes_for, sporadic_schemes
from emulator.planning.planner.combining import Combiner, conjugate, grouping, subset
from emulator.planning.planner.selection import CandidateBatch, below_front, pareto_front
from emulator.planning.recipe import Recipe
from emulator.schemes.families.nhsdp import NHSDP

# Larger groups of MN are tried only at the sizes that have a pool.
_LARGEST_MN_GROUP = 256
# The conjugates of these are among their own settings.
_CLOSED_UNDER_CONJUGATION = ("mn", "partition_a", "partition_b")


def widest_base(users: int) -> int:
    """The largest K of a scheme that the planner will cut down to `users`: about a third more."""
    return users + users // 3 + 2


class FamilyPools(Combiner):
    """Candidates for `users` with F at most `limit`: families and catalogued NHSDPs, alone and combined.

    A *sporadic* family is one that exists only for certain K.
    """

    def __init__(self, users: int, limit: int) -> None:
        super().__init__(users, limit)
        self._catalogue = shipped_catalogue()
        self._sporadic: dict[int, list[Recipe]] = defaultdict(list)
        self._all_sporadic = list(map(family_recipe, sporadic_schemes(widest_base(users), limit)))
        for candidate in self._fitting(self._all_sporadic):
            self._sporadic[candidate.K].append(candidate)
        self._catalogued: dict[int, list[Recipe]] = {}

    def candidates(self) -> CandidateBatch:
        even = super().candidates()
        uneven = list(filter(self.fits, self._uneven_groupings(pareto_front(even))))
        return CandidateBatch.joined([even, CandidateBatch.of(uneven)])

    def transposable(self) -> Iterable[Recipe]:
        """The sporadic schemes, including all those whose F is small enough to become the users."""
        widest = widest_base(self.users)
        if self.limit >= widest:
            return self._all_sporadic
        return map(family_recipe, sporadic_schemes(self.limit, widest))

    def wider(self) -> Iterator[Recipe]:
        """The sporadic and catalogued schemes for a few more users."""
        for K in range(self.users + 1, widest_base(self.users) + 1):
            yield from self._sporadic_or_catalogued(K)

    def _fitting(self, recipes: Iterable[Recipe]) -> list[Recipe]:
        """Those of the recipes, and then of their conjugates, that are within the limits."""
        bases = list(recipes)
        unpaired = (one for one in bases if one.name not in _CLOSED_UNDER_CONJUGATION and self.limit >= one.S)
        return [one for one in (*bases, *map(conjugate, unpaired)) if one and self.fits(one)]

    def _sporadic_or_catalogued(self, users: int) -> list[Recipe]:
        if users not in self._catalogued:
            packings = self._catalogue.at(users | 1) if users <= self.limit else []
            # Checking the blocks again would take longer than all else; the one that is run is checked.
            schemes = (NHSDP.model_construct(users=users, blocks=one.blocks) for one in packings)
            self._catalogued[users] = self._fitting(map(family_recipe, schemes))
        return self._sporadic[users] + self._catalogued[users]

    def singles(self, users: int) -> CandidateBatch:
        """Families and their conjugates, whole or cut down from a few more users."""
        is_whole_system = users == self.users
        bases = self._fitting(map(family_recipe, schemes_for(users, self.limit, is_whole_system)))
        symbols = [base.S for base in bases]
        for K in range(users, widest_base(users) + 1):
            for base in self._sporadic_or_catalogued(K):
                # Counting the symbols that vanish is slow, so factors are cut only where none does.
                may_cut = is_whole_system or K - users <= base.spare_users
                if may_cut and (left := self._symbols_in_first(users, base)):
                    bases.append(base)
                    symbols.append(left)
        batch = CandidateBatch.of(bases)  # A subset keeps its base's F and Z.
        batch.symbols, batch.make = np.array(symbols, float), lambda at: subset(bases[at], users, symbols[at])
        return batch

    def _symbols_in_first(self, users: int, base: Recipe) -> int | None:
        """S of a subset, if it is known without building the base."""
        whole = base.parameters
        if whole.K - users <= base.spare_users:
            return whole.S
        if users == 1:
            return whole.F - whole.Z
        return base.scheme.closed_form_used("symbols", users) if base.scheme else None

    def _uneven_groupings(self, front: CandidateBatch) -> Iterator[Recipe]:
        """Groups of any size: by the grouping lemma, which multiplies F, or with a short last group."""
        users = self.users
        bases = [one for pool in self.pools.values() for one in pool[self.outer_factors].candidates]
        for size in range(2, users):
            bases += self._sporadic_or_catalogued(size)
            if size <= _LARGEST_MN_GROUP:
                bases += self._fitting(map(family_recipe, mn_schemes(size, self.limit)))
        # The lemma's load grows in proportion to K, and a short group costs more than its share.
        numbers, sizes = CandidateBatch.of(bases), np.array([base.K for base in bases])
        least_load = numbers.symbols / numbers.rows * users / sizes
        for index in np.flatnonzero(below_front(front, numbers.missing / numbers.rows, least_load)).tolist():
            base = bases[index]
            yield grouping(base, users)
            groups, rest = divmod(users, base.K)
            if rest and (symbols := self._symbols_in_first(rest, base)):
                yield subset(grouping(base, (groups + 1) * base.K), users, groups * base.S + symbols)
