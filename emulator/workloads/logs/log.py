"""What is known of a log once it has been read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices

LOG_FIELDS = ("object", "time", "client", "size", "method", "status")


@dataclass(frozen=True)
class RequestLog:
    """The kept requests, by time and then in file order. Objects and clients are numbered as first seen.

    `objects`, `clients`, `times` (microseconds since the first) and `logged_sizes` are by request, and
    `names` by object. `lines` leaves out headers, comments and blank lines: it is the kept plus the
    `skipped`.
    """

    objects: Indices
    clients: Indices | None
    times: NDArray[np.int64] | None
    logged_sizes: NDArray[np.int64] | None
    names: Sequence[str]
    format: str
    lines: int
    skipped: dict[str, int]
    notes: Sequence[str]

    @property
    def sizes(self) -> NDArray[np.int64] | None:
        """Each object's size, which is the largest that was logged for it. None if the log has no sizes."""
        return self.sizes_among_first(len(self.objects))

    def sizes_among_first(self, requests: int) -> NDArray[np.int64] | None:
        """The same for the objects of the first `requests` requests, as those alone show them."""
        if self.logged_sizes is None:
            return None
        objects = self.objects[:requests]
        sizes = np.zeros(objects.max(initial=-1) + 1, np.int64)
        np.maximum.at(sizes, objects, self.logged_sizes[:requests])
        return sizes
