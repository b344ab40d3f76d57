"""Writing to a terminal safely: control characters are escaped, and a closed pipe does not stop a run."""

import errno
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from itertools import chain, zip_longest
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.console import Console

# Control characters, line separators, and the marks that reverse the direction of what follows.
_CONTROL_CHARACTERS = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_LAYOUT = re.compile(r"(\r?\n|\t)")
# A closed pipe, socket or terminal. Windows reports a closed pipe as EINVAL.
_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EINVAL)


def printable(text: object) -> str:
    r"""Text as one line that is safe to print, with control characters escaped, as in `\x1b[31m` and `\n`."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], str(text))


def printable_lines(text: object) -> str:
    """Text that is safe to print, with every control character escaped except the line ends."""
    return "\n".join(map(printable, str(text).split("\n")))


def notice(text: object) -> None:
    """Print a message on standard error, with its control characters escaped."""
    sys.stderr.write(printable_lines(text) + "\n")  # One write, so that the lines of MPI ranks stay whole.
    sys.stderr.flush()


class _EscapingStream:
    """Escapes the control characters in all that is printed, so that no caller has to remember to."""

    def __init__(self, stream: TextIO) -> None:
        self.rich_proxied_file = stream  # By this name Rich finds where to draw its own colours and bars.

    def write(self, text: str) -> int:
        if _CONTROL_CHARACTERS.search(text):
            pieces = _LAYOUT.split(text)
            pieces[::2] = map(printable, pieces[::2])
            self.rich_proxied_file.write("".join(pieces))
            return len(text)
        return self.rich_proxied_file.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.rich_proxied_file, name)


@contextmanager
def plain_streams() -> Iterator[None]:
    """Within the block, escape control characters on standard output and error, except for a `console`."""
    out: Any = _EscapingStream(sys.stdout)
    err: Any = _EscapingStream(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        yield


def console(stderr: bool = False, **options: Any) -> "Console":
    """A Rich console for colours and progress bars. Users' text must go through `printable` first."""
    from rich.console import Console

    stream: Any = sys.stderr if stderr else sys.stdout
    stream = getattr(stream, "rich_proxied_file", stream)
    return Console(file=stream, markup=False, highlight=False, emoji=False, **options)


def _width(text: str) -> int:
    """The columns that text takes in a terminal. Rich is slow to import, and ASCII does not need it."""
    return len(text) if text.isascii() else int(import_module("rich.cells").cell_len(text))


def text_table(
    rows: Iterable[Sequence[object]], headings: Sequence[str] = (), align: str = "", gap: str = "  "
) -> str:
    """Lay out rows as a table with aligned columns, in plain text that is never wrapped or cut off.

    `align` has "<" or ">" for each of the first columns. Any further ones are aligned to the left.
    """
    lines = [list(map(printable, row)) for row in chain([headings] if headings else [], rows)]
    columns = []
    for number, cells in enumerate(zip_longest(*lines, fillvalue="")):
        width, to_right = max(map(_width, cells)), align[number : number + 1] == ">"
        padded = ((" " * (width - _width(cell)), cell) for cell in cells)
        columns.append([space + cell if to_right else cell + space for space, cell in padded])
    return "\n".join(gap.join(line).rstrip() for line in zip(*columns, strict=True))


class _TolerantOutput(io.RawIOBase):
    """Drops what nobody is left to read and, unless it is `essential`, whatever else cannot be written."""

    def __init__(self, raw: io.RawIOBase, essential: bool) -> None:
        self._raw, self._essential = raw, essential

    def write(self, data: Any) -> int | None:
        try:
            written = self._raw.write(data)
        except OSError as error:
            if self._essential and error.errno not in _READER_GONE:
                self._essential = False  # Or Python would report it again on leaving.
                raise
            return len(data)
        return len(data) if written is None and not self._essential else written

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


def _guarded(stream: TextIO | None, essential: bool) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream or io.StringIO()  # None if the shell closed it.
    raw: Any = getattr(stream.buffer, "raw", stream.buffer)
    output = _TolerantOutput(raw, essential)
    unbuffered = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(output), stream.encoding, "backslashreplace", None, unbuffered)


def guard_streams() -> None:
    """Make printing ignore a closed pipe or terminal. A full disk under standard output still raises."""
    sys.stdout, sys.stderr = _guarded(sys.stdout, essential=True), _guarded(sys.stderr, essential=False)
