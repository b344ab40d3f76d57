"""What crosses the network: authenticated datagrams one way, and receivers' reports the other."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from operator import itemgetter
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from emulator.common.errors import ProtocolError
from emulator.protocol.messages.wire import HEADER_BYTES, MAX_BODY_BYTES, Buffer

KEY_BYTES = 16
# A datagram is its length, a header, a part of a message, and a tag. The header's first word holds a serial
# number, a count of requests for a report, and the part's number; its second is the message's number. Serial
# numbers never repeat, so the header is also the nonce, and is authenticated at no cost.
HEADER = struct.Struct(">QI")
SERIAL_SHIFT, ASK_SHIFT, ASK_MASK, PART_MASK = 20, 16, 0xF, 0xFFFF
BEACON = PART_MASK
_LENGTH_BYTES, _TAG_BYTES = 2, 16
_BODY_START = _LENGTH_BYTES + HEADER.size
OVERHEAD_BYTES = _BODY_START + _TAG_BYTES
MAX_LACKING = 4096
_WORTH_A_VIEW = 16 << 10  # Below this, copying a datagram's body is quicker.

_length_of, _header_of = itemgetter(slice(_LENGTH_BYTES)), itemgetter(slice(_LENGTH_BYTES, _BODY_START))
_body_of = itemgetter(slice(_BODY_START, None))
_LAYOUT = struct.Struct(">IIII")
_REPORT = struct.Struct(">4sHIQIIQQQQ")
_LACKING = struct.Struct(">IH")


class DatagramCipher:
    """Authenticates datagrams with AES-GCM under one run's key, and also encrypts them if `encrypted`."""

    def __init__(self, key: bytes, encrypted: bool = True) -> None:
        self._cipher, self._encrypted = AESGCM(key), encrypted

    def seal(self, header: bytes, piece: Buffer) -> bytes:
        length = (len(piece) + OVERHEAD_BYTES).to_bytes(_LENGTH_BYTES)
        if self._encrypted:
            return length + header + self._cipher.encrypt(header, piece, length)
        readable = length + header + piece
        return readable + self._cipher.encrypt(header, b"", readable)

    def open(self, reads: Sequence[bytes], largest: int) -> tuple[list[bytes], list[bytes], int]:
        """The headers and pieces of the authentic datagrams in `reads`, and how many others were rejected.

        A kernel may join datagrams into one read. Any read of more than `largest` bytes must be such a one.
        """
        datagrams = reads if max(map(len, reads)) <= largest else _split_reads(reads)
        try:
            headers, pieces = self._open_all(datagrams)
        except (InvalidTag, ValueError):
            headers, pieces, datagrams = [], [], _split_reads(reads)
            for datagram in datagrams:
                with suppress(InvalidTag, ValueError):
                    (header,), (piece,) = self._open_all([datagram])
                    headers.append(header)
                    pieces.append(piece)
        return headers, pieces, len(datagrams) - len(pieces)

    def _open_all(self, datagrams: Sequence[bytes]) -> tuple[list[bytes], list[bytes]]:
        """Open all, or raise. `map` keeps the work for each datagram out of the interpreter."""
        headers, decrypt = list(map(_header_of, datagrams)), self._cipher.decrypt
        if not self._encrypted:
            for header, datagram in zip(headers, datagrams, strict=True):
                decrypt(header, datagram[-_TAG_BYTES:], datagram[:-_TAG_BYTES])
            return headers, [datagram[_BODY_START:-_TAG_BYTES] for datagram in datagrams]
        whole = [memoryview(each) for each in datagrams] if len(datagrams[0]) > _WORTH_A_VIEW else datagrams
        return headers, list(map(decrypt, headers, map(_body_of, whole), map(_length_of, datagrams)))


