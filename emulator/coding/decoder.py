"""A user's half of Algorithm 1: rebuilding its files from its cache and the broadcast."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.delivery.schedule import Stream
from emulator.caching.extents import Block, Extents, JoinedParts
from emulator.coding.caches import CachedRows
from emulator.coding.store import BATCH_BYTES, Bytes, ByteStore, batch_size, spans
from emulator.coding.xor import bytes_at_once, join_ranges, xor_ranges, xor_terms
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError


class Decoder:
    """Keeps the transmissions that one user needs as they arrive, and rebuilds its files from them.

    It works from the user's own plan. `needed` lists those transmissions, and `needed_starts` where each
    begins in the stream. Making one raises `ProtocolError` unless the round brings all of `files` that the
    cache lacks.
    """

    def __init__(
        self, user: int, files: Sequence[int], cache: CachedRows, plan: Plan, stream: Stream
    ) -> None:
        self._cache, self._plan, self._joined = cache, plan, stream.joined
        coded = stream.demands.coded_for(user)
        packet_starts = [0, *accumulate(int(cache.layout.packets.length(file)) for file in coded)]
        self._offset_when_joined = dict(zip(coded, packet_starts, strict=False))
        self._transmission_of = self._find_whole_files(files, coded, stream)
        self._pieces = plan.pieces(joined_bytes=packet_starts[-1])

        # Not `np.unique`, which would import numpy.ma anew in every user process.
        xors = plan.transmissions if coded else plan.transmissions[:0]
        needed = np.concatenate([xors, np.array(list(self._transmission_of.values()), np.intp)])
        needed.sort()
        self.needed: Indices = np.concatenate([needed[:1], needed[1:][needed[1:] != needed[:-1]]])
        self.needed_starts: Indices = stream.transmissions.start(self.needed)
        self.needed_lengths = stream.transmissions.only(self.needed)
        self._needed_ranges = self.needed_starts.data, (self.needed_starts + self.needed_lengths.lengths).data
        self._transmissions = JoinedParts(self.needed_lengths, Extents(len(self.needed), 1))
        self._summands = self.needed.searchsorted(xors)
        self._heard = ByteStore(self.needed_lengths.total, cache.scratch)
        self._heard_starts: Indices = self.needed_lengths.start(np.arange(len(self.needed)))
        self.bytes_missing = self.needed_lengths.total

    def _find_whole_files(self, files: Sequence[int], coded: list[int], stream: Stream) -> dict[int, int]:
        """The transmission that carries each of `files` that is neither coded nor cached."""
        is_coded, whole = self._offset_when_joined, stream.demands.whole
        uncached = [file for file in files if file not in is_coded and not self._cache.layout.whole[file]]
        places = whole.searchsorted(uncached).tolist() if uncached else []
        if len(is_coded) != len(coded) or [int(whole[at]) for at in places if at < len(whole)] != uncached:
            raise ProtocolError("the broadcast demands are not those that were sent")
        return {file: stream.xor_count + place for file, place in zip(uncached, places, strict=True)}

    def needed_of(self, offset: int, data: Bytes) -> bytes:
        """Those of the stream's bytes from `offset` that lie in the transmissions which this user needs."""
        starts, stops = self._needed_ranges
        inside = slice(bisect_right(stops, offset), bisect_left(starts, offset + len(data)))
        return join_ranges(data, offset, starts[inside], stops[inside], self.needed_lengths.width)

    def receive(self, kept: bytes) -> None:
        """Keep the next of the needed bytes, as this user heard them. They must come in order."""
        at = self.needed_lengths.total - self.bytes_missing
        self._heard.data.data[at : at + len(kept)] = kept
        self._heard.note_use(len(kept))
        self.bytes_missing -= len(kept)

    def use_whole_stream(self, stream: ByteStore) -> None:
        """Decode from a store that already holds the whole stream, instead of receiving it."""
        self._heard, self._heard_starts, self.bytes_missing = stream, self.needed_starts, 0

    def rebuild(self, file: int, size: int) -> Iterator[Bytes]:
        """The first `size` bytes of a file, in batches. Each batch may be overwritten by the next."""
        cache, layout = self._cache, self._cache.layout
        if file in self._offset_when_joined:
            yield from self._rebuild_coded(file, size)
            return
        if file in self._transmission_of:
            store = self._heard
            begin = self._heard_starts[self.needed.searchsorted(self._transmission_of[file])]
        else:
            store, begin = cache.store, cache.rows_before[-1] * layout.row_bytes + layout.uncut_starts[file]
        for start, stop in spans(size, BATCH_BYTES):
            store.note_use(stop - start)
            yield store.data[begin + start : begin + stop]

    def _rebuild_coded(self, file: int, size: int) -> Iterator[Bytes]:
        layout = self._cache.layout
        packets = Extents(layout.rows, int(layout.packets.length(file)))
        terms_a_row = (self._plan.others.by_xor.total + 1) / layout.rows
        step = batch_size(packets.width, bytes_at_once(self._joined, terms_a_row))
        buffer = np.empty(min(step, size), np.uint8)
        for start, stop in spans(size, step):
            for block in packets.blocks(start, stop):
                self._rebuild_packets(block.as_matrix(buffer), file, block)
            yield buffer[: stop - start]

    def _rebuild_packets(self, out: Bytes, file: int, block: Block) -> None:
        """Put each of the block's packets in a row of `out`, from the cache or else by decoding."""
        cache = self._cache
        is_cached = cache.has_row[block.first : block.stop]
        first_cached, stop_cached = int(cache.rows_before[block.first]), int(cache.rows_before[block.stop])
        missing = np.arange(block.first - first_cached, block.stop - stop_cached)
        if len(missing) < len(out):
            out[is_cached] = cache.packets_of(file, block)
            cache.store.note_use(out.size, len(out))
        if len(missing):
            offset = self._offset_when_joined[file] + block.skip
            out[~is_cached] = self._decode(missing, offset, out.shape[1])

    def _decode(self, missing_rows: Indices, offset: int, length: int) -> Bytes:
        """`length` bytes from `offset` of this user's joined packets, in each of these of its missing rows.

        A piece is what was heard of it, with the other users' terms taken out again from the cache.
        """
        cache, plan = self._cache, self._plan
        out = np.zeros(len(missing_rows) * length, np.uint8)
        pieces = self._pieces.locate(missing_rows, offset, length)
        slots = Extents.of(pieces.length, len(missing_rows))

        by_piece = plan.by_piece.only(pieces.part_index)
        summands = plan.by_piece.items_of(pieces.part_index, self._summands)
        offsets, lengths = by_piece.spread(pieces.offset), by_piece.spread(slots.lengths)
        heard = self._transmissions.locate(summands, offsets, lengths)
        starts = self._heard_starts[heard.part_index] + heard.offset
        scales = None if plan.scales is None else plan.scales[pieces.part_index][heard.range_index]
        xor_ranges(out, slots, heard.grouped_as(by_piece), self._heard, starts, heard.length, 0, scales)

        others = plan.others.only(pieces.part_index)
        xor_terms(out, slots, pieces.offset, others, self._joined, cache)
        return out.reshape(len(missing_rows), length)
