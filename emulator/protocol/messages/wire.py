"""The wire format: a 24-byte header and a body. docs/reference/protocol.md lists the fields."""

import json
import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from emulator.coding.store import Bytes
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError

MAGIC = b"CC"
VERSION = 3
# The topic comes first because ZeroMQ filters by prefix.
_HEADER = struct.Struct(">I2sBBIIQ")
HEADER_BYTES = _HEADER.size
MAX_BODY_BYTES = 4 << 20
EVERYONE = 0
TICKET_BYTES = 17
# During placement, a process acknowledges what it has taken each time that it has this much more.
ACK_BYTES = 2000 << 10

Buffer = bytes | bytearray | memoryview
# The (start, stop) of each stretch of a message that the link lost, in order.
Holes = Sequence[tuple[int, int]]


class Kind(IntEnum):
    """The kinds of message, by the number that stands in the header."""

    # Between the server and a host that brings users.
    ENQUIRE = 1
    TERMS = 2
    JOIN = 3
    ADMIT = 4
    REFUSE = 5
    LOST = 6
    FINISH = 7
    PING = 8
    PONG = 9
    JOIN_CACHES = 10
    # Between the server and a user process.
    HELLO = 16
    SETUP = 17
    ARRAY = 18
    PLAN = 19
    CACHE = 20
    ACK = 21
    SEAL = 22
    READY = 23
    ASK = 24
    DEMAND = 25
    MISSING = 26
    DECODED = 27
    TALLY = 28
    FETCH = 29
    FILE = 30
    FAILED = 31
    LAYOUT = 32
    REPORT = 33
    ACCESS = 34
    SENDER = 35
    TURN = 36
    COUNTS = 37
    # Between a user process and a shared cache.
    READ = 40
    BYTES = 41
    # On the shared link.
    DEMANDS = 48
    DATA = 49
    REPAIR = 50
    END = 51
    SCHEDULE = 52
    LENGTHS = 53


_KINDS = {kind.value: kind for kind in Kind}


class Message(NamedTuple):
    """A message that has arrived and been checked: its kind, two numbers from its header, and its body.

    `subject` is usually a user and `position` an offset. The manual gives their meaning for each kind.
    """

    kind: Kind
    subject: int
    position: int
    body: memoryview

    @property
    def data(self) -> Bytes:
        """The body as a numpy array, without a copy."""
        return np.frombuffer(self.body, np.uint8)

    @property
    def text(self) -> str:
        """The body as one printable line, since it may reach a terminal."""
        text = bytes(self.body[:2000]).decode("utf-8", "replace")
        return "".join(character if character.isprintable() else " " for character in text)

    def fields(self, **types: type) -> dict[str, Any]:
        """The body's JSON object, which must have exactly these fields. Integers are not negative."""
        try:
            values = json.loads(bytes(self.body))
        except (ValueError, RecursionError):
            values = None
        if not isinstance(values, dict) or values.keys() != types.keys():
            raise ProtocolError(f"a {self.kind.name} message must be JSON with {', '.join(types)}")
        for key, value in values.items():
            if type(value) is not types[key] or (isinstance(value, int | float) and not 0 <= value < 2**63):
                raise ProtocolError(f"a {self.kind.name} message has a bad value for {key}")
        return values

    def unexpected(self) -> ProtocolError:
        """The error for a message that came at the wrong moment."""
        return ProtocolError(f"a {self.kind.name} message was not expected now")


def encode(kind: Kind, subject: int = 0, position: int = 0, body: Buffer = b"") -> bytes:
    """A whole message as bytes: the header followed by the body."""
    return header_alone(kind, subject, position, len(body)) + body


def encode_text(kind: Kind, text: str, subject: int = 0, position: int = 0) -> bytes:
    """A message whose body is this text, cut to 2,000 bytes."""
    return encode(kind, subject, position, text.encode("utf-8", "replace")[:2000])


def encode_fields(kind: Kind, subject: int = 0, /, **fields: object) -> bytes:
    """A message whose body is a JSON object of these fields."""
    return encode(kind, subject, body=json.dumps(fields).encode())


def allocate(
    kind: Kind, subject: int, position: int, size: int, topic: int = EVERYONE
) -> tuple[memoryview, Bytes]:
    """A new message with an empty body of `size` bytes, and a view of that body for the caller to fill."""
    frame = np.empty(HEADER_BYTES + size, np.uint8)
    _HEADER.pack_into(frame.data, 0, topic, MAGIC, VERSION, kind, subject, size, position)
    return frame.data, frame[HEADER_BYTES:]


def header_alone(kind: Kind, subject: int, position: int, size: int) -> bytes:
    """Only the header of a message, for a body of `size` bytes that is sent as a separate part."""
    return _HEADER.pack(EVERYONE, MAGIC, VERSION, kind, subject, size, position)


