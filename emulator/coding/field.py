"""Multiplying bytes in GF(256), which only delivery with several antennas needs. It is all table look-ups."""

import numpy as np

from emulator.caching.delivery.precoding import products
from emulator.coding.store import Bytes

# From this length, a call for each row costs less than an index for each byte.
_LONG_ROW = 512


def times(factor: int, data: Bytes | bytes) -> Bytes:
    """Multiply every byte by one factor in GF(256)."""
    # `translate` is faster than a numpy look-up, which first turns each byte into an 8-byte index.
    return np.frombuffer(bytes(data).translate(products()[factor].tobytes()), np.uint8)


def scale_rows(rows: Bytes, factors: Bytes) -> None:
    """Multiply each row of a matrix by its own factor, in place."""
    if rows.shape[1] < _LONG_ROW:
        products().ravel().take(factors[:, None].astype(np.uint16) << 8 | rows, out=rows, mode="clip")
        return
    for row, factor in zip(rows, factors.tolist(), strict=True):
        if factor != 1:
            row[:] = times(factor, row) if factor else 0
