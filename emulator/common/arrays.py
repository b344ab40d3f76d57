"""Lists of integers laid end to end in numpy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def starts_of(degrees: Indices) -> NDArray[np.int64]:
    """Where each of some lists begins when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(degrees) + 1, np.int64)
    starts[1:] = degrees  # Adding up in place saves a widened copy.
    return starts.cumsum(out=starts)


def select_lists(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """The positions of the entries of the `chosen` lists, and those lists' new `starts`."""
    first = starts[chosen]
    degrees = starts[chosen + 1] - first
    new_starts = starts_of(degrees)
    return (first - new_starts[:-1]).repeat(degrees) + np.arange(new_starts[-1]), new_starts


def stable_order(keys: Indices) -> NDArray[np.int64]:
    """The positions of `keys` in rising order of key, with equal keys in their own order.

    It equals `keys.argsort(kind="stable")` for keys from 0 to 2^32, and takes a fraction of the time.
    """
    bits = len(keys).bit_length()
    keys_and_positions = keys.astype(np.int64) << bits
    keys_and_positions |= np.arange(len(keys))
    keys_and_positions.sort()
    return keys_and_positions & (1 << bits) - 1
