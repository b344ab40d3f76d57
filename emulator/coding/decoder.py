"""A user's half of Algorithm 1: rebuild its files from the cache and the broadcast."""

from collections.abc import Iterator

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.caching.extents import Ruler
from emulator.coding.cache import Cache
from emulator.coding.lanes import step_bytes, xor_members
from emulator.coding.spans import BATCH_BYTES, batch_size, blocks, spans
from emulator.coding.store import Bytes, PacketStore
from emulator.coding.xor import xor_stretches
from emulator.common.arrays import Indices, select_lists, starts_of
from emulator.common.errors import ProtocolError


def recipes(schedule: Schedule, lists: Indices) -> tuple[Indices, Indices]:
    """The transmissions that add up to each of `lists`, laid end to end, and where each one's begin."""
    return schedule.basis.expand(lists) if schedule.basis else (lists, np.arange(len(lists) + 1))


class Decoder:
    """Keeps the transmissions that a user needs, `wanted`, to `solve` them and give its files in `pieces`.

    Raises `ProtocolError` unless the schedule brings this user all of `files` that its cache lacks.
    """

    def __init__(self, cache: Cache, schedule: Schedule, user: int, files: list[int]) -> None:
        self._cache, self._schedule, self._user = cache, schedule, user
        lanes, layout = schedule.lanes, cache.layout
        self._lane = int(lanes.lengths[user])
        coded = lanes.files_of(user)
        self._in_lane = dict(zip(coded, starts_of(layout.packet_sizes[coded]).tolist(), strict=False))
        rest = [file for file in files if file not in self._in_lane and not layout.whole[file]]
        # Not `np.isin`, which would import numpy.ma anew in every user process.
        places = schedule.misses.whole.searchsorted(rest)
        if len(self._in_lane) != len(coded) or np.append(schedule.misses.whole, -1)[places].tolist() != rest:
            raise ProtocolError("the broadcast demands are not those that were sent")
        self._sent_whole = dict(zip(rest, schedule.xors + places, strict=True))

        self._find_members()
        needed, self._term_starts = recipes(schedule, self._lists)
        self.wanted: Indices = np.sort(np.append(needed, list(self._sent_whole.values())).astype(np.int64))
        self.wanted = self.wanted[np.diff(self.wanted, prepend=-1) > 0]
        self._terms = self.wanted.searchsorted(needed)
        self._begins, self._lengths = schedule.stream.start(self.wanted), schedule.stream.length(self.wanted)
        self._kept_at = starts_of(self._lengths)
        self._heard = PacketStore(1, int(self._kept_at[-1]), cache.scratch)
        self._solved = PacketStore(len(cache.plan.rows), self._lane, cache.scratch)
        self.bytes_missing = len(self._heard.flat)

    def _find_members(self) -> None:
        """This user's members, in the order that they fill its missing rows."""
        cache, schedule, cells = self._cache, self._schedule, self._schedule.cells
        own = np.flatnonzero(cells.columns == self._user)[: None if self._lane else 0]
        own = own[cells.rows[own].argsort(kind="stable")]
        self._lists = cells.starts.searchsorted(own, "right") - 1
        widths = self._lane - schedule.skips[own]
        if schedule.groups:
            widths = np.minimum(widths, schedule.groups.lengths[self._lists])
        self._pieces = Ruler.of(widths)
        places = cache.missing_before[cells.rows[own]] * self._lane + schedule.skips[own]
        if (
            cache.starred[cells.rows[own]].any()
            or (widths <= 0).any()
            or self._pieces.total != len(cache.plan.rows) * self._lane
            or (places != self._pieces.start(np.arange(len(own)))).any()
        ):
            raise ProtocolError(f"the schedule does not bring user {self._user} each missing piece once")
        others = select_lists(cells.starts, self._lists)[0]
        if np.count_nonzero(~cache.starred[cells.rows[others]]) != len(own) or np.count_nonzero(
            cells.columns[others] == self._user
        ) != len(own):
            raise ProtocolError(f"the schedule names a piece that user {self._user} does not hold")

    def receive(self, offset: int, data: Bytes) -> None:
        """Take the stream's bytes from `offset`."""
        first, stop = self._begins.searchsorted((offset, offset + len(data)), "right").tolist()
        near = slice(max(first - 1, 0), stop)
        begins = np.maximum(self._begins[near], offset)
        widths = np.maximum(
            np.minimum(self._begins[near] + self._lengths[near], offset + len(data)) - begins, 0
        )
        places = self._kept_at[near] + begins - self._begins[near]
        xor_stretches(self._heard.flat, places, data, begins - offset, widths)
        self._heard.touched(1, taken := int(widths.sum()))
        self.bytes_missing -= taken

    def adopt(self, stream: PacketStore) -> None:
        """Instead of receiving, decode from a store that holds the whole stream."""
        self._heard, self._kept_at, self.bytes_missing = stream, self._begins, 0

    def solve(self) -> Iterator[None]:
        """Take the other users' pieces out of what was heard, in short steps."""
        cache, out = self._cache, self._solved.flat
        row_starts = cache.stars_before * cache.layout.row_bytes
        for start, stop in spans(len(out), step_bytes(self._schedule)):
            cut = self._pieces.cut(start, stop)
            places = start + cut.places
            chosen, starts = select_lists(self._term_starts, cut.parts)
            terms, owners = self._terms[chosen], np.arange(len(places)).repeat(np.diff(starts))
            widths = np.clip(self._lengths[terms] - cut.skips[owners], 0, cut.widths[owners])
            xor_stretches(
                out, places[owners], self._heard.flat, self._kept_at[terms] + cut.skips[owners], widths
            )
            parts = (places, self._lists[cut.parts], cut.skips, cut.widths)
            xor_members(out, *parts, self._schedule, cache.store, row_starts, but_for=self._user)
            self._heard.touched(1, stop - start)
            self._solved.touched(1, stop - start)
            yield

    def pieces(self, file: int, size: int) -> Iterator[Bytes]:
        """The first `size` bytes of a rebuilt file. Each piece may be overwritten by the next."""
        cache, layout = self._cache, self._cache.layout
        if file in self._in_lane:
            yield from self._from_rows(file, size)
            return
        if file in self._sent_whole:
            store, begin = self._heard, self._kept_at[self.wanted.searchsorted(self._sent_whole[file])]
        else:
            store, begin = cache.store, cache.stars * layout.row_bytes + layout.uncut_starts[file]
        for start, stop in spans(size, BATCH_BYTES):
            store.touched(1, stop - start)
            yield store.flat[begin + start : begin + stop]

    def _from_rows(self, file: int, size: int) -> Iterator[Bytes]:
        cache, layout = self._cache, self._cache.layout
        packet = int(layout.packet_sizes[file])
        if not packet:
            raise ProtocolError(f"file {file} is not coded")
        rows = cache.store.as_packets(cache.stars, layout.row_bytes).packets
        held = rows[:, layout.packets.start(file) :][:, :packet]
        solved = self._solved.packets[:, self._in_lane[file] :][:, :packet]
        for start, stop in spans(size, batch_size(packet)):
            piece = np.empty(stop - start, np.uint8)
            for first, last, columns, view in blocks(start, piece, packet):
                starred = cache.starred[first:last]
                view[starred] = held[cache.stars_before[first] : cache.stars_before[last], columns]
                view[~starred] = solved[cache.missing_before[first] : cache.missing_before[last], columns]
                cache.store.touched(*view.shape)
                self._solved.touched(*view.shape)
            yield piece
