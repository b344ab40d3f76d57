"""Lists of integers laid end to end in numpy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def starts_of(lengths: Indices) -> NDArray[np.int64]:
    """The offset of each list, given their lengths, when lists are laid end to end; then the total."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    starts[1:] = lengths  # Adding up in place saves a widened copy.
    return starts.cumsum(out=starts)


def expand_ranges(firsts: Indices, lengths: Indices) -> tuple[Indices, Indices]:
    """List the integers of each range, one range after another. Also return `starts_of(lengths)`."""
    starts = starts_of(lengths)
    return (firsts - starts[:-1]).repeat(lengths) + np.arange(starts[-1]), starts


def select_lists(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """Pick some of the lists that lie end to end: the positions of their entries, and their new starts.

    >>> select_lists(starts_of(np.array([2, 1, 3])), np.array([2, 0]))
    (array([3, 4, 5, 0, 1]), array([0, 3, 5]))
    """
    first = starts[chosen]
    return expand_ranges(first, starts[chosen + 1] - first)


def stable_order(keys: Indices) -> NDArray[np.int64]:
    """The indices that sort `keys`. Equal keys stay in the order in which they came.

    It equals `keys.argsort(kind="stable")` for keys from 0 to 2^32, and takes a fraction of the time.
    """
    bits = len(keys).bit_length()
    keys_and_positions = keys.astype(np.int64) << bits
    keys_and_positions |= np.arange(len(keys))
    keys_and_positions.sort()
    return keys_and_positions & (1 << bits) - 1
