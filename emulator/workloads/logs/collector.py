"""Keeping the requests that a cache could serve, and putting them in order."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.workloads.logs.formats.columns import BLANKS
from emulator.workloads.logs.formats.format import FieldTexts, SkippedLines
from emulator.workloads.logs.numbering import Numbering, as_first_seen
from emulator.workloads.logs.times import UNREADABLE, TimeParser
from emulator.workloads.logs.values import CachedParser, is_200, is_get, parse_sizes

NOT_GET, NOT_200, NO_SIZE = "not a GET", "status not 200", "no size above 0"
_TIMES_SAMPLED = 200


class RequestCollector:
    """Takes a log's fields block by block, and keeps the requests that a cache could serve as numbers."""

    def __init__(self, skipped: SkippedLines, time_heading: str) -> None:
        self._skipped, self._time_heading = skipped, time_heading
        self._objects, self._clients = Numbering("objects"), Numbering("clients")
        self._numberings = {"object": self._objects, "client": self._clients}
        self._parts: dict[str, list[NDArray[Any]]] = {"size": [], "time": []}
        self._times: TimeParser | None = None
        self.kept = 0

    @property
    def notes(self) -> list[str]:
        notes = list(self._times.notes) if self._times else []
        if len(self._clients.number_of) == 1 and self.kept > 1:
            notes.append(
                "The log has one client, so user 0 makes every request. With demands.columns.client: none, "
                "the users take turns."
            )
        return notes

    def add(self, cells: FieldTexts) -> None:
        if not any(cells.values()):
            return
        keep = np.ones(len(cells["object"]), bool)

        def require(passed: NDArray[np.bool_], field: str, reason: str) -> None:
            if len(failed := np.flatnonzero(keep & ~passed)):
                self._skipped.add(reason, cells[field][failed[0]], len(failed))
                keep[failed] = False

        for field, test, reason in (("method", is_get, NOT_GET), ("status", is_200, NOT_200)):
            if field in cells:
                require(CachedParser(test).apply(cells[field], bool), field, reason)
        if "size" in cells:
            sizes = parse_sizes(cells["size"])
            require(sizes >= 0, "size", "unreadable size")
            require(sizes > 0, "size", NO_SIZE)
        names = {field: list(map(str.strip, cells[field])) for field in self._numberings if field in cells}
        if any(blank in names["object"] for blank in BLANKS):
            require(np.array([name not in BLANKS for name in names["object"]]), "object", "no object")
        if "time" in cells:
            self._times = self._times or TimeParser(cells["time"][:_TIMES_SAMPLED], self._time_heading)
            times = self._times.parse(cells["time"])
            require(times != UNREADABLE, "time", "unreadable time")
            self._parts["time"].append(times[keep])
        flags = None if keep.all() else keep.tolist()
        for field, texts in names.items():
            self._numberings[field].add(list(compress(texts, flags)) if flags else texts)
        self.kept += int(np.count_nonzero(keep))
        if "size" in cells:
            self._parts["size"].append(sizes[keep])

    def in_order(self) -> tuple[Indices, Indices | None, Any, Any, Sequence[str]]:
        """The objects, clients, times, sizes and names of a `RequestLog`."""
        parts = {field: np.concatenate(blocks) for field, blocks in self._parts.items() if blocks}
        self._parts.clear()
        for field, numbering in self._numberings.items():
            if len(numbers := numbering.numbers()):
                parts[field] = numbers
        times = None
        if self._times:
            times = self._times.finish(parts.pop("time"))
            if (times[1:] < times[:-1]).any():
                order = times.argsort(kind="stable")
                times, parts = times[order], {field: part[order] for field, part in parts.items()}
            times -= times[0]
        objects, former = as_first_seen(parts["object"])
        clients = as_first_seen(parts["client"])[0] if "client" in parts else None
        as_logged = list(self._objects.number_of)
        names = [as_logged[number] for number in former.tolist()]
        return objects, clients, times, parts.get("size"), names
