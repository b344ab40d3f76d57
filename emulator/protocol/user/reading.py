"""A user who has no cache of its own: in each round it reads what it needs from the shared ones."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.delivery.reads import packets_to_read
from emulator.caching.delivery.schedule import Stream
from emulator.caching.extents import Extents
from emulator.coding.caches import PacketsRead
from emulator.common.arrays import Flags, Indices, expand_ranges, starts_of
from emulator.common.errors import ProtocolError
from emulator.protocol.messages.access import MAX_READ_BYTES, UserAccess, encode_read
from emulator.protocol.messages.wire import Message

# Each range takes 12 bytes to ask for, so a READ for tiny packets is cut off at this many.
_RANGES_A_READ = 1 << 16


class CacheReader:
    """Fetches from the shared caches the packets that one user needs in order to decode a round.

    Each cache is sent its next request only once it has answered the last.
    Requests go in `outbox` with their cache's number. `bytes_read` counts what has come, over all rounds.
    """

    def __init__(
        self, user: int, has_row: Flags, access: UserAccess, outbox: list[tuple[int, bytes]]
    ) -> None:
        self._user, self._has_row, self._access, self._outbox = user, has_row, access, outbox
        # For each cache, the requests still to be answered, each with the ranges of the store that it fills.
        self._pending: dict[int, deque[tuple[bytes, Indices, Indices]]] = {}
        self.bytes_read = 0

    @property
    def is_waiting(self) -> bool:
        """Whether some of the round's packets have not come yet."""
        return bool(self._pending)

    def begin_round(self, plan: Plan, stream: Stream, scratch: str | None) -> PacketsRead:
        """Ask for the round's packets, and give the store that they will be in."""
        layout, access, starred = stream.layout, self._access, np.flatnonzero(self._has_row)
        packets = packets_to_read(self._user, plan, starred, stream)
        self._packets = PacketsRead(layout, self._has_row, scratch, packets)
        stars, extents = starred.searchsorted(packets.rows), self._packets.extents
        sources = access.places[stars] * layout.row_bytes + layout.packets.start(packets.files)
        for cache in access.addresses:
            own = np.flatnonzero(access.caches[stars] == cache)
            if requests := deque(self._requests(sources[own], extents.start(own), extents.length(own))):
                self._pending[cache] = requests
                self._outbox.append((cache, requests[0][0]))
        return self._packets

    def _requests(
        self, sources: Indices, targets: Indices, lengths: Indices
    ) -> Iterator[tuple[bytes, Indices, Indices]]:
        """Cut ranges that are too long for one message, and group them all into READs of a fitting size."""
        counts = -(-lengths // MAX_READ_BYTES)
        skips = expand_ranges(np.zeros_like(counts), counts)[0] * MAX_READ_BYTES
        sources, targets = sources.repeat(counts) + skips, targets.repeat(counts) + skips
        lengths = np.minimum(lengths.repeat(counts) - skips, MAX_READ_BYTES)
        groups = starts_of(lengths)[:-1] // MAX_READ_BYTES + np.arange(len(lengths)) // _RANGES_A_READ
        for first, stop in pairwise([*np.flatnonzero(np.diff(groups, prepend=-1)).tolist(), len(groups)]):
            part = slice(first, stop)
            yield (
                encode_read(self._user, self._access.secret, sources[part], lengths[part]),
                targets[part],
                lengths[part],
            )

    def receive(self, cache: int, message: Message) -> None:
        """Take a cache's BYTES, and send it the next request."""
        if cache not in self._pending:
            raise message.unexpected()
        _, targets, lengths = self._pending[cache].popleft()
        if len(message.body) != (ranges := Extents.of(lengths)).total:
            raise ProtocolError(
                f"cache {cache} sent {len(message.body)} bytes, and {ranges.total} were asked for"
            )
        # A row's packets lie together in the store, so each run of them is copied at once.
        firsts = np.flatnonzero(np.append(True, targets[1:] != (targets + lengths)[:-1]))
        edges, store = ranges.start(np.append(firsts, ranges.count)).tolist(), self._packets.store
        for target, (start, stop) in zip(targets[firsts].tolist(), pairwise(edges), strict=True):
            store.data.data[target : target + stop - start] = message.body[start:stop]
        store.note_use(ranges.total, len(firsts))
        self.bytes_read += ranges.total
        if self._pending[cache]:
            self._outbox.append((cache, self._pending[cache][0][0]))
        else:
            del self._pending[cache]
