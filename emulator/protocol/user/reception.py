"""One round of delivery, as a user process hears it."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from emulator.caching.delivery.schedule import Stream
from emulator.coding.decoder import Decoder
from emulator.common.errors import ProtocolError
from emulator.protocol.link.channel import add_antenna
from emulator.protocol.link.framing import frames_as_rows, intact
from emulator.protocol.link.loss import LossPattern
from emulator.protocol.link.repair import FrameBuffer, Repairs
from emulator.protocol.messages.unicast import joint_digest
from emulator.protocol.messages.wire import HEADER_BYTES, Holes, Kind, Message, encode
from emulator.protocol.setup import Setup


class Reception:
    """Follows one round's broadcast for a process: checks the frames' order, and hands them to each decoder.

    Where frames can be lost, a buffer stands before each decoder until the repairs have completed them.
    """

    def __init__(
        self, setup: Setup, stream: Stream, decoders: Mapping[int, Decoder], scratch: str | None
    ) -> None:
        self._setup, self.decoders, self._scratch = setup, decoders, scratch
        self._framing = setup.framing(stream.transmissions, stream.by_sender)
        self._undecoded = list(decoders)
        self._buffers: dict[int, FrameBuffer] = {}
        self._next_frame = 0
        self._repairing = False
        if setup.mode.multicast:
            starts = np.concatenate([decoder.needed_starts for decoder in decoders.values()])
            users = np.repeat(list(decoders), [len(decoder.needed) for decoder in decoders.values()])
            order = starts.argsort()
            self._transmissions = stream.transmissions
            self._subscribed_starts, self._subscribers = starts[order], users[order]

    def _audience(self, offset: int) -> Iterable[int]:
        """Who hears the message that begins here. In multicast a user hears only what it subscribed to."""
        if not self._setup.mode.multicast:
            return self.decoders
        start = self._transmissions.start(self._transmissions.part_at(offset))
        first, stop = self._subscribed_starts.searchsorted((start, start + 1))
        return list(self._subscribers[first:stop].tolist())

    def model_loss(self, rates: Mapping[int, float], round_number: int) -> None:
        """Put a lossy link between the socket and each decoder."""
        link = self._setup.link
        for user in self.decoders:
            seed = (link.loss_seed, user, round_number)
            self._add_buffer(user, 0, LossPattern(rates[user], link.burst, seed))

    def _add_buffer(self, user: int, first_frame: int, loss: LossPattern | None = None) -> None:
        decoder = self.decoders[user]
        needed = self._framing.carrying(decoder.needed_starts, decoder.needed_lengths)
        self._buffers[user] = FrameBuffer(self._framing, needed, first_frame, loss, self._scratch)

    def _advance(self, first: int, count: int) -> None:
        if first < self._next_frame:
            raise ProtocolError(f"frame {first} of the broadcast was repeated")
        if first > self._next_frame and (self._repairing or not self._setup.mode.multicast):
            raise ProtocolError(f"frame {self._next_frame} of the broadcast was dropped")
        self._next_frame = first + count

    def receive_data(self, message: Message, holes: Holes) -> None:
        """Take a DATA message, of which the link may have lost the `holes`."""
        framing, first, count = self._framing, message.position, message.subject
        self._advance(first, count)
        start, stop = framing.offset(first), framing.offset(first + count)
        fits = 0 < count <= framing.frames_a_message and first + count <= framing.frames
        if self._repairing:
            raise message.unexpected()
        antennas = self._setup.network.antennas
        if not fits or len(message.body) != antennas * (stop - start) + count * framing.header:
            raise ProtocolError(f"a DATA message of {len(message.body)} bytes does not fit frame {first}")
        data, size = message.data, stop - start
        if holes and not self._buffers:  # Only now, so that a clean network costs no memory.
            for user in self.decoders:
                self._add_buffer(user, first)
        if self._buffers:
            lengths = framing.lengths(np.arange(first, first + count))
            rows = frames_as_rows(data[:size], lengths, framing.width)
            arrived = intact(lengths, HEADER_BYTES, holes)
            for user in self._audience(start):
                self._buffers[user].receive(first, rows, arrived)
        else:
            for user in self._audience(start):
                decoder = self.decoders[user]
                heard = decoder.needed_of(start, data[(antennas - 1) * size : antennas * size])
                # The channel, by Horner's rule. It is applied only to what the user will keep.
                for antenna in range(antennas - 2, -1, -1):
                    heard = add_antenna(user, heard, decoder.needed_of(start, data[antenna * size :][:size]))
                decoder.receive(heard)

    def receive_repairs(self, message: Message, holes: Holes) -> None:
        """Take a REPAIR message, of which the link may have lost the `holes`."""
        if not (self._setup.link.repairs and self._repairing):
            raise message.unexpected()
        repairs, arrived = Repairs.decode(message, self._framing, holes)
        self._advance(message.position, message.subject)
        for buffer in self._buffers.values():
            buffer.receive_repairs(repairs, arrived)

    def end_pass(self, end: Message, asked: Mapping[int, Mapping[int, int]]) -> Iterator[bytes | None]:
        """Each user's answer to an END message: the frames that it lacks, or the digest of what it rebuilt.

        `asked` has each user's files and their sizes. None marks a step of work with nothing to send.
        """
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
            digests = []
            for file, size in asked[user].items():
                digest = hashlib.sha256()
                for batch in decoder.rebuild(file, size):
                    digest.update(batch.data)
                    yield None
                digests.append(digest.digest())
            self._undecoded.remove(user)
            yield encode(Kind.DECODED, user, buffer.frames_lost if buffer else 0, joint_digest(digests))
