"""The limits on a log's size, which docs/reference/logs.md states. They hold for all its files together."""

from typing import NamedTuple

from emulator.common.errors import TooLargeError
from emulator.common.units import format_size

MAX_LINES, MAX_LINE_CHARACTERS, MAX_UNPACKED_BYTES = 100_000_000, 1_000_000, 20 * 10**9
# Logs compress 5 to 50 times. A file that does far better is refused before it is unpacked to its end.
MAX_COMPRESSION, ANY_COMPRESSION_BYTES = 200, 500 * 10**6


class LogSize(NamedTuple):
    """How many lines and unpacked bytes have been read. Each row of a binary format counts as a line."""

    lines: int = 0
    unpacked: int = 0

    def plus(self, lines: int, unpacked: int) -> "LogSize":
        return LogSize(self.lines + lines, self.unpacked + unpacked)

    def check(self) -> None:
        """Raise `TooLargeError` if a log of this size is past a limit."""
        if self.unpacked > MAX_UNPACKED_BYTES:
            limit = format_size(MAX_UNPACKED_BYTES)
            raise TooLargeError(f"the log holds more than the limit of {limit}; take a part")
        if self.lines > MAX_LINES:
            raise TooLargeError(f"the log has more than the limit of {MAX_LINES:,} lines; take a part")

    @property
    def share_of_limits(self) -> float:
        """How near it is to the nearer limit, from 0 to 1."""
        return max(self.lines / MAX_LINES, self.unpacked / MAX_UNPACKED_BYTES)


def packs_too_well(unpacked: int, packed: int) -> bool:
    """Whether so many packed bytes gave more than the limit on compression allows a large file."""
    return unpacked > MAX_COMPRESSION * packed


def check_compression(unpacked: int, packed: int) -> None:
    """Raise `TooLargeError` if a file packs too well, and has unpacked to enough for that to matter."""
    if unpacked > ANY_COMPRESSION_BYTES and packs_too_well(unpacked, packed):
        raise TooLargeError(
            f"it unpacks to more than {format_size(ANY_COMPRESSION_BYTES)} and to more than the limit of "
            f"{MAX_COMPRESSION} times its size; if it is a real log, unpack it first"
        )


def check_line_length(characters: int, line: int | None = None) -> None:
    """Raise `TooLargeError` if a line, which is counted from 1, or else a value has too many characters."""
    if characters > MAX_LINE_CHARACTERS:
        what = f"line {line:,}:" if line else "a value is"
        raise TooLargeError(f"{what} longer than the limit of {MAX_LINE_CHARACTERS:,} characters")


def check_requests(count: float) -> None:
    """Raise `TooLargeError` if counts or slices make more requests of a log than it may have lines."""
    if count > MAX_LINES:
        raise TooLargeError(
            f"its lines stand for {count:,.0f} requests, and the limit is {MAX_LINES:,}; take a part, "
            "or with demands.slice take larger slices"
        )
