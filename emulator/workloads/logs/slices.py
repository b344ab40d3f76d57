"""Requests for byte ranges. Files are cut into slices, and a request asks for each slice that it touches."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Flags, Indices, expand_ranges
from emulator.workloads.logs.files.limits import check_requests
from emulator.workloads.logs.numbering import as_first_seen, check_distinct
from emulator.workloads.logs.values import CachedParser

_UNKNOWN = 1 << 62
# A request's `bytes=0-499` or `bytes=500-`, or a response's `bytes 0-499/1234`.
_RANGE = re.compile(r"\s*(?:bytes[= ]\s*)?(\d{1,18})-(\d{0,18})(?:/(\d{1,18}|\*))?\s*", re.IGNORECASE)


class SentBytes(NamedTuple):
    """For each line, the `first` byte of its file that was sent, the one after the last, and the least
    `length` that the file can have. `stop` is not above `first` where the line does not say.
    """

    first: Indices
    stop: Indices
    length: Indices


def sent_bytes(ranges: Sequence[str], sizes: Indices | None, is_partial: Flags | None) -> SentBytes:
    """What each line sent: its byte range as far as its size goes, or else its whole file.

    Without statuses to say which responses were partial, all with a range were.

    >>> sent = sent_bytes(["bytes=10-19", "bytes=10-", "bytes 0-9/50", "-"], np.array([10, 5, 4, 7]), None)
    >>> sent.first.tolist(), sent.stop.tolist(), sent.length.tolist()
    ([10, 10, 0, 0], [20, 15, 4, 7], [20, 15, 50, 7])
    """
    parsed = CachedParser(_parse_range)
    first, stop, total = np.array([parsed[text] for text in ranges], np.int64).reshape(-1, 3).T
    is_partial = stop > 0 if is_partial is None else is_partial
    first, stop = first * is_partial, np.where(is_partial, np.minimum(stop, total), _UNKNOWN)
    if sizes is not None:
        stop = np.minimum(stop, first + sizes.clip(0, _UNKNOWN - 1))
    stop *= stop < _UNKNOWN
    return SentBytes(first, stop, np.maximum(stop, total * (total < _UNKNOWN)))


def _parse_range(text: str) -> tuple[int, int, int]:
    """A range's first byte, the one after its last, and its file's length. No range stops at 0."""
    if not (found := _RANGE.fullmatch(text)):
        return 0, 0, _UNKNOWN
    first, last, total = found.groups("*")
    return int(first), int(last) + 1 if last else _UNKNOWN, _UNKNOWN if total == "*" else int(total)


class Slices(NamedTuple):
    """How the requested files are cut up. Object i is slice `numbers[i]` of file `files[i]`."""

    files: Indices
    numbers: Indices
    slice_bytes: int

    def sizes(self, objects: int, file_lengths: NDArray[np.int64]) -> NDArray[np.int64]:
        """The sizes of the first so many objects. A file's last slice ends where the file does."""
        left = file_lengths[self.files[:objects]] - self.numbers[:objects] * self.slice_bytes
        sizes: NDArray[np.int64] = np.minimum(left, self.slice_bytes)
        return sizes

    def names(self, file_names: Sequence[str]) -> list[str]:
        pairs = zip(self.files.tolist(), self.numbers.tolist(), strict=True)
        return [f"{file_names[file]} (slice {number})" for file, number in pairs]


def cut_into_slices(
    files: Indices, first: Indices, stop: Indices, slice_bytes: int
) -> tuple[Indices, Indices, Slices]:
    """Make a request for each slice that each range touches. Returns how many each range makes, the object
    that each of those requests asks for, and what the objects are.
    """
    counts = (stop - 1) // slice_bytes + 1 - first // slice_bytes
    check_requests(counts.sum(dtype=float))
    numbers, _ = expand_ranges(first // slice_bytes, counts)
    # A slice's number may be huge, so it is ranked before it is paired with its file.
    known_numbers, ranks = np.unique(numbers, return_inverse=True)
    pairs, which_pair = np.unique(files.repeat(counts) * len(known_numbers) + ranks, return_inverse=True)
    check_distinct(len(pairs), "slices")
    objects, former = as_first_seen(which_pair)
    sliced_files, ranks = np.divmod(pairs[former], len(known_numbers))
    return counts, objects, Slices(sliced_files, known_numbers[ranks], slice_bytes)
