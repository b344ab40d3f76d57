"""Schemes for caches that users share. A user's stars are the rows that any of its caches stores."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from pydantic import Field

from emulator.common.arrays import Indices
from emulator.common.models import NonNegative, Positive
from emulator.designs.subsets import subset_masks, subset_members
from emulator.pda.array import PDA, STAR
from emulator.pda.network import Access, Topology, access_table, read_access, rows_reached
from emulator.pda.parameters import Parameters, require_buildable
from emulator.schemes.base import Lists, Scheme, require
from emulator.schemes.counting import binomial, bounded_parameters
from emulator.schemes.families.mn import MN


class AccessSubsets(Scheme):
    """Shared caches (Muralidhar, Katyal and Rajan): a user for each set of `reach` caches, at M/N = t/C.

    Rows are the t-subsets of the C caches, and those t store the row. Where a row's set and a user's are
    disjoint, the symbol is their union. So F = C(C, t), and R = C(C, t + reach) / C(C, t).
    """

    name = "access_subsets"

    caches: Positive = Field(description="C")
    reach: Positive = Field(description="how many caches each user reads")
    t: NonNegative = Field(description="how many caches store each packet")
    access: Lists = Field(None, description="each user's caches, in place of every set")

    def check_keys(self) -> None:
        require(self.reach <= self.caches, "reach <= caches", reach=self.reach, caches=self.caches)
        require(self.t <= self.caches, "t <= caches", t=self.t, caches=self.caches)
        if self.access is not None:
            sizes = sorted(set(map(len, self.each_users_caches())))
            # With nothing stored, every user has equally many stars whatever it reads.
            is_even = sizes == [self.reach] or (self.t == 0 and sizes[-1] == self.reach)
            require(is_even, "`reach` caches for every user in access", reach=self.reach, sizes=sizes)

    def each_users_caches(self) -> Access:
        if self.access is not None:
            return read_access(self.access, self.caches)
        # In the order of a dictionary, as the sets are usually listed.
        return tuple(sorted(map(tuple, subset_members(self.caches, self.reach).tolist())))

    def network_topology(self) -> Topology:
        return Topology(
            caches=self.caches, reach=self.reach, cache_rows=binomial(self.caches - 1, self.t - 1)
        )

    def parameters(self) -> Parameters:
        rows, lacking = binomial(self.caches, self.t), binomial(self.caches - self.reach, self.t)
        if self.access is not None:  # Which unions occur depends on the users.
            require_buildable(rows, len(self.access))
            return self._array.parameters
        users, symbols = binomial(self.caches, self.reach), binomial(self.caches, self.t + self.reach)
        return bounded_parameters(K=users, F=rows, Z=rows - lacking, S=symbols)

    def construct_array(self) -> PDA:
        return self._array

    @cached_property
    def _array(self) -> PDA:
        require_buildable(binomial(self.caches, self.t), self.caches)
        access = self.each_users_caches()
        stored, table = subset_masks(self.caches, self.t), access_table(access)
        rows, users = np.nonzero(~rows_reached(stored, table))
        unions = np.sort(
            np.hstack([subset_members(self.caches, self.t)[rows], table[users].astype(np.int32)])
        )
        # Users with the same caches lack the same rows, so each needs symbols of its own.
        same_caches = defaultdict[tuple[int, ...], Iterator[int]](itertools.count)
        copies = np.array([next(same_caches[own]) for own in access])
        cells = np.full((len(stored), len(access)), STAR, np.int32)
        cells[rows, users] = _numbered(np.column_stack([copies[users], unions])) if self.t else users
        return PDA(cells, caches=stored, access=access)


class AccessCyclic(Scheme):
    """Shared caches in a ring (Cheng, Wan, Liang, Zhang and Caire): user k reads caches k to k + reach - 1.

    It spreads out an MN array for K - t(reach - 1) users, so that no user reads a row twice, and stacks the K
    rotations of that. M/N = t/K, and R = (K - t·reach) / (t + 1).
    """

    name = "access_cyclic"

    users: Positive = Field(description="K, and the number of caches")
    reach: Positive = Field(description="how many caches each user reads")
    t: Positive = Field(description="how many caches store each packet")

    def check_keys(self) -> None:
        rule = "t·reach <= users"
        require(self.t * self.reach <= self.users, rule, t=self.t, reach=self.reach, users=self.users)

    def each_users_caches(self) -> Access:
        return tuple(
            tuple(sorted((k + step) % self.users for step in range(self.reach))) for k in range(self.users)
        )

    @property
    def _inner_users(self) -> int:
        return self.users - self.t * (self.reach - 1)

    def network_topology(self) -> Topology:
        cache_rows = self.t * binomial(self._inner_users, self.t)
        return Topology(caches=self.users, reach=self.reach, cache_rows=cache_rows)

    def parameters(self) -> Parameters:
        users, rows = self.users, binomial(self._inner_users, self.t)
        symbols = users * binomial(self._inner_users, self.t + 1)
        return bounded_parameters(K=users, F=users * rows, Z=self.t * self.reach * rows, S=symbols)

    def construct_array(self) -> PDA:
        users, extra, inner = self.users, self.reach - 1, self._inner_users
        mn = MN(users=inner, t=self.t).build().cells if self.t < inner else np.full((1, inner), STAR)
        stored = np.zeros((len(mn), users), bool)
        np.put_along_axis(
            stored, subset_members(inner, self.t) + extra * np.arange(1, self.t + 1), True, axis=1
        )
        # Each star of the MN array becomes `reach` stars, and pushes the later columns to the right.
        rows, columns = np.nonzero(mn != STAR)
        spread = np.full(stored.shape, STAR, np.int32)
        spread[rows, columns + extra * (mn == STAR).cumsum(axis=1)[rows, columns]] = mn[rows, columns]
        symbols = binomial(inner, self.t + 1)
        turned = (
            np.roll(np.where(spread == STAR, STAR, spread + turn * symbols), turn, 1) for turn in range(users)
        )
        caches = np.vstack([np.roll(stored, turn, axis=1) for turn in range(users)])
        return PDA(np.vstack(list(turned)), caches=caches, access=self.each_users_caches())


def _numbered(keys: Indices) -> Indices:
    """A number from 0 for each different row of `keys`, in the order of a dictionary."""
    order = np.lexsort(keys.T[::-1])
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = np.append(False, np.diff(keys[order], axis=0).any(axis=1)).cumsum()[: len(keys)]
    return numbers
