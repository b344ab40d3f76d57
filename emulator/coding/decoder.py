"""A user's half of Algorithm 1: rebuild one file from the cache and the broadcast."""

from collections.abc import Iterator

import numpy as np

from emulator.coding.basis import Basis
from emulator.coding.plan import Plan
from emulator.coding.spans import BATCH_BYTES, Block, batch_size, blocks, spans
from emulator.coding.store import Bytes, PacketStore
from emulator.coding.xor import gather, xor_into
from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import ProtocolError

_TERMS_AT_ONCE = 1 << 13


class Cache:
    """One user's plan, and for each starred row that packet of all N files."""

    def __init__(self, plan: Plan, rows: int, files: int, packet: int, scratch: str | None = None) -> None:
        self.plan, self.packet, self.scratch = plan, packet, scratch
        self.starred = np.ones(rows, dtype=bool)
        self.starred[plan.rows] = False
        if not self.starred.take(plan.others[1::2]).all():
            raise ProtocolError("the decoding plan needs a packet that is not in the cache")
        stars_before = starts_of(self.starred.view(np.uint8))
        self.first_packet = stars_before[:-1] * files
        self.missing_before = np.arange(rows + 1) - stars_before
        self.other_starts = starts_of(plan.degrees)
        self.store = PacketStore(int(stars_before[-1]) * files, packet, scratch)
        self.filled = 0

    def append(self, offset: int, data: Bytes) -> None:
        """Take the next bytes of the placement."""
        if offset != self.filled or offset + len(data) > len(self.store.flat):
            raise ProtocolError(
                f"{len(data)} bytes of the cache arrived for offset {offset}, "
                f"with {self.filled} of {len(self.store.flat)} in place"
            )
        self.store.flat[offset : offset + len(data)] = data
        self.store.touched(1, len(data))
        self.filled += len(data)


class Decoder:
    """Keeps the transmissions that a user needs, `wanted`, and then gives its file piece by piece."""

    def __init__(self, cache: Cache, demands: Indices, user: int, basis: Basis | None = None) -> None:
        self._cache, self._demands, self._file = cache, demands, int(demands[user])
        symbols = cache.plan.symbols.astype(np.intp)
        if basis is None:
            self.wanted: Indices = np.sort(symbols)
            self._starts: Indices = np.arange(len(symbols) + 1)
            needed: Indices = symbols
        else:
            needed, self._starts = basis.expand(symbols)
            self.wanted = np.flatnonzero(np.bincount(needed))
        self._terms = self.wanted.searchsorted(needed)
        self._heard = PacketStore(len(self.wanted), cache.packet, cache.scratch)
        self.bytes_missing = len(self._heard.flat)

    def receive(self, offset: int, data: Bytes) -> None:
        """Take the coded stream's bytes from `offset`."""
        for block in blocks(offset, data, self._cache.packet):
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

    def pieces(self, size: int) -> Iterator[Bytes]:
        """The first `size` bytes of the rebuilt file. Each piece is overwritten by the next."""
        cache = self._cache
        rows_at_once = max(1, _TERMS_AT_ONCE * len(cache.starred) // (int(cache.other_starts[-1]) + 1))
        step = batch_size(cache.packet, min(BATCH_BYTES, rows_at_once * cache.packet))
        buffer = np.empty(min(step, size), np.uint8)
        for start, stop in spans(size, step):
            piece = buffer[: stop - start]
            for block in blocks(start, piece, cache.packet):
                self._rebuild(block)
            yield piece

    def _rebuild(self, block: Block) -> None:
        cache = self._cache
        starred = cache.starred[block.first : block.stop]
        first, stop = int(cache.missing_before[block.first]), int(cache.missing_before[block.stop])
        if stop - first == len(starred):
            self._cancel(block.view, first, stop, block.columns)
            return
        # Rows that are not starred get some other packet here, and the right one below.
        own = cache.first_packet[block.first : block.stop] + self._file
        gather(block.view, cache.store, own, block.columns)
        if stop > first:
            decoded = np.empty((stop - first, cache.packet), np.uint8)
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
        starts = cache.other_starts[first : stop + 1]
        others = cache.plan.others[2 * starts[0] : 2 * starts[-1]]
        terms = cache.first_packet.take(others[1::2]) + self._demands.take(others[::2])
        xor_into(out, cache.store, terms, starts, columns)
