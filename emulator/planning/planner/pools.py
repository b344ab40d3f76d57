"""Every family that the planner weighs for K users, alone and combined, short of memory sharing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from emulator.designs.catalogue import shipped_catalogue
from emulator.planning import families
from emulator.planning.planner.candidate import Candidate, conjugate, grouping, subset
from emulator.planning.planner.combining import Combiner
from emulator.planning.planner.selection import Batch, below_front, pareto_front
from emulator.schemes.base import Scheme
from emulator.schemes.families.nhsdp import NHSDP

# Larger groups of MN are tried only at the sizes that have a pool.
_LARGEST_MN_GROUP = 256


def widest_base(users: int) -> int:
    """The most users of a base that is cut down to `users`."""
    return users + users // 3 + 2


def _with_numbers(schemes: Iterable[Scheme]) -> dict[Candidate, Scheme]:
    return {families.as_candidate(scheme): scheme for scheme in schemes}


class Pools(Combiner):
    """The coded schemes for `users` with F at most `limit`."""

    def __init__(self, users: int, limit: int) -> None:
        super().__init__(users, limit)
        self._catalogue = shipped_catalogue()
        self._origin: dict[Candidate, Scheme] = {}
        self._sporadic: dict[int, list[Candidate]] = defaultdict(list)
        self._sporadic_origin = _with_numbers(families.sporadic_schemes(widest_base(users), limit))
        for candidate in self._admit(self._sporadic_origin):
            self._sporadic[candidate.K].append(candidate)
        self._catalogued: dict[int, list[Candidate]] = {}

    def candidates(self) -> Batch:
        """All candidates for K users, the simplest first."""
        even = self.gather(self.users, self.outer_factors)
        uneven = list(filter(self.fits, self._uneven_groupings(pareto_front(even))))
        return Batch.joined([even, Batch.of(uneven)])

    def turnable(self) -> Iterable[Candidate]:
        """The families that exist only for some K, at least as far as their rows could be the users."""
        widest = widest_base(self.users)
        if self.limit >= widest:
            return self._sporadic_origin
        return map(families.as_candidate, families.sporadic_schemes(self.limit, widest))

    def wider(self) -> Iterator[Candidate]:
        """The sporadic and catalogued schemes for a few more users."""
        return (
            one for size in range(self.users + 1, widest_base(self.users) + 1) for one in self._special(size)
        )

    def singles(self, users: int) -> Batch:
        return Batch.of(self.single_schemes(users))

    def _admit(self, origin: dict[Candidate, Scheme]) -> list[Candidate]:
        """The schemes, and then their conjugates, that fit."""
        self._origin.update(origin)
        unpaired = (
            base for base, scheme in origin.items() if type(scheme) not in families.HOLD_THEIR_CONJUGATES
        )
        conjugates = filter(None, (conjugate(base) for base in unpaired if self.limit >= base.S))
        return [candidate for candidate in (*origin, *conjugates) if self.fits(candidate)]

    def _special(self, users: int) -> list[Candidate]:
        """Sporadic and catalogued schemes for exactly this many users."""
        if users not in self._catalogued:
            packings = self._catalogue.at(users | 1) if users <= self.limit else []
            # Checking the blocks again would take longer than all else; the one that is run is checked.
            schemes = (NHSDP.model_construct(users=users, blocks=one.blocks) for one in packings)
            self._catalogued[users] = self._admit(_with_numbers(schemes))
        return self._sporadic[users] + self._catalogued[users]

    def single_schemes(self, users: int) -> list[Candidate]:
        """Families and their conjugates, whole or cut down from a few more users."""
        final = users == self.users
        found = self._admit(_with_numbers(families.schemes_for(users, self.limit, every_setting=final)))
        for size in range(users, widest_base(users) + 1):
            for base in self._special(size):
                # Counting the symbols that vanish is slow, so factors are cut only where none does.
                if (final or size - users <= base.spare) and (symbols := self._symbols_in_first(users, base)):
                    found.append(subset(base, users, symbols))
        return found

    def _symbols_in_first(self, users: int, base: Candidate) -> int | None:
        """S of a subset, if it is known without building the base."""
        if base.K - users <= base.spare:
            return base.S
        if users == 1:
            return base.F - base.Z
        scheme = self._origin.get(base)
        return scheme.closed_form_used("symbols", users) if scheme else None

    def _uneven_groupings(self, front: Batch) -> Iterator[Candidate]:
        """Groups of any size: by the grouping lemma, which multiplies F, or with a short last group."""
        users = self.users
        bases = [one for pool in self.factors.values() for one in pool[self.outer_factors].candidates]
        for size in range(2, users):
            bases += self._special(size)
            if size <= _LARGEST_MN_GROUP:
                bases += self._admit(_with_numbers(families.mn_schemes(size, self.limit)))
        # The lemma's load grows in proportion to K, and a short group costs more than its share.
        numbers, sizes = Batch.of(bases), np.array([base.K for base in bases])
        hoped_load = numbers.symbols / numbers.rows * users / sizes
        for place in np.flatnonzero(below_front(front, numbers.missing / numbers.rows, hoped_load)).tolist():
            base = bases[place]
            yield grouping(base, users)
            groups, rest = divmod(users, base.K)
            if rest and (symbols := self._symbols_in_first(rest, base)):
                yield subset(grouping(base, (groups + 1) * base.K), users, groups * base.S + symbols)
