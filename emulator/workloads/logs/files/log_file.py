"""One file of a log, as blocks of unpacked bytes that stay within the limits."""

import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import BinaryIO, TypeVar

from emulator.common.errors import InputError
from emulator.common.files import STANDARD_INPUT
from emulator.workloads.logs.files.limits import LogSize, check_compression, packs_too_well
from emulator.workloads.logs.files.unpacking import Unpacker

# Small enough for a block's cells to stay in the processor's cache.
BLOCK_BYTES = 128 << 10
_Block = TypeVar("_Block")


@contextmanager
def open_log_file(path: Path, before: LogSize) -> Iterator["LogFile"]:
    """Open a file, or standard input. `before` is the size of the log's earlier files."""
    try:
        if path == STANDARD_INPUT and not hasattr(sys.stdin, "buffer"):
            raise InputError("there is none to read; name a file")
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as stream:
            yield LogFile(path, stream, before)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None


class LogFile:
    """An open file of a log. `blocks` gives its unpacked bytes once, and `head` is the first block.

    `stored_bytes` is its size on disk, or 0 if it cannot be opened again. `size` is what was read of it, and
    `notes` lists what its readers had to guess.
    """

    def __init__(self, path: Path, stream: BinaryIO, before: LogSize) -> None:
        self.path, self._before, self.size = path, before, LogSize()
        status = None if path == STANDARD_INPUT else os.fstat(stream.fileno())
        self.stored_bytes = status.st_size if status and stat.S_ISREG(status.st_mode) else 0
        before.plus(0, self.stored_bytes).check()
        self.unpacker = Unpacker(stream)
        self.notes: list[str] = []
        blocks = self._blocks()
        self.head = next(blocks)
        self.blocks: Iterator[bytes] = chain([self.head], blocks)

    def count(self, lines: int = 0, unpacked: int = 0) -> None:
        """Add to what was read of this file, and raise `TooLargeError` if the log is then past a limit."""
        self.size = self.size.plus(lines, unpacked)
        self._before.plus(*self.size).check()

    def _blocks(self) -> Iterator[bytes]:
        rest = b""
        for piece in self.unpacker:
            self.count(unpacked=len(piece))
            check_compression(self.size.unpacked, self.unpacker.taken)
            data = rest + piece
            whole = len(data) - len(data) % BLOCK_BYTES
            yield from (data[start : start + BLOCK_BYTES] for start in range(0, whole, BLOCK_BYTES))
            rest = data[whole:]
        if self.unpacker.ends_early:
            self.notes.append("The log's packed data ends early; its whole lines were read.")
        yield rest

    def read_looking_ahead(self, read: Callable[["LogFile"], Iterable[_Block]]) -> Iterator[_Block]:
        """Yield the blocks that `read` cuts this file into, and refuse a file that is too large early.

        If its start suggests that it will pass a limit, it is first read to its end without being parsed.
        """
        settled = not self.stored_bytes
        for block in read(self):
            yield block
            if not settled and self._may_pass_a_limit():
                settled = True
                with open_log_file(self.path, self._before) as again:
                    for _ in read(again):
                        pass

    def _may_pass_a_limit(self) -> bool:
        taken = self.unpacker.taken
        at_this_rate = self.size.share_of_limits * self.stored_bytes / taken
        return (
            packs_too_well(self.size.unpacked, taken) or self._before.share_of_limits + 2 * at_this_rate > 1
        )
