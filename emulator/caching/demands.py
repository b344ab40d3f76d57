"""Requests as the shared link sees them: in each round, which files are wanted, and by whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices, select_lists
from emulator.workloads.requests import Requests


@dataclass(frozen=True)
class Wants:
    """Item i is `files[i]` in round `rounds[i]`, wanted by `users[starts[i] : starts[i + 1]]`.

    Items are in order of round and then of file. `shape` is the number of rounds and of users.
    """

    shape: tuple[int, int]
    rounds: Indices
    files: Indices
    starts: Indices
    users: Indices

    @classmethod
    def of(cls, requests: Requests, users: int) -> "Wants":
        files = int(requests.files.max(initial=0)) + 1
        keys = np.sort((requests.round_numbers * files + requests.files) * users + requests.users)
        items, wanters = np.divmod(keys[np.diff(keys, prepend=-1) > 0], users)
        firsts = np.flatnonzero(np.diff(items, prepend=-1))
        rounds, wanted = np.divmod(items[firsts], files)
        return cls((requests.rounds, users), rounds, wanted, np.append(firsts, len(items)), wanters)

    def only(self, chosen: NDArray[np.bool_]) -> "Wants":
        items = np.flatnonzero(chosen)
        members, starts = select_lists(self.starts, items)
        return Wants(self.shape, self.rounds[items], self.files[items], starts, self.users[members])

    @cached_property
    def wanters(self) -> Indices:
        return np.diff(self.starts)

    @cached_property
    def slots(self) -> Indices:
        """For each of `users`, its place in a flat table of `shape`."""
        return self.rounds.repeat(self.wanters) * self.shape[1] + self.users

    def by_round(self, amounts: Indices) -> NDArray[np.int64]:
        """The sum of one amount for each item."""
        return np.bincount(self.rounds, amounts, self.shape[0]).astype(np.int64)

    def by_user(self, amounts: Indices) -> NDArray[np.int64]:
        """A table of `shape`, where each item's amount is added for every user who wants it."""
        table = np.bincount(self.slots, amounts.repeat(self.wanters), self.shape[0] * self.shape[1])
        return table.astype(np.int64).reshape(self.shape)
