"""Who asks for what, round by round."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices, select_lists, starts_of

_NONE = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Requests:
    """Requests in rounds: user `users[i]` asks for `files[i]`, and round r begins at index `starts[r]`."""

    starts: Indices
    users: Indices
    files: Indices

    @classmethod
    def in_one_round(cls, users: Indices, files: Indices) -> "Requests":
        return cls(np.array([0, len(files)]), users, files)

    @classmethod
    def joined(cls, parts: Sequence["Requests"]) -> "Requests":
        """The rounds of one part after those of another."""
        columns = [(np.diff(part.starts), part.users, part.files) for part in parts]
        counts, users, files = map(np.concatenate, zip((_NONE,) * 3, *columns, strict=True))
        return cls(starts_of(counts), users, files)

    @property
    def rounds(self) -> int:
        return len(self.starts) - 1

    @property
    def round_numbers(self) -> Indices:
        return np.arange(self.rounds).repeat(np.diff(self.starts))

    def in_rounds(self, rounds: Sequence[int] | Indices) -> "Requests":
        """The requests of these rounds only, with the rounds renumbered from 0."""
        chosen, starts = select_lists(self.starts, np.asarray(rounds, np.int64))
        return Requests(starts, self.users[chosen], self.files[chosen])

    def only(self, chosen: NDArray[np.bool_]) -> "Requests":
        """The same rounds, with only these requests."""
        kept = np.flatnonzero(chosen)
        return Requests(kept.searchsorted(self.starts), self.users[kept], self.files[kept])

    def without_users(self, users: Sequence[int]) -> "Requests":
        return self.only(~np.isin(self.users, users))

    def batches(self, rounds: int) -> Iterator["Requests"]:
        for first in range(0, self.rounds, rounds):
            yield self.in_rounds(np.arange(first, min(first + rounds, self.rounds)))

    def files_by_user(self, users: int) -> list[list[int]]:
        """The files that each user asks for, each once, in order."""
        asked: list[dict[int, None]] = [{} for _ in range(users)]
        for user, file in zip(self.users.tolist(), self.files.tolist(), strict=True):
            asked[user][file] = None
        return [list(files) for files in asked]
