"""The fields of a request, and the names that tables usually give their columns."""

import re
from collections.abc import Mapping, Sequence

# Without case or punctuation. An earlier group wins over a later one.
USUAL_NAMES = {
    "object": (
        "object objectid objid obj objectname objectkey",
        "requesturi requesturl clientrequesturi urloriginal urlfull",
        "url uri csuri csuristem requrl httpurl",
        "path urlpath uripath requestpath clientrequestpath file filename filepath fileid reqpath resource",
        "request requestline",
        "key item itemid content contentid video videoid asset assetid page",
        "id",
        "film filmid",
    ),
    "time": (
        "timestamp datetime ts timelocal timeiso8601 edgestarttimestamp unixtime epoch eventtime timeutc",
        "startutc",
        "time timestampms timems tsms timestampus timeus times timestamps timestamputc clocktime msec optime",
        "date createdat requestedat accesstime starttime when startlocal edgeendtimestamp",
    ),
    "client": (
        "client clientid clientip clientaddress clienthost cip remoteaddr remotehost",
        "clientaddr remoteip remoteaddress",
        "ip ipaddress srcip sourceip cliip sourceaddress srcaddr",
        "user userid uid username",
        "host hostname",
    ),
    # The client as a proxy reported it, in place of the proxy's own address.
    "forwarded": (
        "cfconnectingip httpcfconnectingip trueclientip",
        "xforwardedfor httpxforwardedfor csxforwardedfor requestxforwardedfor forwardedfor xff",
        "xrealip httpxrealip requestxrealip",
    ),
    "size": (
        "size objectsize objsize filesize sizebytes sizeinbytes downstreamcontentsize",
        "bytes bodybytessent responsebytes responsesize contentsize contentlength edgeresponsebytes",
        "bytessent sentbytes scbytes length edgeresponsebodybytes valuesize",
    ),
    "method": ("method httpmethod requestmethod clientrequestmethod csmethod reqmethod verb",),
    "status": (
        "status statuscode httpstatus httpstatuscode scstatus responsecode responsestatus edgeresponsestatus",
        "downstreamstatus",
        "response httpcode code",
    ),
    # How many times the row happened.
    "count": ("opcount", "repeats repeat repeatcount occurrences numrequests", "count"),
    "range": (
        "contentrange senthttpcontentrange downstreamcontentrange sccontentrange",
        "range httprange requestrange byterange csrange rangeheader",
        "scrangestart rangestart",
    ),
    # For playback: how much of the film was watched.
    "watched": ("watched watchedseconds watcheds secondswatched watchtime watchseconds",),
}
_RANKS = {
    name: (field, rank)
    for field, groups in USUAL_NAMES.items()
    for rank, group in enumerate(groups)
    for name in group.split()
}
# Where a trace of a store or a disk says whether a row read or wrote.
OPERATION_NAME = re.compile("^(op|opcode|optype|operation|cmd|command|iotype|rw)$")
# Parts of names that suggest a field, and are not enough to take it from.
HINTS = {
    "time": "time|date",
    "client": "client|remote|ip$",
    "size": "size|byte",
    "method": OPERATION_NAME.pattern,
    "status": "status",
    "count": "^(hits|hitcount|requests|frequency)$",
}
# A column of these names holds a field together with one of the others: a day and a clock, a path and a
# query, or the two ends of a range.
PARTNERS = {
    "time": ("date",),
    "csuristem": ("csuriquery",),
    "uri": ("args", "querystring"),
    "urlpath": ("urlquery",),
    "scrangestart": ("scrangeend",),
    "rangestart": ("rangeend",),
}
# What `columns` says of a field that is not to be read.
UNUSED = "none"
# Within these parts of a nested record, a name such as `status` or `ip` is not about the client's request.
_OTHER_SUBJECTS = re.compile("header|upstream|origin|tls|server|destination|agent|geo|^(host|log|trace)$")


def bare_name(name: str) -> str:
    """A column's name without case or punctuation."""
    return re.sub(r"[\W_]+", "", name).casefold()


def usual_field(name: str) -> tuple[str, int]:
    """The field that a column of this name usually holds, and the name's rank for it; or ("", 0).

    A dotted path is known by its last parts, and ranks a little behind the same name alone.

    >>> usual_field("request.uri")[0], usual_field("request.headers.Host")[0], usual_field("Client IP")
    ('object', '', ('client', 0))
    """
    parts = [bare_name(part) for part in name.split(".")]
    for start in range(len(parts)):
        if field_and_rank := _RANKS.get("".join(parts[start:])):
            field, outer = field_and_rank[0], parts[:start]
            if field not in ("forwarded", "range") and any(map(_OTHER_SUBJECTS.search, outer)):
                break
            if field == "size" and {"request", "req"} & set(outer):
                break
            return field, 2 * field_and_rank[1] + bool(outer)
    return "", 0


def is_object_heading(name: str, columns: Mapping[str, str]) -> bool:
    """Whether a text is the heading of the requested object's column: the one configured, or a usual one."""
    if "object" in columns:
        return bare_name(name) == bare_name(columns["object"])
    return "/" not in name and _RANKS.get(bare_name(name), ("",))[0] == "object"


def header_score(cells: Sequence[str], columns: Mapping[str, str]) -> int:
    """How much a line looks like a header: a point for each usual column name, two for a configured one."""
    named = {bare_name(name) for name in columns.values() if name != UNUSED and not name.isdecimal()}
    names = {bare_name(cell) for cell in cells if not cell.strip().startswith("/")}
    return len(names & _RANKS.keys()) + 2 * len(names & named)