def _split_reads(reads: Sequence[bytes]) -> list[bytes]:
    """The datagrams in some reads. From a length that cannot be right, the rest of a read counts as one."""
    datagrams = []
    for read in reads:
        start = 0
        while start < len(read) or not start:
            length = int.from_bytes(read[start : start + _LENGTH_BYTES])
            stop = start + (length if length >= OVERHEAD_BYTES else len(read) + 1)
            datagrams.append(read[start:stop])
            start = stop
    return datagrams


class MessageLayout(NamedTuple):
    """How a message of `size` bytes is cut into parts, one for each datagram, and put together again.

    The layout itself and the bytes before `head` are resent until everyone has them. Those from there to
    `stop` are sent once, in parts of `step`. The rest are zeros, and are not sent. Here part 1 is lost:

    >>> layout = MessageLayout(head=2, stop=6, size=7, step=2)
    >>> heads, others = layout.cut(memoryview(b"HHaabb\\0"), capacity_bytes=100)
    >>> message, holes = layout.join({0: heads[0], 2: bytes(others[1])}, capacity_bytes=100)
    >>> bytes(message), holes
    (b'HH\\x00\\x00bb\\x00', [(2, 4)])
    """

    head: int
    stop: int
    size: int
    step: int

    def head_parts(self, capacity_bytes: int) -> int:
        return -(-(_LAYOUT.size + self.head) // capacity_bytes)

    def parts(self, capacity_bytes: int) -> int:
        return self.head_parts(capacity_bytes) + -(-(self.stop - self.head) // self.step)

    def cut(self, message: memoryview, capacity_bytes: int) -> tuple[list[bytes], list[memoryview]]:
        """The head's parts, and the others."""
        head, rest = _LAYOUT.pack(*self) + message[: self.head], message[self.head : self.stop]
        return (
            [head[start : start + capacity_bytes] for start in range(0, len(head), capacity_bytes)],
            [rest[start : start + self.step] for start in range(0, len(rest), self.step)],
        )

    def join(self, parts: dict[int, bytes], capacity_bytes: int) -> tuple[memoryview, list[tuple[int, int]]]:
        """The message from a whole head and any other parts, and the (start, stop) of each hole in it."""
        first, count, holes = self.head_parts(capacity_bytes), self.parts(capacity_bytes), []
        if len(parts) < count:
            for part in sorted(set(range(first, count)) - parts.keys()):
                start = self.head + (part - first) * self.step
                stop = min(start + self.step, self.stop)
                holes.append((start, stop))
                parts[part] = bytes(stop - start)
        whole = b"".join([*map(parts.__getitem__, range(count)), bytes(self.size - self.stop)])
        return memoryview(whole)[_LAYOUT.size :], holes

    @classmethod
    def decode(cls, first_part: bytes) -> "MessageLayout":
        layout = cls(*_LAYOUT.unpack(first_part[: _LAYOUT.size].ljust(_LAYOUT.size, b"\0")))
        if not (layout.head <= layout.stop <= layout.size <= HEADER_BYTES + MAX_BODY_BYTES and layout.step):
            raise ProtocolError("a datagram describes an impossible message")
        return layout


class ReceiverReport(NamedTuple):
    """What a receiver tells the sender: how far it has read, what it lost, and what must be sent again.

    It listens at `address` and `port`, with `buffer` bytes to queue in. It has read up to the serial number
    `reached`, and has `ready` messages for its users. The longest run of losses since its last report was
    `gap` datagrams from `gap_start`. `lacking` lists the (message, part) of heads that it waits for.
    The other counts are from the start of the run.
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
    def decode(cls, body: Buffer) -> "ReceiverReport":
        count, odd_bytes = divmod(len(body) - _REPORT.size, _LACKING.size)
        if odd_bytes or not 0 <= count <= MAX_LACKING:
            raise ProtocolError("a report of datagrams has the wrong length")
        return cls._make((*_REPORT.unpack_from(body), tuple(_LACKING.iter_unpack(body[_REPORT.size :]))))
