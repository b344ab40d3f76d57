"""What crosses the network: sealed datagrams one way, and receivers' reports the other."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from itertools import filterfalse
from operator import itemgetter
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from emulator.common.errors import ProtocolError
from emulator.protocol.messages.wire import Buffer

KEY_BYTES = 16
# After its length, a datagram has a header that is the nonce, and so is authenticated at no cost.
# The serial number in it never repeats.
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


class Seal:
    """AES-GCM under one run's key. Unless `encrypted`, datagrams can be read, but still not altered."""

    def __init__(self, key: bytes, encrypted: bool = True) -> None:
        self._cipher, self._encrypted = AESGCM(key), encrypted

    def close(self, header: bytes, piece: Buffer) -> bytes:
        length = (len(piece) + OVERHEAD_BYTES).to_bytes(_LENGTH_BYTES)
        if self._encrypted:
            return length + header + self._cipher.encrypt(header, piece, length)
        readable = length + header + piece
        return readable + self._cipher.encrypt(header, b"", readable)

    def open(self, reads: Sequence[bytes], largest: int) -> tuple[list[bytes], list[bytes], int]:
        """The headers and pieces of this run's whole datagrams, none above `largest`; and how many others.

        A kernel may join datagrams into one read. Their lengths part them more cheaply than it can tell us.
        """
        datagrams = reads if max(map(len, reads)) <= largest else _parted(reads)
        try:
            headers, pieces = self._open_all(datagrams)
        except (InvalidTag, ValueError):
            headers, pieces, datagrams = [], [], _parted(reads)
            for datagram in datagrams:
                with suppress(InvalidTag, ValueError):
                    (header,), (piece,) = self._open_all([datagram])
                    headers.append(header)
                    pieces.append(piece)
        return headers, pieces, len(datagrams) - len(pieces)

    def _open_all(self, datagrams: Sequence[bytes]) -> tuple[list[bytes], list[bytes]]:
        """Raises unless all are good. `map` keeps the work for each datagram out of the interpreter."""
        headers, decrypt = list(map(_header_of, datagrams)), self._cipher.decrypt
        if not self._encrypted:
            for header, datagram in zip(headers, datagrams, strict=True):
                decrypt(header, datagram[-_TAG_BYTES:], datagram[:-_TAG_BYTES])
            return headers, [datagram[_BODY_START:-_TAG_BYTES] for datagram in datagrams]
        whole = [memoryview(each) for each in datagrams] if len(datagrams[0]) > _WORTH_A_VIEW else datagrams
        return headers, list(map(decrypt, headers, map(_body_of, whole), map(_length_of, datagrams)))


def _parted(reads: Sequence[bytes]) -> list[bytes]:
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
        first, count, holes = self.head_parts(room), self.parts(room), []
        for part in filterfalse(parts.__contains__, range(first, count)) if len(parts) < count else ():
            start = self.head + (part - first) * self.step
            holes.append((start, min(start + self.step, self.stop)))
            parts[part] = bytes(holes[-1][1] - start)
        whole = b"".join([*map(parts.__getitem__, range(count)), bytes(self.size - self.stop)])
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
