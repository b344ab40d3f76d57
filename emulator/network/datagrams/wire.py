"""What crosses the network: sealed datagrams one way, and receivers' reports the other."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from emulator.common.errors import ProtocolError
from emulator.protocol.messages import Buffer

KEY_BYTES = 16
# The header is the nonce, so it is authenticated at no cost. Its serial number never repeats.
HEADER = struct.Struct(">QI")
SERIAL_SHIFT, ASK_SHIFT, ASK_MASK, PART_MASK = 20, 16, 0xF, 0xFFFF
BEACON = PART_MASK
_HEADER_BYTES, _TAG_BYTES = HEADER.size, 16
OVERHEAD_BYTES = _HEADER_BYTES + _TAG_BYTES
MAX_LACKING = 4096

_LAYOUT = struct.Struct(">IIII")
_REPORT = struct.Struct(">4sHIQIIQQQQ")
_LACKING = struct.Struct(">IH")


class Seal:
    """AES-GCM under one run's key. Unless `encrypted`, datagrams can be read, but still not altered."""

    def __init__(self, key: bytes, encrypted: bool = True) -> None:
        self._cipher, self._encrypted = AESGCM(key), encrypted

    def close(self, header: bytes, piece: Buffer) -> bytes:
        if self._encrypted:
            return header + self._cipher.encrypt(header, piece, None)
        return header + piece + self._cipher.encrypt(header, b"", piece)

    def open(self, datagram: bytes) -> bytes | None:
        """What the datagram carries, or None if it is not this run's, whole."""
        try:
            if self._encrypted:
                return self._cipher.decrypt(datagram[:_HEADER_BYTES], datagram[_HEADER_BYTES:], None)
            piece = datagram[_HEADER_BYTES:-_TAG_BYTES]
            self._cipher.decrypt(datagram[:_HEADER_BYTES], datagram[_HEADER_BYTES + len(piece) :], piece)
        except (InvalidTag, ValueError):  # The second is for one too short to hold a nonce.
            return None
        return piece


class Layout(NamedTuple):
    """How a message of `size` bytes is cut into parts. It travels in front of the first.

    The bytes before `head` are resent until everyone has them. Those from there to `stop` are sent once, in
    parts of `step`. The rest are zeros, and are not sent.
    """

    head: int
    stop: int
    size: int
    step: int

    def head_parts(self, room: int) -> int:
        return -(-(_LAYOUT.size + self.head) // room)

    def parts(self, room: int) -> int:
        return self.head_parts(room) + -(-(self.stop - self.head) // self.step)

    def cut(self, message: memoryview, room: int) -> tuple[list[bytes], list[memoryview]]:
        """The head's parts, and the others."""
        head, rest = _LAYOUT.pack(*self) + message[: self.head], message[self.head : self.stop]
        return (
            [head[start : start + room] for start in range(0, len(head), room)],
            [rest[start : start + self.step] for start in range(0, len(rest), self.step)],
        )

    def join(self, parts: dict[int, bytes], room: int) -> tuple[memoryview, list[tuple[int, int]]]:
        """The message from a whole head and any other parts, and the (start, stop) of each hole in it."""
        first, holes = self.head_parts(room), []
        pieces = [parts.get(part) for part in range(self.parts(room))]
        for part in range(first, len(pieces)) if len(parts) < len(pieces) else ():
            if pieces[part] is None:
                start = self.head + (part - first) * self.step
                holes.append((start, min(start + self.step, self.stop)))
                pieces[part] = bytes(holes[-1][1] - start)
        whole = b"".join([*filter(None, pieces), bytes(self.size - self.stop)])
        return memoryview(whole)[_LAYOUT.size :], holes

    @classmethod
    def read(cls, first_part: bytes, largest: int) -> "Layout":
        layout = cls(*_LAYOUT.unpack(first_part[: _LAYOUT.size].ljust(_LAYOUT.size, b"\0")))
        if not (layout.head <= layout.stop <= layout.size <= largest and layout.step):
            raise ProtocolError("a datagram describes an impossible message")
        return layout


class Report(NamedTuple):
    """A receiver's news. Counts are from the start of the run.

    It listens at `address` and `port`, with `buffer` bytes to queue in. It has read up to the serial number
    `reached`, and has `ready` messages for its users. The longest run of losses since its last report was
    `gap` datagrams from `gap_start`. `lacking` lists the (message, part) of heads that it waits for.
    """

    address: bytes
    port: int
    buffer: int
    reached: int = 0
    ready: int = 0
    gap: int = 0
    gap_start: int = 0
    lost: int = 0
    rejected: int = 0
    repeated: int = 0
    lacking: Sequence[tuple[int, int]] = ()

    def encode(self) -> bytes:
        return _REPORT.pack(*self[:-1]) + b"".join(_LACKING.pack(*each) for each in self.lacking)

    @classmethod
    def decode(cls, body: Buffer) -> "Report":
        count, odd_bytes = divmod(len(body) - _REPORT.size, _LACKING.size)
        if odd_bytes or not 0 <= count <= MAX_LACKING:
            raise ProtocolError("a report of datagrams has the wrong length")
        return cls._make((*_REPORT.unpack_from(body), tuple(_LACKING.iter_unpack(body[_REPORT.size :]))))
