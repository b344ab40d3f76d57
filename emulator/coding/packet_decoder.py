"""The decoder's kernel for the paper's model, where each user gets one file in equal packets.

It needs only the user's own plan, never the whole array, which is what lets thousands of users run.
"""

from collections.abc import Iterator

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.coding.cache import Cache
from emulator.coding.decoder import recipes
from emulator.coding.spans import BATCH_BYTES, Block, batch_size, blocks, spans
from emulator.coding.store import Bytes, PacketStore
from emulator.coding.xor import gather, xor_into
from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import ProtocolError

_TERMS_AT_ONCE = 1 << 13


class PacketDecoder:
    """Used as `Decoder` is."""

    def __init__(self, cache: Cache, schedule: Schedule, user: int, files: list[int]) -> None:
        self._cache, self._demands, self._packet = cache, schedule.misses.coded, schedule.packet
        layout = cache.layout
        if files != [int(self._demands[user])]:
            raise ProtocolError("the broadcast demands are not those that were sent")
        self._held = cache.store.as_packets(cache.stars * layout.files, self._packet)
        self._first_packet = cache.stars_before[:-1] * layout.files
        self._other_starts = starts_of(cache.plan.degrees)
        needed, self._starts = recipes(schedule, cache.plan.symbols.astype(np.intp))
        self.wanted: Indices = np.flatnonzero(np.bincount(needed)) if schedule.basis else np.sort(needed)
        self._terms: Indices = self.wanted.searchsorted(needed)
        self._heard = PacketStore(len(self.wanted), self._packet, cache.scratch)
        self.bytes_missing = len(self._heard.flat)

    def receive(self, offset: int, data: Bytes) -> None:
        """Take the coded stream's bytes from `offset`."""
        for block in blocks(offset, data, self._packet):
            first, stop = self.wanted.searchsorted((block.first, block.stop)).tolist()
            if first == stop:
                continue
            kept = self._heard.packets[first:stop, block.columns]
            if len(kept) == len(block.view):
                kept[:] = block.view
            else:
                block.view.take(self.wanted[first:stop] - block.first, axis=0, out=kept, mode="clip")
            self._heard.touched(1, kept.size)
            self.bytes_missing -= kept.size

    def adopt(self, stream: PacketStore) -> None:
        self._heard = stream.as_packets(len(stream.flat) // self._packet, self._packet)
        self._terms, self.bytes_missing = self.wanted[self._terms], 0

    def solve(self) -> Iterator[None]:
        """Nothing to do beforehand: packets are solved as they are asked for."""
        return iter(())

    def pieces(self, file: int, size: int) -> Iterator[Bytes]:
        """The first `size` bytes of the rebuilt file. Each piece is overwritten by the next."""
        cache = self._cache
        rows_at_once = max(1, _TERMS_AT_ONCE * len(cache.starred) // (int(self._other_starts[-1]) + 1))
        step = batch_size(self._packet, min(BATCH_BYTES, rows_at_once * self._packet))
        buffer = np.empty(min(step, size), np.uint8)
        for start, stop in spans(size, step):
            piece = buffer[: stop - start]
            for block in blocks(start, piece, self._packet):
                self._rebuild(file, block)
            yield piece

    def _rebuild(self, file: int, block: Block) -> None:
        cache = self._cache
        starred = cache.starred[block.first : block.stop]
        first, stop = int(cache.missing_before[block.first]), int(cache.missing_before[block.stop])
        if stop - first == len(starred):
            self._cancel(block.view, first, stop, block.columns)
            return
        # Rows that are not starred get some other packet here, and the right one below.
        own = self._first_packet[block.first : block.stop] + file
        gather(block.view, self._held, own, block.columns)
        if stop > first:
            decoded = np.empty((stop - first, self._packet), np.uint8)
            self._cancel(decoded, first, stop, block.columns)
            block.view[~starred] = decoded

    def _cancel(self, out: Bytes, first: int, stop: int, columns: slice) -> None:
        """The missing packets `first` to `stop`: each one's transmission, less the other users' packets."""
        cache = self._cache
        starts = self._starts[first : stop + 1]
        heard = self._terms[starts[0] : starts[-1]]
        if len(heard) == len(out):
            gather(out, self._heard, heard, columns)
        else:
            out[:] = 0
            xor_into(out, self._heard, heard, starts, columns)
        starts = self._other_starts[first : stop + 1]
        others = cache.plan.others[2 * starts[0] : 2 * starts[-1]]
        terms = self._first_packet.take(others[1::2]) + self._demands.take(others[::2])
        xor_into(out, self._held, terms, starts, columns)
