"""Keeping the lines that a cache could serve, and turning them into requests in order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Flags, Indices
from emulator.common.errors import InputError
from emulator.common.terminal import printable
from emulator.common.units import format_share
from emulator.workloads.logs.clients import client_texts, parse_client
from emulator.workloads.logs.files.limits import check_requests
from emulator.workloads.logs.formats.format import BLANKS, FieldTexts, SkippedLines
from emulator.workloads.logs.numbering import Numbering, as_first_seen
from emulator.workloads.logs.request_log import RequestLog
from emulator.workloads.logs.slices import cut_into_slices, sent_bytes
from emulator.workloads.logs.times import UNREADABLE, TimeParser
from emulator.workloads.logs.values import (
    CachedParser,
    is_read,
    parse_counts,
    parse_sizes,
    parse_success,
    parse_watched,
    quoted,
    shortened,
)

NOT_GET, NOT_200, NO_SIZE = "not a GET", "status not 200", "no size above 0"
_FIELD_ORDER = ("time", "client", "method", "object", "status", "size", "count", "range", "watched")
_TIMES_SAMPLED = 200
# Above these shares, damaged lines may be a format misread, and range requests matter. Each gets a note.
_MUCH_DAMAGE = _MUCH_PARTIAL = 0.05


class _Block:
    """The fields of some lines. `keep` marks the lines that have met every requirement so far."""

    def __init__(self, cells: FieldTexts, skipped: SkippedLines) -> None:
        self.cells, self._skipped = cells, skipped
        self.keep = np.ones(len(cells["object"]), bool)

    def require(self, passed: Flags, field: str, reason: str) -> None:
        if len(failed := np.flatnonzero(self.keep & ~passed)):
            self._skipped.add(reason, self.cells[field][failed[0]], len(failed))
            self.keep[failed] = False

    def first_kept_line(self) -> dict[str, str]:
        """What is taken for each field of the first kept line, in a form that is safe to print."""
        first = int(self.keep.argmax())
        texts = {field: self.cells[field][first].strip() for field in _FIELD_ORDER if field in self.cells}
        if "client" in texts:
            texts["client"] = parse_client(texts["client"])
        return {field: printable(shortened(text)) for field, text in texts.items()}


class RequestCollector:
    """Takes a log's fields block by block, and keeps each successful read as a few numbers.

    With `slice_bytes`, responses of a byte range are kept too, and files are cut into slices of that size.
    """

    def __init__(self, skipped: SkippedLines, slice_bytes: int | None) -> None:
        self._skipped, self._slice_bytes = skipped, slice_bytes
        self._numberings = {"object": Numbering("objects"), "client": Numbering("clients", parse_client)}
        self._times = TimeParser()
        self._time_heading: str | None = None
        self._blocks: defaultdict[str, list[NDArray[Any]]] = defaultdict(list)
        self._fields: set[str] = set()
        self._first_line: dict[str, str] = {}
        self._all_bytes = self._kept_bytes = self._unread_range_bytes = 0.0
        self.kept = 0

    def begin_file(self, time_heading: str) -> None:
        """Say that the next blocks are from another file, which may write its times in another way."""
        self._time_heading = time_heading

    def add(self, cells: FieldTexts) -> None:
        """Take the fields of some more lines."""
        if not any(cells.values()):
            return
        block = _Block({**cells, "object": list(map(str.strip, cells["object"]))}, self._skipped)
        if clients := client_texts(cells):
            block.cells["client"] = clients
        self._require_same_fields(block.cells.keys() & {"time", "client", "size", "watched"})
        numbers = self._select(block)
        if not (kept := int(np.count_nonzero(block.keep))):
            return
        for field, values in numbers.items():
            self._blocks[field].append(values[block.keep])
        flags = None if kept == len(block.keep) else block.keep.tolist()
        for field in self._numberings.keys() & block.cells.keys():
            texts = block.cells[field]
            self._blocks[field].append(
                self._numberings[field].number(list(compress(texts, flags)) if flags else texts)
            )
        if not self.kept:
            self._first_line = block.first_kept_line()
        self.kept += kept

    def _require_same_fields(self, fields: set[str]) -> None:
        if self.kept and (differing := sorted(fields ^ self._fields)):
            raise InputError(
                f"only some of the log's files have a {differing[0]}; to leave it unread in all, set "
                f"demands.columns.{differing[0]}: none"
            )
        self._fields = fields

    def _select(self, block: _Block) -> dict[str, NDArray[Any]]:
        """Apply the rules of docs/reference/logs.md in their order. Returns the numbers on every line."""
        cells, numbers = block.cells, {}
        if "method" in cells:
            block.require(CachedParser(is_read).apply(cells["method"], bool), "method", NOT_GET)
        is_partial = None
        if "status" in cells:
            statuses = CachedParser(parse_success).apply(cells["status"], np.int16)
            is_partial = block.keep & (statuses == 206)
            block.require((statuses == 200) | (is_partial & ("range" in cells)), "status", NOT_200)
        if "size" in cells:
            numbers["size"] = parse_sizes(cells["size"])
            block.require(numbers["size"] >= 0, "size", "unreadable size")
            block.require(numbers["size"] > 0, "size", NO_SIZE)
        if any(blank in cells["object"] for blank in BLANKS):
            block.require(np.array([name not in BLANKS for name in cells["object"]]), "object", "no object")
        if "time" in cells:
            numbers["time"] = self._parse_times(cells["time"])
            block.require(numbers["time"] != UNREADABLE, "time", "unreadable time")
        if "watched" in cells:
            numbers["watched"] = CachedParser(parse_watched).apply(cells["watched"], np.float64)
            block.require(numbers["watched"] >= 0, "watched", "unreadable time watched")
        counts = np.ones(len(block.keep), np.int32)
        if "count" in cells:
            counts = parse_counts(cells["count"])
            block.require(counts > 0, "count", "no count above 0")
        sizes = numbers.get("size")
        if self._slice_bytes:
            numbers |= self._select_ranges(block, sizes, is_partial)
        if sizes is not None:
            logged = np.maximum(sizes, 0) * counts.astype(float)
            self._all_bytes += logged.sum()
            self._kept_bytes += logged[block.keep].sum()
            if is_partial is not None and "range" not in cells:
                self._unread_range_bytes += logged[is_partial].sum()
        return numbers | {"count": counts}

    def _parse_times(self, texts: Sequence[str]) -> NDArray[np.int64]:
        if self._time_heading is not None:
            self._times.begin_file(texts[:_TIMES_SAMPLED], self._time_heading)
            self._time_heading = None
        return self._times.parse(texts)

    def _select_ranges(
        self, block: _Block, sizes: Indices | None, is_partial: Flags | None
    ) -> dict[str, Any]:
        if sizes is None and "range" not in block.cells:
            raise InputError("it has neither sizes nor byte ranges, so remove demands.slice")
        sent = sent_bytes(block.cells.get("range", [""] * len(block.keep)), sizes, is_partial)
        block.require(sent.stop > sent.first, "range", "unreadable byte range")
        return {"first": sent.first, "stop": sent.stop, "size": sent.length}

    def finish(self, format_name: str, notes: Sequence[str]) -> RequestLog:
        """The log of all that was added, with these notes before its own."""
        columns = self._in_time_order()
        objects, former = as_first_seen(columns.pop("object"))
        as_logged = self._numberings["object"].names()
        names, slices = [as_logged[number] for number in former.tolist()], None
        notes = [*notes, *self._times.notes, *self._notes(names)]
        if self._slice_bytes:
            ranges = columns.pop("first"), columns.pop("stop")
            counts, objects, slices = cut_into_slices(objects, *ranges, self._slice_bytes)
            columns = {field: each.repeat(counts) for field, each in columns.items()}
            names = slices.names(names)
        return RequestLog(
            objects=objects,
            clients=as_first_seen(columns["client"])[0] if "client" in columns else None,
            times=columns.get("time"),
            logged_sizes=columns.get("size"),
            watched=columns.get("watched"),
            names=names,
            slices=slices,
            format=format_name,
            kept=self.kept,
            skipped=dict(self._skipped.counts.most_common()),
            kept_share=min(float(self._kept_bytes / self._all_bytes), 1.0) if self._all_bytes else None,
            first_line=self._first_line,
            notes=tuple(dict.fromkeys(notes)),
        )

    def _in_time_order(self) -> dict[str, NDArray[Any]]:
        """The numbers of the kept lines, each as often as its count says."""
        columns = {field: np.concatenate(self._blocks.pop(field)) for field in list(self._blocks)}
        if "time" in columns:
            columns["time"] = times = self._times.finish(columns["time"])
            if (times[1:] < times[:-1]).any():
                order = times.argsort(kind="stable")
                columns = {field: each[order] for field, each in columns.items()}
            columns["time"] -= columns["time"][0]
        if (counts := columns.pop("count")).max() > 1:
            check_requests(counts.sum(dtype=float))
            columns = {field: each.repeat(counts) for field, each in columns.items()}
        return columns

    def _notes(self, names: list[str]) -> Iterator[str]:
        """Notes on what may make the requests differ from those that the server really had."""
        if len(self._numberings["client"]) == 1 and self.kept > 1:
            yield (
                "The log has one client, so user 0 makes every request. With demands.columns.client: none, "
                "the users take turns."
            )
        if cut := [name for name in names if name[-1] == "?" and "://" in name]:
            yield (
                f"Some URLs end at their '?', such as {quoted(cut[0])}, so different files may count as one. "
                "Squid logs them whole with `strip_query_terms off`."
            )
        if self._unread_range_bytes > _MUCH_PARTIAL * self._all_bytes:
            share = format_share(self._unread_range_bytes / self._all_bytes)
            remedy = "the log must have each one's range, such as nginx's $http_range"
            yield (
                f"Responses of a byte range (status 206), with {share} of the log's bytes, were left out. To "
                f"count them, {'' if self._slice_bytes else 'set demands.slice, as in 1 MB, and '}{remedy}."
            )
        lines = self.kept + self._skipped.counts.total()
        for reason, count in self._skipped.counts.items():
            if reason not in (NOT_GET, NOT_200, NO_SIZE) and count > max(_MUCH_DAMAGE * lines, 2):
                example = self._skipped.describe(reason)
                yield f"{count / lines:.0%} of the log's lines could not be read ({example})."
