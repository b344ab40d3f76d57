"""What the server tells a user process before placement, and what that link charges for a schedule."""

import struct
from typing import NamedTuple

from emulator.caching.delivery.schedule import Schedule, Stream
from emulator.caching.extents import Extents
from emulator.coding.store import BATCH_BYTES, MAX_BYTES, MAX_FILES, MAX_USERS, batch_size
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.pda.network import MAX_ANTENNAS
from emulator.pda.parameters import MAX_CELLS
from emulator.protocol.link.framing import Framing
from emulator.protocol.messages.announcement import announce
from emulator.protocol.messages.wire import HEADER_BYTES, Kind, Message, encode


class System(NamedTuple):
    """The dimensions of a run: K users, N files, F rows and S symbols.

    `packet` is the size of every packet where all files are padded alike. It is 0 where a LAYOUT message
    follows.
    """

    users: int
    files: int
    rows: int
    symbols: int
    packet: int


class Mode(NamedTuple):
    """The options of delivery that a user process must know.

    With `rounds_vary`, the transmissions that a user needs may differ from one round to the next.
    """

    multicast: bool = False
    drop_redundant: bool = False
    rounds_vary: bool = False

    @property
    def subscribes_each_round(self) -> bool:
        """Whether users can subscribe to their transmissions only once a round has been announced."""
        return self.multicast and self.rounds_vary


class Link(NamedTuple):
    """The shared link's frames and loss. `capacity` is a frame's payload, or 0 on an ideal link.

    A `lossy` link loses frames by the seeded model. An `unreliable` one is a network that really loses them.
    """

    capacity: int = 0
    header: int = 0
    packed: bool = True
    lossy: bool = False
    burst: float = 0.0
    loss_seed: int = 0
    unreliable: bool = False

    @property
    def repairs(self) -> bool:
        """Whether frames may have to be sent again."""
        return self.lossy or self.unreliable


class NetworkRoles(NamedTuple):
    """How the network differs from one shared link: in its antennas, its senders, or its caches."""

    antennas: int = 1
    users_send: bool = False
    shared_caches: bool = False


_JUMBO_FRAME_BYTES = 9000
# A message has a batch for each antenna, so with many the batches are smaller.
_ALL_ANTENNAS_BYTES = 2 << 20
_PARTS = (
    (System, struct.Struct(">IIIIQ")),
    (Mode, struct.Struct(">???")),
    (Link, struct.Struct(">II??dQ?")),
    (NetworkRoles, struct.Struct(">B??")),
)
_FIXED_BYTES = sum(fields.size for _, fields in _PARTS)


