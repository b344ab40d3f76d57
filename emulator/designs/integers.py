"""Roots, primes and digits, exactly."""

import math

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_count

# Miller-Rabin with these bases is exact below 3.3e24, by a result of Sorenson and Webster.
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
MAX_PRIME_POWER = 10**24


def integer_root(value: int, degree: int) -> int:
    """floor(value^(1/degree)), exactly: floating point gives 4 for 125^(1/3)."""
    root = 1 << -(-value.bit_length() // degree)
    while root**degree > value:
        root = ((degree - 1) * root + value // root ** (degree - 1)) // degree
    return root


def _is_prime(number: int) -> bool:
    if any(number % witness == 0 for witness in _WITNESSES):
        return number in _WITNESSES
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    odd = (number - 1) >> twos
    return all(
        pow(witness, odd, number) == 1
        or any(pow(witness, odd << step, number) == number - 1 for step in range(twos))
        for witness in _WITNESSES
    )


def prime_power(q: int) -> tuple[int, int] | None:
    """(p, n) if q = p^n for a prime p, and None if q is no prime power."""
    if q > MAX_PRIME_POWER:
        raise TooLargeError(f"q can be tested for a prime power only up to 10^24; got {format_count(q)}")
    for degree in range(1, max(q, 0).bit_length()):
        root = integer_root(q, degree)
        if root**degree == q and _is_prime(root):
            return root, degree
    return None


def require_prime_power(q: int) -> tuple[int, int]:
    """(p, n) with q = p^n for a prime p. Raises `InputError` if q is no prime power."""
    if found := prime_power(q):
        return found
    raise InputError(f"needs q to be a prime power (2, 3, 4, 5, 7, 8, 9, 11, ...); got q = {q}")


def prime_divisors(number: int) -> list[int]:
    """The primes that divide a small number, in increasing order."""
    small = [divisor for divisor in range(1, math.isqrt(number) + 1) if number % divisor == 0]
    return sorted(d for d in {*small, *(number // divisor for divisor in small)} if d > 1 and _is_prime(d))


def all_vectors(base: int, length: int) -> NDArray[np.int32]:
    """All vectors of this length over 0..base-1: row i holds the digits of i, most significant first."""
    numbers = np.arange(base**length, dtype=np.int32)
    return numbers[:, None] // place_values(base, length) % np.int32(base)


def place_values(base: int, length: int) -> NDArray[np.int32]:
    """The powers base^(length-1), ..., base, 1. Multiplying digits by them undoes `all_vectors`."""
    return np.array([base**place for place in reversed(range(length))], dtype=np.int32)
