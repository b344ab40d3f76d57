"""Lists of integers laid end to end in numpy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.integer[Any]]


def starts_of(degrees: Indices) -> NDArray[np.int64]:
    """Where each of some lists begins when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(degrees) + 1, np.int64)
    np.cumsum(degrees, out=starts[1:])
    return starts


def select_lists(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """The positions of the entries of the `chosen` lists, and those lists' new `starts`."""
    first = starts[chosen]
    degrees = starts[chosen + 1] - first
    new_starts = starts_of(degrees)
    return (first - new_starts[:-1]).repeat(degrees) + np.arange(new_starts[-1]), new_starts
