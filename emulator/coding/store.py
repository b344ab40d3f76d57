"""Equal-sized packets in memory, or in a scratch file when they are too many."""

import copy
import mmap
import os

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import RunError
from emulator.common.units import format_size

Bytes = NDArray[np.uint8]

RESIDENT_BYTES = 16 << 20


class PacketStore:
    """`count` zeroed packets of `size` bytes, as the rows of `packets` and end to end in `flat`.

    With `folder` they are mapped from a nameless file there, which goes when its process does.
    """

    def __init__(self, count: int, size: int, folder: str | None = None) -> None:
        self._mapping = _map_scratch(count * size, folder) if folder and count * size else None
        self._touched = 0
        self.flat: Bytes = (
            np.zeros(count * size, np.uint8)
            if self._mapping is None
            else np.frombuffer(self._mapping, np.uint8)
        )
        self.packets: Bytes = self.flat.reshape(count, size)

    def as_packets(self, count: int, size: int) -> "PacketStore":
        """The same store, with its first bytes cut in another way."""
        view = copy.copy(self)
        view.packets = self.flat[: count * size].reshape(count, size)
        return view

    def touched(self, pieces: int, size: int) -> None:
        """Note some use of the store, so that only about `RESIDENT_BYTES` of a file stay mapped in."""
        if self._mapping is not None and hasattr(mmap, "MADV_DONTNEED"):
            self._touched += pieces * max(size, mmap.PAGESIZE)
            if self._touched >= RESIDENT_BYTES:
                self._mapping.madvise(mmap.MADV_DONTNEED)
                self._touched = 0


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
