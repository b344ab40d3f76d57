"""A file's bytes, unpacked.

`cat access.log*` joins plain text and packed *members*: whole gzip, xz, bzip2 or zstd files, each of which
begins with the *mark* of its kind.
"""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NamedTuple

import zstandard

from emulator.common.errors import InputError
from emulator.workloads.logs.files.kinds import CONTROL_CHARACTERS, HEAD_BYTES, text_encoding

_READ_BYTES = 128 << 10
# Enough of a member to recognise it, and to see whether it begins to unpack.
_TRIAL_BYTES = 256
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zstandard.ZstdError)


class _Packing(NamedTuple):
    """A kind of compression: how a member of it begins, and a way to make a decompressor for one member.

    That is given `step` bytes at a time, which are so few that they never unpack to more than about 50 MB.
    """

    name: str
    mark: re.Pattern[bytes]
    decompressor: Callable[[], Any]
    step: int


def _zstd() -> Any:
    return zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj()  # As `zstd --long=31` needs.


_PACKINGS = (
    _Packing("gzip", re.compile(rb"\x1f\x8b\x08"), lambda: zlib.decompressobj(wbits=31), 32 << 10),
    _Packing("xz", re.compile(rb"\xfd7zXZ\0"), lzma.LZMADecompressor, 4 << 10),
    _Packing("bzip2", re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), bz2.BZ2Decompressor, 64),
    _Packing("zstd", re.compile(rb"\x28\xb5\x2f\xfd"), _zstd, 1 << 10),
    _Packing("zstd", re.compile(rb"[P-_]\*M\x18"), _zstd, 1 << 10),  # A frame of metadata, as pzstd writes.
)
# What is left of a member that was cut off within its mark.
_CUT_MARK = re.compile(rb"(?m)^(\x1f\x8b?|\xfd7?z?X?Z?|BZh([1-9]1?A?Y?&?S?)?|\x28\xb5\x2f?)\Z")


class Unpacker:
    """Iterates over the unpacked bytes of a stream, in pieces of any size.

    `packings` names the kinds of compression met so far, and `taken` counts the stream's bytes that were
    used. `ends_early` says that the last member was cut off.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._pending, self._bytes_read, self._at_end = b"", 0, False
        self._head = b""
        self.packings: list[str] = []
        self.ends_early = False

    @property
    def taken(self) -> int:
        return self._bytes_read - len(self._pending)

    def __iter__(self) -> Iterator[bytes]:
        previous = None
        while self._fill():
            packing = next((each for each in _PACKINGS if each.mark.match(self._pending)), None)
            if previous and not packing:
                if self._pending[0] == 0:  # Padding after a member.
                    self._pending = self._pending.lstrip(b"\0")
                    continue
                self._require_text_after_member()
            name = packing.name if packing else ""
            # Members of one kind may split a line between them. Other parts were separate files.
            if previous not in (None, name) and text_encoding(self._head) == "utf-8":
                yield b"\n"
            for piece in self._member(packing) if packing else self._plain_part():
                self._head += piece[: HEAD_BYTES - len(self._head)]
                yield piece
            previous = name

    def _fill(self) -> bool:
        """Read on, until more than `_TRIAL_BYTES` are pending or the stream ends. Returns whether any are."""
        while len(self._pending) <= _TRIAL_BYTES and not self._at_end:
            more = self._stream.read(_READ_BYTES)
            self._pending += more
            self._bytes_read += len(more)
            self._at_end = not more
        return bool(self._pending)

    def _require_text_after_member(self) -> None:
        """Raise unless text is pending. Other bytes are probably a member whose mark is damaged."""
        if _CUT_MARK.fullmatch(self._pending):
            return
        next_member = self._first_member(self._pending[: 2 * _TRIAL_BYTES], _TRIAL_BYTES)
        start = self._pending[: next_member or _TRIAL_BYTES].decode("utf-8", "replace")
        if (
            CONTROL_CHARACTERS.search(start.replace("\0", ""))
            or 10 * start.count("\ufffd") > len(start)
            or text_encoding(self._head) is None
        ):
            raise self._damaged(f"what follows byte {self.taken:,} is neither packed nor text")

    def _member(self, packing: _Packing) -> Iterator[bytes]:
        if packing.name not in self.packings:
            self.packings.append(packing.name)
        decompressor = packing.decompressor()
        while self._fill():
            data, self._pending = memoryview(self._pending), b""
            for start in range(0, len(data), packing.step):
                try:
                    piece = decompressor.decompress(data[start : start + packing.step])
                except _DAMAGE as error:
                    raise self._damaged(str(error)) from None
                if piece:
                    yield piece
                if decompressor.eof:
                    self._pending = decompressor.unused_data + data[start + packing.step :]
                    return
        self.ends_early = True

    def _plain_part(self) -> Iterator[bytes]:
        """The bytes up to the next member. Only text is searched for one: binary data may hold any bytes."""
        while self._fill():
            data = self._pending
            if self._at_end and (cut := _CUT_MARK.search(data)) and text_encoding(self._head + data):
                data, self.ends_early = data[: cut.start()], True
            stop = len(data) if self._at_end else len(data) - _TRIAL_BYTES
            member = None if data.isascii() else self._first_member(data, stop)
            end = stop if member is None else member
            self._pending = data[end:]
            yield data[:end]
            if member is not None:
                return

    def _first_member(self, data: bytes, stop: int) -> int | None:
        """Where the first member begins, before `stop`. Within a line, a mark may also be part of a URL."""
        if len(self._head) == HEAD_BYTES and not text_encoding(self._head):
            return None
        starts = (
            at
            for packing in _PACKINGS
            for mark in packing.mark.finditer(data)
            if (at := mark.start()) < stop and (data[at - 1 : at] == b"\n" or _unpacks(packing, data, at))
        )
        first = min(starts, default=None)
        return first if text_encoding(self._head + data[:first]) else None

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"its {' and '.join(self.packings)} data is damaged ({cause})")


def _unpacks(packing: _Packing, data: bytes, start: int) -> bool:
    try:
        packing.decompressor().decompress(data[start : start + _TRIAL_BYTES])
    except _DAMAGE:
        return False
    return True
