"""Difference packings, Singer sets and progression-free sets: Sections VI-A and VI-B of arXiv:2501.11855."""

import math
from itertools import product
from typing import Self

import numpy as np

from emulator.common.errors import InputError, TooLargeError
from emulator.designs.fields import Elements, FiniteField
from emulator.designs.integers import prime_divisors, require_prime_power
from emulator.designs.nhsdp import construction_2
from emulator.designs.residues import MAX_SET_SIZE, ResidueSet, find_half_sum, require_modulus

MAX_SINGER_ORDER = 4096
MAX_GREEDY_MODULUS = 10**7


class DifferencePacking(ResidueSet):
    """Residues modulo v in which no difference occurs twice, such as {0, 1, 3} modulo 7."""

    @classmethod
    def singer(cls, q: int) -> Self:
        """Singer's difference set of order q, with its modulus."""
        return cls(q * q + q + 1, singer_difference_set(q))

    def counterexample(self) -> str | None:
        """A difference that occurs twice, or None if this is a difference packing."""
        # Any v non-zero differences hold a repeat, so a larger set is judged by its first elements.
        first = self.elements[: math.isqrt(self.v) + 2]
        elements: Elements = np.array(first, dtype=np.int32 if self.v < 2**31 else np.int64)
        differences = (elements[:, None] - elements).ravel()
        differences %= self.v
        differences.sort()
        nonzero = differences[len(elements) :]
        repeats = nonzero[1:] == nonzero[:-1]
        if not repeats.any():
            return None
        difference, members = int(nonzero[repeats.argmax()]), set(self.elements)
        pairs = [f"{x} - {y}" for x in self.elements if (y := (x - difference) % self.v) in members]
        return f"the difference {difference} (mod {self.v}) is both {pairs[0]} and {pairs[1]}"

    def difference_set_counterexample(self) -> str | None:
        """A difference that occurs twice or never, or None if this is a difference set."""
        fault, size = self.counterexample(), len(self.elements)
        if fault or size * (size - 1) == self.v - 1:
            return fault
        # There are too few differences to fill 0..size², so the gap is among those.
        elements, seen = np.array(self.elements), np.zeros(size * size + 1, dtype=bool)
        for element in elements:
            differences = (element - elements) % self.v
            seen[differences[differences < len(seen)]] = True
        return f"no two elements differ by {seen.argmin()} (mod {self.v})"


def greedy_difference_packing(v: int) -> DifferencePacking:
    """A difference packing modulo v, built from 0 by always adding the least residue that keeps it one."""
    require_modulus(v)
    if v > MAX_GREEDY_MODULUS:
        raise TooLargeError(f"the greedy packing takes v up to {MAX_GREEDY_MODULUS:,}; got v = {v}")
    free = np.ones(v, dtype=bool)
    chosen = np.zeros(0, dtype=np.int64)
    element = 0
    while free[element]:
        chosen = np.append(chosen, element)
        # A later x is barred by x + a = b + c and by 2x = a + b; these are the cases with the new element.
        free[(element + chosen[:, None] - chosen) % v] = False
        free[(chosen[:, None] + chosen - element) % v] = False
        doubles = (element + chosen) % v
        doubles = np.concatenate([doubles, doubles + v])
        free[doubles[doubles % 2 == 0] // 2] = False
        element += int(free[element:].argmax())
    return DifferencePacking.of(v, chosen.tolist())


def singer_difference_set(q: int) -> tuple[int, ...]:
    """The q + 1 residues of a difference set modulo q² + q + 1, in increasing order, for a prime power q.

    The powers x^i of a generator of GF(q³) run through the points of the projective plane. The set holds
    the i for which x^i has no x² term, which are the points of one line.

    >>> singer_difference_set(2)
    (0, 1, 3)
    """
    require_prime_power(q)
    if q > MAX_SINGER_ORDER:
        raise TooLargeError(f"Singer sets are built up to q = {MAX_SINGER_ORDER:,}; got q = {q}")
    field, v, stride = FiniteField(q), q * q + q + 1, q + 1
    times_x = _plane_generator(field)
    # The x² term of x^(a·stride + b) is a dot product, so 2(q + 1) vectors give all v of them.
    low = _orbit(field, [1, 0, 0], times_x, stride)
    high = _orbit(field, [0, 0, 1], field.matrix_power(times_x, stride).T, stride)
    return tuple(np.flatnonzero(field.matmul(high, low.T).ravel()[:v] == 0).tolist())


def _plane_generator(field: FiniteField) -> Elements:
    """The matrix of multiplication by x, modulo a cubic for which x^v is the first scalar power."""
    v = field.q**2 + field.q + 1
    primes = prime_divisors(v)

    def is_scalar(matrix: Elements, exponent: int) -> bool:
        return not field.matrix_power(matrix, exponent)[0, 1:].any()

    # The constant term is the norm of x, and a generator's norm generates GF(q).
    for square, linear in product(range(field.q), repeat=2):
        times_x = np.array([[0, 1, 0], [0, 0, 1], [field.generator, linear, square]], dtype=np.int32)
        if is_scalar(times_x, v) and not any(is_scalar(times_x, v // prime) for prime in primes):
            return times_x
    raise AssertionError("every finite field has a primitive cubic")


def _orbit(field: FiniteField, start: list[int], matrix: Elements, count: int) -> Elements:
    """The rows start·matrix^i for i below `count`."""
    rows: Elements = np.array([start], dtype=np.int32)
    while len(rows) < count:
        rows = np.concatenate([rows, field.matmul(rows, matrix)])
        matrix = field.matmul(matrix, matrix)
    return rows[:count]


MAX_TERNARY_DIGITS = MAX_SET_SIZE.bit_length() - 1


class ProgressionFreeSet(ResidueSet):
    """A set with no three different elements for which x + y = 2z. For odd v it is an NHSDP of one block."""

    def counterexample(self) -> str | None:
        """A progression in the set, or None if there is none."""
        if found := find_half_sum(self.v, [self.elements]):
            x, y, z = found
            return f"{x}, {z}, {y} is a progression: {x} + {y} = 2·{z} (mod {self.v})"
        return None


def ternary_progression_free_set(n: int) -> ProgressionFreeSet:
    """The 2^n residues ±1 ± 3 ± ... ± 3^(n-1) modulo 3^n: Construction 2 with every m_i = 1."""
    if n < 1:
        raise InputError(f"n must be at least 1; got {n}")
    if n > MAX_TERNARY_DIGITS:
        raise TooLargeError(f"the set of 2^n residues is built up to n = {MAX_TERNARY_DIGITS}; got n = {n}")
    return ProgressionFreeSet.of(3**n, construction_2(3**n, [1] * n).blocks[0])
