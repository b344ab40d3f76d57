"""A log once it is read: its requests as numbers, and an account of how they were read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.workloads.logs.slices import Slices


class RequestLog(NamedTuple):
    """The usable requests of a log, in time order, with objects and clients numbered as first seen.

    `objects`, `clients`, `times` (microseconds since the first), `logged_sizes` and the seconds `watched`
    are by request, and `names` by object. With `slices`, an object is a slice, and a logged size is that of
    its whole file.

    A line makes several requests if it has a count or touches several slices. `kept_share` is the `kept`
    lines' share of the bytes in all readable lines, and `first_line` has each field of the first kept one.
    """

    objects: Indices
    clients: Indices | None
    times: NDArray[np.int64] | None
    logged_sizes: NDArray[np.int64] | None
    watched: NDArray[np.float64] | None
    names: Sequence[str]
    slices: Slices | None
    format: str
    kept: int
    skipped: dict[str, int]
    kept_share: float | None
    first_line: dict[str, str]
    notes: Sequence[str]

    @property
    def lines(self) -> int:
        """The lines that were kept or skipped. Headers, comments and blank lines are neither."""
        return self.kept + sum(self.skipped.values())

    @property
    def sizes(self) -> NDArray[np.int64] | None:
        """Each object's size, which is the largest that was logged for it. None if the log has no sizes."""
        return self.sizes_among_first(len(self.objects))

    def sizes_among_first(self, requests: int) -> NDArray[np.int64] | None:
        """The size of each object as the first `requests` requests alone show it."""
        if self.logged_sizes is None:
            return None
        objects = self.objects[:requests]
        files = self.slices.files[objects] if self.slices else objects
        lengths = np.zeros(files.max(initial=-1) + 1, np.int64)
        np.maximum.at(lengths, files, self.logged_sizes[:requests])
        return self.slices.sizes(int(objects.max(initial=-1)) + 1, lengths) if self.slices else lengths
