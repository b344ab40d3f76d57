"""Room for many bytes, in memory or in a scratch file, and the batches in which they are worked on."""

import mmap
import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import RunError
from emulator.common.units import format_size

Bytes = NDArray[np.uint8]

# Large enough to hide the cost of a message or a numpy call, small enough to stay in the CPU's cache.
BATCH_BYTES = 256 << 10
RESIDENT_BYTES = 16 << 20

# The largest system that is run. The server and its users both check these.
MAX_USERS = 1_000_000
MAX_FILES = 1_000_000
MAX_BYTES = 2**50
# What a user asks for in a round travels in one message.
MAX_REQUESTS_A_USER = 300_000


def batch_size(packet_bytes: int, limit: int = BATCH_BYTES) -> int:
    """The bytes to take at once: the whole packets that fit in `limit`, or a share of a larger one."""
    return limit // packet_bytes * packet_bytes or -(-packet_bytes // round(packet_bytes / limit))


def spans(total: int, size: int) -> Iterator[tuple[int, int]]:
    """The (start, stop) of consecutive ranges of up to `size` that cover everything from 0 to `total`."""
    return ((start, min(start + size, total)) for start in range(0, total, size))


class ByteStore:
    """An array of `size` bytes, zero at first, in `data`.

    With a `folder` it is mapped from a nameless file there, which goes when its process does.
    """

    def __init__(self, size: int, folder: str | None = None) -> None:
        self._mapping = _map_scratch(size, folder) if folder and size else None
        self._used = 0
        self.data: Bytes = np.frombuffer(self._mapping, "u1") if self._mapping else np.zeros(size, "u1")

    def as_matrix(self, rows: int, width: int) -> Bytes:
        """A view of its first bytes as `rows` rows of `width`."""
        return self.data[: rows * width].reshape(rows, width)

    def note_use(self, size: int, ranges: int = 1) -> None:
        """Count `size` bytes in so many `ranges` as used, so that few of a file's pages stay in memory."""
        if self._mapping is not None and hasattr(mmap, "MADV_DONTNEED"):
            self._used += max(size, ranges * mmap.PAGESIZE)
            if self._used >= RESIDENT_BYTES:
                self._mapping.madvise(mmap.MADV_DONTNEED)
                self._used = 0


def _map_scratch(size: int, folder: str) -> mmap.mmap:
    import tempfile  # Here, since it loads several libraries that would slow every fork.

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.truncate(size)
            # Reserving now turns a full disk into an error here, not a bus error later.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            return mmap.mmap(file.fileno(), size)
    except OSError as error:
        raise RunError(f"cannot keep {format_size(size)} in {folder}: {error.strerror}") from None