def decode(frame: Buffer, *more: Buffer) -> Message:
    """Read and check a message, which may have its body in a second part. The body is not copied."""
    if more and (len(more) > 1 or len(frame) != HEADER_BYTES):
        raise ProtocolError(f"a message is malformed: it has {1 + len(more)} parts")
    if len(frame) < HEADER_BYTES:
        raise ProtocolError(f"a message of {len(frame)} bytes is truncated: a header has {HEADER_BYTES}")
    _, magic, version, kind, subject, size, position = _HEADER.unpack_from(frame)
    if magic != MAGIC:
        raise ProtocolError("a message is malformed: it does not have this protocol's header")
    if version != VERSION:
        raise ProtocolError(f"a message has protocol version {version}, but version {VERSION} is spoken here")
    if kind not in _KINDS:
        raise ProtocolError(f"a message is malformed: there is no kind {kind}")
    body = memoryview(more[0]) if more else memoryview(frame)[HEADER_BYTES:]
    actual = len(body)
    if max(size, actual) > MAX_BODY_BYTES:
        raise ProtocolError(f"a message is oversized: {max(size, actual)} bytes, past {MAX_BODY_BYTES}")
    if size != actual:
        fault = "truncated" if actual < size else "oversized"
        raise ProtocolError(f"a message is {fault}: its header says {size} bytes and it has {actual}")
    return Message(_KINDS[kind], subject, position, body)


def kind_of(frame: Buffer) -> Kind | None:
    """The kind that a message's header states, or None. Nothing else is checked, so this suits counting."""
    return _KINDS.get(frame[7]) if len(frame) >= HEADER_BYTES else None


def subject_of(frame: Buffer) -> int:
    """The subject number in a message's header, without checking the message."""
    return int.from_bytes(frame[8:12])


def topic_prefix(topic: int) -> bytes:
    """The bytes that a ZeroMQ socket subscribes to for a topic: `EVERYONE`, or i + 1 for transmission i."""
    return topic.to_bytes(4, "big")


def ready_token(ticket: bytes, epoch: int) -> bytes:
    """A dummy subscription, sent after a process's real ones to prove to the server that those arrived."""
    return b"\xff" + epoch.to_bytes(4, "big") + ticket


def pack_arrays(arrays: Sequence[Indices]) -> bytes:
    """Arrays of natural numbers as bytes: for each, its item size, length and items, padded to 8 bytes."""
    parts: list[Buffer] = []
    for array in arrays:
        items = np.ascontiguousarray(array.astype(f"<u{array.itemsize}", copy=False))
        parts += [struct.pack("<II", items.itemsize, len(items)), items.data, bytes(-items.nbytes % 8)]
    return b"".join(parts)


def packed_bytes(count: Indices, largest: Indices | int) -> Indices:
    """What `pack_arrays` takes for arrays of each `count`, in the smallest items that hold `largest`."""
    item = 1 << np.searchsorted([1 << 8, 1 << 16, 1 << 32], largest, "right")
    size: Indices = 8 + -(-count * item // 8) * 8
    return size


def narrowed(array: Indices) -> Indices:
    """The same natural numbers in the smallest integer type that holds them."""
    return array.astype(np.min_scalar_type(int(array.max(initial=0))))


def in_parts(
    subject: int, sections: Sequence[tuple[Kind, bytes]], size: int = MAX_BODY_BYTES
) -> Iterator[bytes]:
    """Long bodies, each with its kind, cut into messages. A message's position is the bytes still to come."""
    left = sum(len(body) for _, body in sections)
    for kind, body in sections:
        for start in range(0, len(body), size):
            part = memoryview(body)[start : start + size]
            left -= len(part)
            yield encode(kind, subject, left, part)


def unpack_arrays(data: Buffer, limits: Sequence[int]) -> tuple[list[Indices], int]:
    """Undo `pack_arrays`, for arrays whose items must be below these `limits`. Also gives the bytes read."""
    arrays: list[Indices] = []
    offset = 0
    for limit in limits:
        if offset + 8 > len(data):
            raise ProtocolError("a list of numbers is truncated")
        width, count = struct.unpack_from("<II", data, offset)
        if width not in (1, 2, 4, 8) or offset + 8 + width * count > len(data):
            raise ProtocolError("a list of numbers is malformed or truncated")
        array = np.frombuffer(data, f"<u{width}", count, offset + 8)
        if count and int(array.max()) >= limit:
            raise ProtocolError(f"a list of numbers holds {array.max()}, but all must be below {limit}")
        arrays.append(array)
        offset += 8 + array.nbytes + -array.nbytes % 8
    return arrays, offset
