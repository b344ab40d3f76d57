"""A user who sends: in device-to-device delivery, it makes its share of the XORs from its cache."""

from emulator.caching.delivery.schedule import Schedule, Stream, Terms
from emulator.coding.caches import Cache
from emulator.coding.encoder import Encoder
from emulator.common.errors import ProtocolError
from emulator.protocol.data import data_message
from emulator.protocol.link.meter import Meter
from emulator.protocol.messages.wire import Buffer, Message
from emulator.protocol.setup import Setup


class Sender:
    """Encodes the XORs that one user sends to the others, and counts the bytes that it has sent.

    `terms` are those of its own XORs, which is all that it is told of the array beyond its plan.
    """

    def __init__(self, user: int, terms: Terms, cache: Cache, setup: Setup) -> None:
        if not cache.has_row[terms.rows].all():
            raise ProtocolError(f"user {user} is to send a packet that is not in its cache")
        self._user, self._terms, self._cache, self._setup = user, terms, cache, setup
        self._meter = Meter(setup.link.header)

    @property
    def payload_sent(self) -> int:
        """The payload that this user has handed to its socket, over all rounds."""
        return sum(count.payload for count in self._meter.rounds)

    def begin_round(self, stream: Stream) -> None:
        """Get ready to send in a round that has been announced."""
        self._stream, self._framing = stream, self._setup.framing(stream.transmissions, stream.by_sender)
        assert stream.by_sender, "users send"
        self._encoder = Encoder(
            self._cache, Schedule(stream, self._terms), int(stream.by_sender.start(self._user))
        )

    def message(self, turn: Message) -> memoryview:
        """The DATA message that a TURN calls for."""
        first, stop = turn.position, int.from_bytes(turn.body)
        framing = self._framing
        is_own = first < stop <= min(first + framing.frames_a_message, framing.frames)
        if not is_own or {framing.sender_of(first), framing.sender_of(stop - 1)} != {self._user}:
            raise ProtocolError(f"user {self._user} is asked to send frames that are not its own")
        return data_message(self._setup, framing, self._stream.transmissions, self._encoder, first, stop)[0]

    def note_sent(self, message: Buffer) -> None:
        """Count a message that the socket has taken."""
        self._meter.published(message)