class Setup(NamedTuple):
    """The settings that the SETUP message gives a user process: the system, mode, link and network."""

    system: System
    mode: Mode = Mode()
    link: Link = Link()
    network: NetworkRoles = NetworkRoles()

    @property
    def packed(self) -> bool:
        """Whether a frame may span transmissions. In multicast it may not, as their audiences differ."""
        return self.link.packed and not self.mode.multicast

    def in_datagrams(self, capacity_bytes: int) -> "Setup":
        """The setup for a broadcast in datagrams of `capacity_bytes`, each of which holds whole frames."""
        # Whole packets decode faster, and are worth up to 1% of a datagram.
        spare = capacity_bytes % (self.system.packet or 1)
        capacity = self.link.capacity or capacity_bytes - (spare if spare <= capacity_bytes // 100 else 0)
        link = self.link._replace(capacity=min(capacity, capacity_bytes), unreliable=True)
        return self._replace(mode=self.mode._replace(multicast=False), link=link)

    @property
    def frame_capacity(self) -> int:
        """The payload of a full frame. On an ideal link a frame is a whole message."""
        return self.link.capacity or batch_size(self.system.packet or self._batch_bytes, self._batch_bytes)

    @property
    def _batch_bytes(self) -> int:
        return min(BATCH_BYTES, _ALL_ANTENNAS_BYTES // self.network.antennas)

    def framing(self, transmissions: Extents, by_sender: Extents | None = None) -> Framing:
        """How this link cuts a round's stream into frames and messages."""
        capacity = self.frame_capacity
        # Under real loss much of a user's work is for each message, and none is queued whole.
        longer = self.link.unreliable and not self.link.lossy and capacity <= _JUMBO_FRAME_BYTES
        batch = self._batch_bytes * (4 if longer else 1)
        return Framing(transmissions, capacity, self.link.header, self.packed, batch, by_sender)

    def headers(self, stream: Stream) -> int:
        """The bytes of the headers of a stream's frames and messages."""
        framing = self.framing(stream.transmissions, stream.by_sender)
        return framing.frames * framing.header + framing.messages(self.mode.multicast) * HEADER_BYTES

    def wire_in_full_frames(self, payloads: Indices) -> Indices:
        """What each of these payloads takes on the link with its headers, sent as one packed stream."""
        full = self.framing(Extents(1, MAX_BYTES))
        frames = -(-payloads // full.capacity)
        wire: Indices = payloads + frames * full.header + -(-frames // full.frames_a_message) * HEADER_BYTES
        return wire

    @property
    def transmission_overhead(self) -> int:
        """The bytes of headers that each transmission adds because it starts a frame or a message."""
        return 0 if self.packed else self.link.header + HEADER_BYTES * self.mode.multicast

    def message_bytes(self) -> int:
        """About the largest message of the broadcast."""
        if not self.system.packet or self.link.lossy or self.mode.rounds_vary:
            return self._batch_bytes * self.network.antennas
        framing = self.framing(Extents(self.system.symbols, self.system.packet))
        first, stop = next(framing.batches(self.mode.multicast), (0, 1))
        return (stop - first) * (framing.width * self.network.antennas + framing.header)

    def encode(self, first_user: int, losses: list[float]) -> bytes:
        """The message for a process whose users count from `first_user` and have these loss rates."""
        fixed = b"".join(fields.pack(*part) for part, (_, fields) in zip(self, _PARTS, strict=True))
        return encode(Kind.SETUP, first_user, body=fixed + struct.pack(f">{len(losses)}d", *losses))

    @classmethod
    def decode(cls, message: Message) -> tuple["Setup", dict[int, float]]:
        """The setup, and the loss rate of each of this process's users."""
        count, odd_bytes = divmod(len(message.body) - _FIXED_BYTES, 8)
        if count < 1 or odd_bytes:
            raise ProtocolError("a SETUP message has the wrong length")
        parts, offset = [], 0
        for kind, fields in _PARTS:
            parts.append(kind(*fields.unpack_from(message.body, offset)))
            offset += fields.size
        setup = cls._make(parts)
        losses = struct.unpack_from(f">{count}d", message.body, offset)
        users, files, rows, symbols, packet = setup.system
        if not (
            min(files, rows, setup.network.antennas) > 0
            and (setup.network.antennas == 1 or users <= MAX_ANTENNAS)
            and message.subject + count <= users <= MAX_USERS
            and files <= MAX_FILES
            and symbols <= rows * users <= MAX_CELLS
            and files * rows * packet < MAX_BYTES
            and (setup.link.burst == 0 or 1 <= setup.link.burst < 2**50)
            and all(0 <= loss <= 1 for loss in losses)
        ):
            raise ProtocolError("a SETUP message describes an impossible system")
        return setup, dict(enumerate(losses, message.subject))


# About what the description of an XOR takes for its number of terms and its length.
_DESCRIBED_XOR_BYTES = 2


class LinkScheduleCost:
    """Prices a schedule beyond its payload on this link: its announcement, and the frames' headers."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.term_bytes = max(1, round((setup.system.users * setup.system.rows).bit_length() / 8))
        self.xor_bytes = _DESCRIBED_XOR_BYTES + setup.transmission_overhead

    def extra_bytes(self, searched: Schedule, by_array: Schedule) -> int:
        """Headers that are saved earn nothing, so that the round is shorter both with them and without."""
        announced = [sum(map(len, announce(0, schedule))) for schedule in (searched, by_array)]
        headers = [self._setup.headers(schedule.stream) for schedule in (searched, by_array)]
        return announced[0] - announced[1] + max(0, headers[0] - headers[1])
