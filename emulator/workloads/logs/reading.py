"""From a log file to its requests: text, then fields, then numbers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import InputError, errors_about
from emulator.workloads.logs.collector import NO_SIZE, NOT_200, NOT_GET, RequestCollector
from emulator.workloads.logs.files.text import LogText
from emulator.workloads.logs.formats.columns import BLANKS, UNUSED
from emulator.workloads.logs.formats.detection import detect_format
from emulator.workloads.logs.formats.format import LogFormat, SkippedLines

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 2_000_000
_FILLED_LINE = re.compile(r"^[^\S\n]*+\S.*", re.MULTILINE)
# Damage to more than this share of the lines may be a format misread, and gets a note.
_MUCH_DAMAGE = 0.05


class RequestLog(NamedTuple):
    """The usable requests of a log, in time order, with objects and clients numbered as first seen.

    `objects`, `clients`, `times` (microseconds since the first) and `logged_sizes` are by request, and
    `names` by object. `lines` leaves out headers, comments and blank lines: it is the kept plus the
    `skipped`.
    """

    objects: Indices
    clients: Indices | None
    times: NDArray[np.int64] | None
    logged_sizes: NDArray[np.int64] | None
    names: Sequence[str]
    format: str
    lines: int
    skipped: dict[str, int]
    notes: Sequence[str]

    @property
    def sizes(self) -> NDArray[np.int64] | None:
        """Each object's size, which is the largest that was logged for it. None if the log has no sizes."""
        return self.sizes_among_first(len(self.objects))

    def sizes_among_first(self, requests: int) -> NDArray[np.int64] | None:
        """The largest size of each object among the first `requests` requests alone."""
        if self.logged_sizes is None:
            return None
        objects = self.objects[:requests]
        sizes = np.zeros(objects.max(initial=-1) + 1, np.int64)
        np.maximum.at(sizes, objects, self.logged_sizes[:requests])
        return sizes


def read_log(path: Path, columns: Mapping[str, str] | None = None) -> RequestLog:
    """Read the requests in a log of any known format. `columns` names a table's column for some fields."""
    text, skipped, columns = LogText(Path(path)), SkippedLines(), columns or {}
    unused = {field for field, name in columns.items() if str(name).lower() in (UNUSED, *BLANKS)}
    if "object" in unused:
        raise InputError("demands.columns.object must name a column")
    columns = {field: UNUSED if field in unused else str(name) for field, name in columns.items()}
    blocks = (block for block in text if not block.isspace() and block)
    head = _head(blocks)
    lines = list(islice(_FILLED_LINE.finditer(head), _SAMPLE_LINES))
    with errors_about(path):
        if not lines:
            raise InputError("it is empty, so it has no request")
        log_format = detect_format([line[0] for line in lines], columns)
    collector = RequestCollector(skipped, log_format.headings.get("time", ""))
    body = head[lines[log_format.preamble - 1].end() + 1 :] if log_format.preamble else head
    for block in filter(None, chain([body], blocks)):
        with errors_about(path):
            cells = log_format.split(block, skipped)
            collector.add({field: cells[field] for field in cells.keys() - unused})
    with errors_about(path):
        if not collector.kept:
            raise InputError(_nothing_usable(log_format, skipped))
        requests = collector.in_order()
    total = collector.kept + skipped.counts.total()
    return RequestLog(
        *requests,
        format=log_format.name + (f", packed with {text.compression}" if text.compression else ""),
        lines=total,
        skipped=dict(skipped.counts.most_common()),
        notes=(*text.notes, *log_format.notes, *collector.notes, *_damage_notes(skipped, total)),
    )


def _head(blocks: Iterator[str]) -> str:
    head = ""
    for block in blocks:
        head += block
        if head.count("\n") >= 2 * _SAMPLE_LINES or len(head) >= _SAMPLE_CHARACTERS:
            break
    return head


def _nothing_usable(log_format: LogFormat, skipped: SkippedLines) -> str:
    reasons = "; ".join(skipped.describe(reason) for reason, _ in skipped.counts.most_common())
    found = f"Its lines were skipped ({reasons})" if reasons else "It has no line below its header"
    if reasons and log_format.headings:
        found += ". A column can be left unread, as in demands.columns.status: none"
    return f"no usable request. It was read as {log_format.name}. {found}"


def _damage_notes(skipped: SkippedLines, lines: int) -> Iterator[str]:
    for reason, count in skipped.counts.items():
        if reason not in (NOT_GET, NOT_200, NO_SIZE) and count > max(_MUCH_DAMAGE * lines, 2):
            yield f"{count / lines:.0%} of the log's lines could not be read ({skipped.describe(reason)})."
