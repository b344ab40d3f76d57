"""What every format of log provides, and the formats of web servers and proxies, which have no header."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence

# The text of each field, for the lines of one block.
FieldTexts = dict[str, Sequence[str]]


def quoted(text: str) -> str:
    """A log's text in quotes for a message: shortened, and with its control characters escaped."""
    return repr(text if len(text) <= 80 else text[:80] + "...")


class SkippedLines:
    """Counts the lines of a log that were left out, by reason, and keeps an example of each reason."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}

    def add(self, reason: str, example: str, count: int = 1) -> None:
        self.counts[reason] += count
        self.examples.setdefault(reason, example)

    def describe(self, reason: str) -> str:
        example = f", such as {quoted(self.examples[reason])}" if self.examples[reason].strip() else ""
        return f"{reason}: {self.counts[reason]:,}{example}"


class LogFormat(ABC):
    """A format of log, which splits lines into fields. `preamble` counts non-blank lines to skip first."""

    name: str
    preamble = 0
    notes: Sequence[str] = ()
    # The header's word for each field.
    headings: dict[str, str]

    @abstractmethod
    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        """Cut whole lines into fields. Blank lines and comments vanish; damaged lines go to `skipped`."""


# Some words may come first: a virtual host, a chain of proxies, or what syslog adds.
_PREFIX = r"^[ \t]*+(?:\S++ ++){0,12}?"
# An object may hold spaces and quotes. The oldest clients name no protocol. The usual case comes first.
REQUEST_LINE = r'(?P<method>[^ "\n]*+) *+(?P<object>\S++(?= HTTP/)|.*?)(?: HTTP/[\d.]++)?'


class _ServerFormat(LogFormat):
    """A server's log format, given by a `pattern` that has a named group for each field."""

    def __init__(self, name: str, pattern: str) -> None:
        self.name, self.headings = name, {}
        self.pattern = re.compile(_PREFIX + pattern + ".*", re.MULTILINE)

    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        rows = self.pattern.findall(text)
        if len(rows) < text.count("\n"):
            for line in self.pattern.sub("", text).split("\n"):
                if line.strip() and not line.startswith("#"):
                    skipped.add("cut off or in another format", line)
        return dict(zip(self.pattern.groupindex, zip(*rows, strict=True), strict=False))


SERVER_FORMATS = (
    _ServerFormat(
        "Common or combined log format",
        r"(?P<client>\S++) ++(?:- [^\[\n]{1,100}?|\S++ \S++) ++\[(?P<time>[^\]\n]{8,40}+)\] ++"
        rf'"{REQUEST_LINE}" ++'
        r'(?P<status>\d{3}|-) ++(?P<size>\d++|-)(?![^\s"])',
    ),
    _ServerFormat(
        "Squid access log",
        r"(?P<time>\d++(?:\.\d++)?|\d{4}-\d\d-\d\d[T ]\S++)[ \t]++-?\d++ ++(?P<client>\S++) ++"
        r"[A-Z_]++/(?P<status>\d{1,3}) ++(?P<size>\d++|-) ++(?P<method>\S++) ++(?P<object>\S++) ",
    ),
)
