"""A text file as blocks of whole lines, decoded and with plain line ends."""

import codecs
import re
from collections.abc import Iterator

from emulator.workloads.logs.files.kinds import not_a_log, text_encoding
from emulator.workloads.logs.files.limits import check_line_length
from emulator.workloads.logs.files.log_file import LogFile

_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_AS_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class LogText:
    """Iterates over a log file in blocks of whole lines. Raises `InputError` if it is not a text file."""

    def __init__(self, file: LogFile) -> None:
        self._file, self._has_stray_bytes = file, False

    def __iter__(self) -> Iterator[str]:
        rest = ""
        for text in self._decoded():
            text = rest + text
            # A final CR waits, since its LF may be in the next block.
            end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
            text, rest = text[:end], text[end:]
            if text:
                yield self._tidy(text)
            check_line_length(len(rest) - 1, self._file.size.lines + 1)
        if rest and not self._file.unpacker.ends_early:
            yield self._tidy(rest.rstrip("\x1a") + "\n")

    def _decoded(self) -> Iterator[str]:
        if not (encoding := text_encoding(self._file.head)):
            raise not_a_log(self._file.head)
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        decoder = codecs.getincrementaldecoder(encoding)(errors)
        yield from map(decoder.decode, self._file.blocks)
        yield decoder.decode(b"", final=True)

    def _tidy(self, text: str) -> str:
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        check_line_length(text.find("\n"), self._file.size.lines + 1)  # The later lines fit in one block.
        if not text.isascii():
            text = self._without_stray_bytes(text).replace("\ufeff", "")
        self._file.count(lines=text.count("\n"))
        return text.replace("\0", "")

    def _without_stray_bytes(self, text: str) -> str:
        """Servers log whatever bytes they are sent. Any one-to-one reading keeps the objects apart."""
        if not self._has_stray_bytes:
            if not (first := _STRAY_BYTES.search(text)):
                return text
            self._has_stray_bytes, line = True, self._file.size.lines + text.count("\n", 0, first.start()) + 1
            self._file.notes.append(
                f"The log has bytes that are not UTF-8, first on line {line:,}. They were read as "
                "Windows-1252, which may misspell a name but changes no count."
            )
        return _STRAY_BYTES.sub(lambda run: run[0].translate(_AS_WESTERN), text)
