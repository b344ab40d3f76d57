"""The server's copy of every file, laid out as the caches are."""

import hashlib
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from emulator.caching.placement.layout import Layout
from emulator.coding.spans import BATCH_BYTES, blocks
from emulator.coding.store import Bytes, PacketStore
from emulator.workloads.files import Files

_MOST_READERS = 4
_WORTH_THREADS_BYTES = 16 << 20


class Library:
    """Row j has packet j of every coded file, so what a star caches is contiguous. The rest are `uncut`."""

    def __init__(self, source: Files, layout: Layout, scratch: str | None = None) -> None:
        self.source, self.layout, self.files = source, layout, layout.files
        self.store = PacketStore(1, layout.library_bytes, scratch)
        self.by_row = self.store.as_packets(layout.rows, layout.row_bytes)
        self.uncut = self.store.flat[layout.rows * layout.row_bytes :]
        self.digests = [b""] * self.files

    def load(self) -> Iterator[int]:
        """Read and hash the originals, yielding now and then the number of bytes read so far."""
        threads = min(self.files, os.cpu_count() or 1, _MOST_READERS)
        if len(self.store.flat) < _WORTH_THREADS_BYTES or self.source.sizes.max() < BATCH_BYTES:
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
        """Parts of `data`, standing for the file's bytes from `offset`, each with its place here."""
        packets = self.layout.packets
        if packet := int(packets.length(file)):
            own = self.by_row.packets[:, packets.start(file) : packets.start(file + 1)]
            for block in blocks(offset, data, packet):
                yield block.view, own[block.first : block.stop, block.columns]
                self.store.touched(*block.view.shape)
        else:
            yield data, self.uncut[self.layout.uncut_starts[file] + offset :][: len(data)]
            self.store.touched(1, len(data))
