"""The logs that web servers and proxies write, which have no header."""

import re

from emulator.workloads.logs.format import FieldTexts, LogFormat, SkippedLines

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
