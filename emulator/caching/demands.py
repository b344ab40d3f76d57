"""Requests as the shared link sees them: in each round, which files are demanded, and by whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Flags, Indices, select_lists
from emulator.workloads.requests import Requests


@dataclass(frozen=True)
class RoundDemands:
    """The different files that are demanded in each of some rounds, each with the users who ask for it.

    Item i is file `files[i]` in round `rounds[i]`, asked for by `users[starts[i] : starts[i + 1]]`. Items are
    in order of round and then of file. `shape` is the number of rounds and of users.
    """

    shape: tuple[int, int]
    rounds: Indices
    files: Indices
    starts: Indices
    users: Indices

    @classmethod
    def of(cls, requests: Requests, users: int) -> "RoundDemands":
        """Group the requests of K = `users` users. A request that is repeated within a round counts once."""
        files = int(requests.files.max(initial=0)) + 1
        keys = np.sort((requests.round_numbers * files + requests.files) * users + requests.users)
        items, askers = np.divmod(keys[np.diff(keys, prepend=-1) > 0], users)
        firsts = np.flatnonzero(np.diff(items, prepend=-1))
        rounds, demanded = np.divmod(items[firsts], files)
        return cls((requests.rounds, users), rounds, demanded, np.append(firsts, len(items)), askers)

    def only(self, chosen: Flags) -> "RoundDemands":
        """The same rounds with only the chosen items."""
        items = np.flatnonzero(chosen)
        members, starts = select_lists(self.starts, items)
        return RoundDemands(self.shape, self.rounds[items], self.files[items], starts, self.users[members])

    @cached_property
    def user_counts(self) -> Indices:
        """How many users ask for each item."""
        return np.diff(self.starts)

    @cached_property
    def table_cells(self) -> Indices:
        """For each entry of `users`, its position in a flattened table of rounds by users."""
        return self.rounds.repeat(self.user_counts) * self.shape[1] + self.users

    def by_round(self, amounts: Indices) -> NDArray[np.int64]:
        """Each round's sum of `amounts`, which has one for each item."""
        return np.bincount(self.rounds, amounts, self.shape[0]).astype(np.int64)

    def by_user(self, amounts: Indices) -> NDArray[np.int64]:
        """A table of rounds by users, in which each item's amount is added for every user who asks for it."""
        table = np.bincount(self.table_cells, amounts.repeat(self.user_counts), self.shape[0] * self.shape[1])
        return table.astype(np.int64).reshape(self.shape)
