"""The placement phase on the server. Users acknowledge what they take, so little is ever in flight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.caching.delivery.plan import Planner
from emulator.coding.encoder import fill_cache
from emulator.coding.library import Library
from emulator.coding.spans import BATCH_BYTES, batch_size, spans
from emulator.coding.store import Bytes
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.pda.array import PDA
from emulator.protocol.actions import Action, Progress, Send
from emulator.protocol.messages.wire import (
    Buffer,
    Kind,
    allocate,
    encode,
    header,
    in_parts,
    narrowed,
    pack_arrays,
)
from emulator.protocol.server.roster import Peer, Roster
from emulator.protocol.setup import Setup
from emulator.protocol.user.process import ACK_BYTES

# Small caches wait on round trips, so many overlap. Large ones fill sooner a few at a time.
_SMALL_AT_ONCE, _LARGE_AT_ONCE = 16, 4
_WORTH_SHARING_BYTES = 128 << 10
CACHE_MESSAGE_BYTES = 1 << 20
# More than a user takes between acknowledgements, or both would wait.
WINDOW_BYTES = ACK_BYTES + (256 << 10)


@dataclass
class _Transfer:
    frames: Iterator[tuple[Buffer, Buffer]]
    unready: set[int]
    sent: int = 0
    acknowledged: int = 0


class Placement:
    """Sends every process its users' plans and caches. `cache_bytes` is what each user says it holds."""

    def __init__(self, pda: PDA, library: Library, setup: Setup, losses: Sequence[float]) -> None:
        self._pda, self._library, self._setup, self._losses = pda, library, setup, losses
        self.cache_bytes: dict[int, int] = {}

    def actions(self, roster: Roster) -> Iterator[Action]:
        planner = Planner(self._pda)
        queue = list(reversed(roster.processes))
        active: dict[Peer, _Transfer] = {}
        cache = self._library.layout.cache_bytes(self._pda.parameters.Z)
        large = cache * max(len(peer.users) for peer in queue) > CACHE_MESSAGE_BYTES
        at_once = _LARGE_AT_ONCE if large else _SMALL_AT_ONCE
        while queue or active:
            if queue and len(active) < at_once:
                peer = queue.pop()
                losses = list(self._losses[peer.users.start : peer.users.stop])
                yield Send(peer.identity, self._setup.encode(peer.users.start, losses))
                active[peer] = _Transfer(self._frames(planner, peer.users), set(peer.users))
            else:
                heard = yield from roster.expect(active, Kind.ACK, Kind.READY)
                assert heard, "nobody is dropped during placement"
                peer, message = heard
                if message.kind is Kind.READY:
                    self.cache_bytes[message.subject] = message.position
                    active[peer].unready.discard(message.subject)
                    if not active[peer].unready:
                        del active[peer]
                    yield Progress("placement", len(self.cache_bytes), roster.users)
                    continue
                if message.position > active[peer].sent:
                    raise ProtocolError(f"from {peer}: an ACK message is for more than was sent")
                active[peer].acknowledged = message.position
            transfer = active[peer]
            while transfer.sent - transfer.acknowledged < WINDOW_BYTES and (
                parts := next(transfer.frames, None)
            ):
                transfer.sent += sum(map(len, parts))
                yield Send(peer.identity, *parts)
        yield from roster.expect_subscriptions(0)

    @cached_property
    def _for_everyone(self) -> list[tuple[Kind, bytes]]:
        """What lets users derive a schedule, beyond the paper's model."""
        layout, cells, parts = self._library.layout, self._pda.symbol_cells, []
        if not layout.padded:
            lists = [layout.sizes, layout.whole.view(np.uint8), np.sign(layout.packet_sizes)]
            parts.append((Kind.LAYOUT, pack_arrays([narrowed(each) for each in lists])))
        if self._setup.mode.shares_array:
            degrees = np.diff(cells.starts).astype(np.uint32)
            parts.append((Kind.ARRAY, pack_arrays([degrees, cells.rows, cells.columns])))
        return parts

    def _frames(self, planner: Planner, users: range) -> Iterator[tuple[Buffer, Buffer]]:
        for kind, body in self._for_everyone:
            yield from _in_parts(kind, users.start, body)
        for user in users:
            plan = planner.plan(user)
            yield from _in_parts(
                Kind.PLAN, user, pack_arrays([plan.rows, plan.symbols, plan.degrees, plan.others])
            )
            starred = np.ones(self._setup.system.rows, dtype=bool)
            starred[plan.rows] = False
            yield from self._cache(user, np.flatnonzero(starred))
        yield encode(Kind.SEAL, users.start), b""

    def _cache(self, user: int, rows: Indices) -> Iterator[tuple[Buffer, Buffer]]:
        """Whole files and long rows are sent from where they lie, and short rows are gathered."""
        library, row_bytes = self._library, self._library.layout.row_bytes
        if row_bytes >= _WORTH_SHARING_BYTES:
            for star, row in enumerate(rows.tolist()):
                yield from self._in_place(user, star * row_bytes, library.by_row.packets[row])
        elif row_bytes:
            for start, stop in spans(len(rows) * row_bytes, batch_size(row_bytes, CACHE_MESSAGE_BYTES)):
                frame, body = allocate(Kind.CACHE, user, start, stop - start)
                fill_cache(body, start, library, rows)
                yield frame, b""
        yield from self._in_place(user, len(rows) * row_bytes, library.uncut[: library.layout.whole_bytes])

    def _in_place(self, user: int, offset: int, data: Bytes) -> Iterator[tuple[Buffer, Buffer]]:
        for start, stop in spans(len(data), CACHE_MESSAGE_BYTES):
            self._library.store.touched(1, stop - start)
            yield header(Kind.CACHE, user, offset + start, stop - start), data[start:stop].data


def _in_parts(kind: Kind, user: int, body: bytes) -> Iterator[tuple[Buffer, Buffer]]:
    return ((frame, b"") for frame in in_parts(user, [(kind, body)], BATCH_BYTES))
