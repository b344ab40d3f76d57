"""A log's file as blocks of whole lines: unpacked, decoded, and within the limits."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emulator.common.errors import InputError, TooLargeError
from emulator.common.files import guess_encoding
from emulator.common.units import format_size

# docs/reference/logs.md states these limits.
MAX_LINES, MAX_LINE_CHARACTERS, MAX_UNPACKED_BYTES = 100_000_000, 1_000_000, 20 * 10**9
# Logs compress 5 to 50 times. A file that does far better is refused before it is unpacked to its end.
MAX_COMPRESSION, ANY_COMPRESSION_BYTES = 200, 500 * 10**6
# Small enough for a block's cells to stay in the processor's cache.
BLOCK_BYTES = 128 << 10
_COMPRESSIONS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"\xfd7zXZ\0": ("xz", lzma.open),
    b"BZh91AY&SY": ("bzip2", bz2.open),
}
_OTHER_FILES = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or pack it with gzip or xz",
    rb"\x1f\x8b|\xfd7zXZ\0": "packed twice; unpack it once",
    rb"PAR1[\0-\x1f]": "a Parquet file; save it as CSV",
    rb"(?s).{257}ustar[ \0]": "a tar archive; unpack it, and join its logs with cat",
}
_CONTROLS = re.compile("[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_AS_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class LogText:
    """Iterates over a log file in blocks of whole lines, unpacked and decoded. `notes` lists its guesses."""

    def __init__(self, path: Path, limits_checked: bool = False) -> None:
        self.path, self._limits_checked = path, limits_checked
        self.compression = ""
        self.notes: list[str] = []
        self._lines = self._unpacked = 0
        self._stray_bytes = self._ends_early = False

    def __iter__(self) -> Iterator[str]:
        try:
            with self.path.open("rb") as file:
                yield from self._whole_lines(self._decoded(self._unpack(file)))
        except (OSError, zlib.error, lzma.LZMAError) as error:
            problem = getattr(error, "strerror", None) or f"its {self.compression} data is damaged ({error})"
            raise InputError(f"cannot read {self.path}: {problem}") from None

    def _unpack(self, file: io.BufferedReader) -> Iterator[bytes]:
        head, stream = file.peek(16), file
        for mark, (name, opener) in _COMPRESSIONS.items():
            if head.startswith(mark):
                self.compression, stream = name, opener(file)
        status = os.fstat(file.fileno())
        stored = status.st_size if stat.S_ISREG(status.st_mode) else 0
        self._check_size(stored)
        block = b""
        try:
            # Unlike read, read1 loses nothing of a packed file that ends early.
            while piece := stream.read1(BLOCK_BYTES):
                block += piece
                self._unpacked += len(piece)
                if len(block) >= BLOCK_BYTES:
                    self._check_size(self._unpacked)
                    yield block
                    block = b""
                    if stored:
                        self._look_ahead(stored, file.tell())
        except EOFError:
            self._ends_early = True
            self.notes.append(f"The log's {self.compression} data ends early; its whole lines were read.")
        self._check_size(self._unpacked)
        yield block

    def _check_size(self, unpacked: int) -> None:
        if unpacked > MAX_UNPACKED_BYTES:
            limit = format_size(MAX_UNPACKED_BYTES)
            raise TooLargeError(f"{self.path} holds more than the limit of {limit} of text; take a part")

    def _look_ahead(self, stored: int, taken: int) -> None:
        """If the file may be on course to pass a limit, find out now, without parsing what comes before."""
        too_compressed = self._unpacked > MAX_COMPRESSION * taken
        if too_compressed and self._unpacked > ANY_COMPRESSION_BYTES:
            raise TooLargeError(
                f"{self.path} unpacks to more than {format_size(ANY_COMPRESSION_BYTES)} and to more than "
                f"the limit of {MAX_COMPRESSION} times its size; if it is a real log, unpack it first"
            )
        share = max(self._lines / MAX_LINES, self._unpacked / MAX_UNPACKED_BYTES)
        if not self._limits_checked and (too_compressed or 2 * share * stored > taken):
            self._limits_checked = True
            for _ in LogText(self.path, limits_checked=True):
                pass

    def _decoded(self, blocks: Iterator[bytes]) -> Iterator[str]:
        head = next(blocks)
        for mark, kind in _OTHER_FILES.items():
            if re.match(mark, head):
                raise InputError(f"{self.path} is {kind}")
        # A log that was emptied while its server wrote to it begins with NULs, whatever its encoding.
        encoding = "utf-8" if head.startswith(bytes(4)) else guess_encoding(head)
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        decoder = codecs.getincrementaldecoder(encoding)(errors)
        text = decoder.decode(head)
        if len(_CONTROLS.findall(text, 0, 4096)) > 2 + len(text[:4096]) // 20:
            raise InputError(f"{self.path} is not a text file: it begins with the bytes {head[:8].hex(' ')}")
        yield text
        yield from map(decoder.decode, blocks)
        yield decoder.decode(b"", final=True)

    def _whole_lines(self, texts: Iterator[str]) -> Iterator[str]:
        rest = ""
        for text in texts:
            text = rest + text
            # A final CR waits, since its LF may be in the next block.
            end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
            text, rest = text[:end], text[end:]
            if text:
                yield self._tidy(text)
            self._check_length(len(rest) - 1)
        if rest and not self._ends_early:
            yield self._tidy(rest.rstrip("\x1a") + "\n")

    def _check_length(self, characters: int) -> None:
        if characters > MAX_LINE_CHARACTERS:
            raise TooLargeError(
                f"{self.path}, line {self._lines + 1:,}: longer than the limit of "
                f"{MAX_LINE_CHARACTERS:,} characters"
            )

    def _tidy(self, text: str) -> str:
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        self._check_length(text.find("\n"))  # The later lines fit in one block.
        if not text.isascii():
            text = self._without_stray_bytes(text).replace("\ufeff", "")
        self._lines += text.count("\n")
        if self._lines > MAX_LINES:
            raise TooLargeError(f"{self.path} has more than the limit of {MAX_LINES:,} lines; take a part")
        return text.replace("\0", "")

    def _without_stray_bytes(self, text: str) -> str:
        """Servers log whatever bytes they are sent. Any one-to-one reading keeps the objects apart."""
        if not self._stray_bytes:
            if not (first := _STRAY_BYTES.search(text)):
                return text
            self._stray_bytes, line = True, self._lines + text.count("\n", 0, first.start()) + 1
            self.notes.append(
                f"The log has bytes that are not UTF-8, first on line {line:,}. They were read as "
                "Windows-1252, which may misspell a name but changes no count."
            )
        return _STRAY_BYTES.sub(lambda run: run[0].translate(_AS_WESTERN), text)
