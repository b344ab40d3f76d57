"""The logs of web servers and proxies. Every such format is a format string, built in or the user's."""

from collections.abc import Sequence
from functools import cache

from emulator.workloads.logs.formats.format import CUT_OFF, FieldTexts, SkippedLines, TextFormat, join_texts
from emulator.workloads.logs.formats.format_strings import Variable, readings
from emulator.workloads.logs.formats.patterns import DISPENSABLE, line_pattern

_REQUEST = '[$time_local] "$request" $status $body_bytes_sent'
_COMMON = f"$remote_addr $ident $remote_user {_REQUEST}"
# The built-in formats by title. Where one has several strings, the first lines of a log show which it uses.
_BUILT_IN = {
    "Common or combined log format": (
        _COMMON,
        f"$remote_addr $host $ident $remote_user {_REQUEST}",
        f"$remote_addr $host $server_port $ident $remote_user {_REQUEST}",
        f"$remote_addr $http_x_forwarded_for $remote_user {_REQUEST}",
        f"$remote_addr $ident $http_x_forwarded_for {_REQUEST}",
        f'{_COMMON} "$http_referer" "$agent" "$http_x_forwarded_for"',
        f'{_COMMON} "$http_referer" "$agent" $http_x_forwarded_for',
    ),
    "Squid access log": (
        "$msec $elapsed $remote_addr $result/$status $bytes_sent $request_method $request_uri $user",
    ),
    "HAProxy HTTP log": (
        "$remote_addr:$remote_port [$time_local] $frontend $backend $timers $status $bytes_sent "
        '$counters_and_headers"$request"',
    ),
    "AWS load balancer log": (
        "$time_iso8601 $balancer $remote_addr:$remote_port $target $request_time $target_time $response_time "
        '$status $target_status $bytes_received $bytes_sent "$request"',
    ),
    "Amazon S3 access log": (
        '$owner $bucket [$time_local] $remote_addr $requester $id $request_method $request_uri "$line" '
        "$status $error $body_bytes_sent",
    ),
}
TITLES = dict(zip(("combined", "squid", "haproxy", "alb", "s3"), _BUILT_IN, strict=True))
TITLES |= {"common": TITLES["combined"], "elb": TITLES["alb"]}


class LineFormat(TextFormat):
    """A server's log format, made from the parts of its format string as `line_pattern` says."""

    def __init__(self, name: str, parts: Sequence[str | Variable], exact: bool) -> None:
        self.name, self._pattern = name, line_pattern(parts, exact)

    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        # For each line that fits, this lists the lines before it that did not, and then its groups.
        parts, step = self._pattern.split(text), self._pattern.groups + 1
        for line in "".join(parts[::step]).split("\n"):
            if line.strip() and not line.startswith("#"):
                skipped.add(CUT_OFF, line)
        fields: FieldTexts = {field: parts[group::step] for field, group in self._pattern.groupindex.items()}
        for field in fields.keys() & DISPENSABLE:
            fields[field] = [value or "" for value in fields[field]]
        fields.pop("unread", None)
        if "query" in fields:
            fields["object"] = join_texts(fields["object"], "?", fields.pop("query"))
        return fields


@cache
def built_in_formats(title: str) -> list[LineFormat]:
    """The formats that a title of `TITLES` stands for."""
    return [LineFormat(title, readings(string)[0], exact=False) for string in _BUILT_IN[title]]


def formats_of_string(string: str) -> list[LineFormat]:
    """The formats that a user's format string may stand for, strictest first."""
    name = "the given format"
    return [LineFormat(name, parts, exact) for parts in readings(string) for exact in (True, False)]
