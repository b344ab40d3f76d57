"""Random numbers that no library's version can change."""

import hashlib

import numpy as np
from numpy.typing import NDArray


def draws(count: int, *key: int) -> NDArray[np.int64]:
    """`count` numbers of 64 bits that depend on `key` alone. A longer draw begins with a shorter one."""
    stream = hashlib.shake_128(" ".join(f"{part:x}" for part in key).encode()).digest(8 * count)
    return np.frombuffer(stream, dtype="<i8").astype(np.int64)


def shuffled(count: int, *key: int) -> NDArray[np.intp]:
    """The numbers below `count`, in an order that depends on `key` alone."""
    return np.argsort(draws(count, *key), kind="stable")
