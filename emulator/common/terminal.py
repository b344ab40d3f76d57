"""Writing to a terminal: users' text stays text, and a reader that has gone ends no work."""

import errno
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.console import Console

# Control characters, line separators, and the marks that reverse the direction of what follows.
_COMMANDS = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_LAYOUT = re.compile(r"(\r?\n|\t)")
# A closed pipe, socket or terminal. Windows reports a closed pipe as EINVAL.
_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EIO, errno.EINVAL)


def printable(text: object) -> str:
    r"""One line, with whatever a terminal would obey spelled out, as in `\x1b[31m` and `\n`."""
    return _COMMANDS.sub(lambda match: ascii(match[0])[1:-1], str(text))


def printable_lines(text: object) -> str:
    """`printable`, keeping the line ends."""
    return "\n".join(map(printable, str(text).split("\n")))


def notice(text: object) -> None:
    """Say something on standard error."""
    sys.stderr.write(printable_lines(text) + "\n")  # One write, so that the lines of MPI ranks stay whole.
    sys.stderr.flush()


class _PlainStream:
    """Spells out commands in whatever is printed, so that no command has to remember to."""

    def __init__(self, stream: TextIO) -> None:
        self.rich_proxied_file = stream  # By this name Rich finds where to draw its own colours and bars.

    def write(self, text: str) -> int:
        if _COMMANDS.search(text):
            pieces = _LAYOUT.split(text)
            pieces[::2] = map(printable, pieces[::2])
            self.rich_proxied_file.write("".join(pieces))
            return len(text)
        return self.rich_proxied_file.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.rich_proxied_file, name)


@contextmanager
def plain_streams() -> Iterator[None]:
    """Within the block, only a `console` can send the terminal a command."""
    out: Any = _PlainStream(sys.stdout)
    err: Any = _PlainStream(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        yield


def console(stderr: bool = False, **options: Any) -> "Console":
    """For tables and bars. It reads no markup, but users' text must go through `printable` first."""
    from rich.console import Console

    stream: Any = sys.stderr if stderr else sys.stdout
    stream = getattr(stream, "rich_proxied_file", stream)
    return Console(file=stream, markup=False, highlight=False, emoji=False, **options)


def text_table(rows: Iterable[Sequence[object]], headings: Sequence[str] = (), align: str = "") -> str:
    """Rows in columns, as plain text that is never wrapped or cut off.

    `align` has "<" or ">" for each of the first columns. Any further ones are aligned to the left.
    """
    from rich.console import Console
    from rich.table import Table

    table = Table(*headings, box=None, show_header=bool(headings), pad_edge=False)
    for row in rows:
        table.add_row(*map(printable, row))
    for column, side in zip(table.columns, align, strict=False):
        column.justify = "right" if side == ">" else "left"
    screen = Console(
        file=io.StringIO(), width=1_000_000, color_system=None, markup=False, emoji=False, force_jupyter=False
    )
    with screen.capture() as captured:
        screen.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


class _Outlet(io.RawIOBase):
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
    outlet = _Outlet(raw, essential)
    prompt = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", None, prompt)


def guard_streams() -> None:
    """From now on, only a result that cannot be stored, as on a full disk, makes printing fail."""
    sys.stdout, sys.stderr = _guarded(sys.stdout, essential=True), _guarded(sys.stderr, essential=False)
