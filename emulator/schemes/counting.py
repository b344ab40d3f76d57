"""Exact counts for closed forms, refused before they grow too long to compute or print."""

import math
from collections.abc import Iterable
from functools import lru_cache

from emulator.common.errors import TooLargeError
from emulator.pda.parameters import Parameters

# Python neither prints nor reads an integer past 4,300 digits.
MAX_DIGITS = 4000
_LIMIT = 10**MAX_DIGITS


def _too_long() -> TooLargeError:
    return TooLargeError(f"K·F would have more than {MAX_DIGITS:,} digits, which is the limit")


def bounded(count: int) -> int:
    """Return `count`, or raise `TooLargeError` if it has more than `MAX_DIGITS` digits."""
    if count >= _LIMIT:
        raise _too_long()
    return count


def bounded_parameters(*, K: int, F: int, Z: int, S: int) -> Parameters:
    """Return `Parameters`, or raise `TooLargeError` if K·F has more than `MAX_DIGITS` digits."""
    bounded(K * F)  # S and the terms of every load are no larger.
    return Parameters(K=K, F=F, Z=Z, S=S)


def multiply(factors: Iterable[int]) -> int:
    """The product of positive factors, refused as soon as it has too many digits."""
    result = 1
    for factor in factors:
        result = bounded(result * factor)
    return result


def power(base: int, exponent: int) -> int:
    """base^exponent, refused before it is computed if it would have too many digits."""
    if (base.bit_length() - 1) * exponent > _LIMIT.bit_length():
        raise _too_long()
    return bounded(int(base**exponent))


@lru_cache(maxsize=4096)  # The planner asks for the same few some 10^5 times.
def binomial(n: int, k: int) -> int:
    """The binomial coefficient C(n, k), which is 0 unless 0 <= k <= n."""
    if not 0 <= k <= n:
        return 0
    k = min(k, n - k)
    if k:
        power(n // k, k)  # A lower bound, and cheap to refuse.
    return bounded(math.comb(n, k))


def gaussian_binomial(n: int, k: int, q: int) -> int:
    """[n, k], the number of k-dimensional subspaces of GF(q)^n, for 0 <= k <= n."""
    k = min(k, n - k)
    power(q, k * (n - k))  # A lower bound.
    count = 1
    for index in range(k):
        count = count * (q ** (n - index) - 1) // (q ** (index + 1) - 1)
    return bounded(count)
