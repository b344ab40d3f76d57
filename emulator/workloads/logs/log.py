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

    `objects`, `clients` and `times` (microseconds since the first) are by request; `sizes` and `names` are by
    object. `lines` leaves out headers, comments and blank lines: it is the kept plus the `skipped`.
    """

    objects: Indices
    clients: Indices | None
    times: NDArray[np.int64] | None
    sizes: NDArray[np.int64] | None
    names: Sequence[str]
    format: str
    lines: int
    skipped: dict[str, int]
    notes: Sequence[str]
