"""From a file to its requests: text, then cells, then numbers."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

from emulator.common.errors import InputError
from emulator.workloads.logs.collector import NO_SIZE, NOT_200, NOT_GET, Gatherer
from emulator.workloads.logs.columns import BLANKS, UNUSED
from emulator.workloads.logs.detection import detect
from emulator.workloads.logs.format import Format, Skipped
from emulator.workloads.logs.log import RequestLog
from emulator.workloads.logs.text import LogText

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 2_000_000
_FILLED_LINE = re.compile(r"^[^\S\n]*+\S.*", re.MULTILINE)
# Damage to more than this share of the lines may be a format misread, and gets a note.
_MUCH_DAMAGE = 0.05


def read(path: Path, columns: Mapping[str, str]) -> RequestLog:
    text, skipped = LogText(path), Skipped()
    unused = {field for field, name in columns.items() if str(name).lower() in (UNUSED, *BLANKS)}
    if "object" in unused:
        raise InputError("demands.columns.object must name a column")
    columns = {field: UNUSED if field in unused else str(name) for field, name in columns.items()}
    blocks = (block for block in text if not block.isspace() and block)
    head = _head(blocks)
    lines = list(islice(_FILLED_LINE.finditer(head), _SAMPLE_LINES))
    with _naming(path):
        if not lines:
            raise InputError("it is empty, so it has no request")
        form = detect([line[0] for line in lines], columns)
    gatherer = Gatherer(skipped, form.headings.get("time", ""))
    body = head[lines[form.preamble - 1].end() + 1 :] if form.preamble else head
    for block in filter(None, chain([body], blocks)):
        with _naming(path):
            cells = form.split(block, skipped)
            gatherer.add({field: cells[field] for field in cells.keys() - unused})
    with _naming(path):
        if not gatherer.kept:
            raise InputError(_nothing_usable(form, skipped))
        requests = gatherer.in_order()
    total = gatherer.kept + skipped.counts.total()
    return RequestLog(
        *requests,
        format=form.name + (f", packed with {text.packing}" if text.packing else ""),
        lines=total,
        skipped=dict(skipped.counts.most_common()),
        notes=(*text.notes, *form.notes, *gatherer.notes, *_on_damage(skipped, total)),
    )


def _head(blocks: Iterator[str]) -> str:
    head = ""
    while (
        head.count("\n") < 2 * _SAMPLE_LINES and len(head) < _SAMPLE_CHARACTERS and (more := next(blocks, ""))
    ):
        head += more
    return head


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _nothing_usable(form: Format, skipped: Skipped) -> str:
    reasons = "; ".join(skipped.describe(reason) for reason, _ in skipped.counts.most_common())
    found = f"Its lines were skipped ({reasons})" if reasons else "It has no line below its header"
    remedy = ". A column can be left unread, as in demands.columns.status: none" * bool(
        reasons and form.headings
    )
    return f"no usable request. It was read as {form.name}. {found}{remedy}"


def _on_damage(skipped: Skipped, lines: int) -> Iterator[str]:
    for reason, count in skipped.counts.items():
        if reason not in (NOT_GET, NOT_200, NO_SIZE) and count > max(_MUCH_DAMAGE * lines, 2):
            yield f"{count / lines:.0%} of the log's lines could not be read ({skipped.describe(reason)})."
