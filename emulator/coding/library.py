"""The server's copy of every file, laid out as the caches are."""

import hashlib
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from emulator.caching.extents import Extents
from emulator.caching.placement.layout import CacheLayout
from emulator.coding.store import BATCH_BYTES, Bytes, ByteStore
from emulator.common.arrays import Indices
from emulator.workloads.files import Files

_MOST_READERS = 4
_WORTH_THREADS_BYTES = 16 << 20


class Library:
    """The server's bytes of all files, and the SHA-256 of each original in `digests`.

    Row j of `by_row` has packet j of every coded file, so what one star caches is contiguous. The files that
    are not coded follow in `uncut`.
    """

    def __init__(self, source: Files, layout: CacheLayout, scratch: str | None = None) -> None:
        self.source, self.layout, self.files = source, layout, layout.files
        self.store = ByteStore(layout.library_bytes, scratch)
        self.by_row = self.store.as_matrix(layout.rows, layout.row_bytes)
        self.uncut = self.store.data[layout.rows * layout.row_bytes :]
        self.digests = [b""] * self.files

    def load(self) -> Iterator[int]:
        """Read and hash the originals, yielding now and then the number of bytes read so far."""
        threads = min(self.files, os.cpu_count() or 1, _MOST_READERS)
        if len(self.store.data) < _WORTH_THREADS_BYTES or self.source.sizes.max() < BATCH_BYTES:
            threads = 1
        done, abandoned = [0] * threads, threading.Event()

        def read_share(share: int) -> Iterator[None]:
            for file in range(share, self.files, threads):
                for size in self._read(file):
                    done[share] += size
                    yield

        def help_with(share: int) -> None:
            for _ in read_share(share):
                if abandoned.is_set():
                    return

        # Generating, hashing and copying all release the GIL.
        with ThreadPoolExecutor(threads) as pool:
            helpers = [pool.submit(help_with, share) for share in range(1, threads)]
            try:
                yield from (sum(done) for _ in read_share(0))
                while wait(helpers, timeout=0.01).not_done:
                    yield sum(done)
                for helper in helpers:
                    helper.result()
                yield sum(done)
            finally:
                abandoned.set()

    def _read(self, file: int) -> Iterator[int]:
        digest, offset = hashlib.sha256(), 0
        for data in self.source.read(file):
            digest.update(data.data)
            for given, kept in self.locate(file, offset, data):
                kept[:] = given
            offset += len(data)
            yield len(data)
        self.digests[file] = digest.digest()

    def locate(self, file: int, offset: int, data: Bytes) -> Iterator[tuple[Bytes, Bytes]]:
        """Pair each part of `data`, a file's bytes from `offset`, with its place in the library."""
        packets = self.layout.packets
        if packet_bytes := int(packets.length(file)):
            own = self.by_row[:, packets.start(file) : packets.start(file + 1)]
            for block in Extents(self.layout.rows, packet_bytes).blocks(offset, offset + len(data)):
                yield block.as_matrix(data), own[block.first : block.stop, block.columns]
                self.store.note_use(block.parts.total, block.parts.count)
        else:
            yield data, self.uncut[self.layout.uncut_starts[file] + offset :][: len(data)]
            self.store.note_use(len(data))

    def packet_starts(self, rows: Indices, row_offsets: Indices) -> Indices:
        """Where packets begin in the store, given their rows and how far into a row their files lie."""
        starts: Indices = rows * np.int64(self.layout.row_bytes)
        starts += row_offsets
        return starts

    def copy_rows(self, out: Bytes, rows: Indices) -> None:
        """Fill `out` with these rows, one after another, as a cache holds them."""
        # In its default mode, `take` copies twice.
        self.by_row.take(rows, axis=0, out=out.reshape(len(rows), -1), mode="clip")
        self.store.note_use(len(out), len(rows))
