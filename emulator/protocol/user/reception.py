"""One round of delivery, as a user process hears it."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.coding.cache import Cache
from emulator.coding.decoder import Decoder
from emulator.coding.packet_decoder import PacketDecoder
from emulator.common.errors import ProtocolError
from emulator.protocol.link.framing import intact, spread
from emulator.protocol.link.loss import LossPattern
from emulator.protocol.link.repair import FrameBuffer, Repairs
from emulator.protocol.messages.asking import joint_digest
from emulator.protocol.messages.wire import HEADER_BYTES, Holes, Kind, Message, encode
from emulator.protocol.setup import Setup


class Reception:
    """Checks that frames come in order, and hands them to each user's own decoder."""

    def __init__(
        self,
        setup: Setup,
        caches: Mapping[int, Cache],
        schedule: Schedule,
        asked: Mapping[int, dict[int, int]],
    ) -> None:
        """`asked` has each user's files, and their sizes."""
        self._setup, self._caches, self._asked = setup, caches, asked
        self._framing = setup.framing(schedule.stream)
        kernel = PacketDecoder if schedule.packet else Decoder
        self.decoders = {
            user: kernel(cache, schedule, user, list(asked[user])) for user, cache in caches.items()
        }
        self._undecoded = list(caches)
        self._buffers: dict[int, FrameBuffer] = {}
        self._next_frame = 0
        self._repairing = False
        if setup.mode.multicast:
            wanted = [decoder.wanted for decoder in self.decoders.values()]
            order = (transmissions := np.concatenate(wanted)).argsort()
            self._subscribed = transmissions[order]
            self._subscribers = np.repeat(list(caches), [len(each) for each in wanted])[order]

    def _audience(self, offset: int) -> Iterable[int]:
        """In multicast a user hears only its own subscriptions, whoever shares its socket."""
        if not self._setup.mode.multicast:
            return self.decoders
        transmission = self._framing.stream.at(offset)
        first, stop = self._subscribed.searchsorted((transmission, transmission + 1))
        return list(self._subscribers[first:stop].tolist())

    def suffer_loss(self, rates: Mapping[int, float], round_number: int) -> None:
        """Put a lossy link between the socket and each decoder."""
        link = self._setup.link
        for user in self.decoders:
            self._buffer(user, 0, LossPattern(rates[user], link.burst, (link.loss_seed, user, round_number)))

    def _buffer(self, user: int, start: int, loss: LossPattern | None = None) -> None:
        wanted, scratch = self.decoders[user].wanted, self._caches[user].scratch
        self._buffers[user] = FrameBuffer(self._framing, wanted, start, loss, scratch)

    def _advance(self, first: int, count: int) -> None:
        if first < self._next_frame:
            raise ProtocolError(f"frame {first} of the broadcast was repeated")
        if first > self._next_frame and (self._repairing or not self._setup.mode.multicast):
            raise ProtocolError(f"frame {self._next_frame} of the broadcast was dropped")
        self._next_frame = first + count

    def receive_data(self, message: Message, holes: Holes) -> None:
        framing, first, count = self._framing, message.position, message.subject
        self._advance(first, count)
        start, stop = framing.offset(first), framing.offset(first + count)
        fits = 0 < count <= framing.frames_a_message and first + count <= framing.frames
        if self._repairing:
            raise message.unexpected()
        if not fits or len(message.body) != stop - start + count * framing.header:
            raise ProtocolError(f"a DATA message of {len(message.body)} bytes does not fit frame {first}")
        data = message.data[: stop - start]
        if holes and not self._buffers:  # Only now, so that a clean network costs no memory.
            for user in self.decoders:
                self._buffer(user, first)
        if self._buffers:
            lengths = framing.lengths(np.arange(first, first + count))
            rows, arrived = spread(data, lengths, framing.width), intact(lengths, HEADER_BYTES, holes)
            for user in self._audience(start):
                self._buffers[user].receive(first, rows, arrived)
        else:
            for user in self._audience(start):
                self.decoders[user].receive(start, data)

    def receive_repairs(self, message: Message, holes: Holes) -> None:
        if not (self._setup.link.repairs and self._repairing):
            raise message.unexpected()
        repairs, arrived = Repairs.decode(message, self._framing, holes)
        self._advance(message.position, message.subject)
        for buffer in self._buffers.values():
            buffer.receive_repairs(repairs, arrived)

    def conclude(self, end: Message) -> Iterator[bytes | None]:
        """After a pass, each user's report or digest. None marks a step of work with nothing to send."""
        if not self._repairing and end.position != self._framing.frames:
            raise ProtocolError(f"the broadcast ended at frame {end.position} of {self._framing.frames}")
        self._advance(end.position, 0)
        self._repairing = True
        for user in list(self._undecoded):
            decoder, buffer = self.decoders[user], self._buffers.get(user)
            if buffer:
                if report := buffer.report():
                    yield encode(Kind.MISSING, user, body=report)
                    continue
                yield from self._buffers.pop(user).hand_over(decoder)
            if decoder.bytes_missing:
                raise ProtocolError(f"{decoder.bytes_missing} bytes that user {user} needs were dropped")
            yield from decoder.solve()
            digests = []
            for file, size in self._asked[user].items():
                digest = hashlib.sha256()
                for piece in decoder.pieces(file, size):
                    digest.update(piece.data)
                    yield None
                digests.append(digest.digest())
            self._undecoded.remove(user)
            yield encode(Kind.DECODED, user, buffer.frames_lost if buffer else 0, joint_digest(digests))
