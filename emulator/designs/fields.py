"""Finite fields, acting on whole numpy arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.common.errors import TooLargeError
from emulator.designs.integers import all_vectors, place_values, require_prime_power

MAX_FIELD_ORDER = 2**14

Elements = NDArray[np.signedinteger[Any]]


class FiniteField:
    """Arithmetic in GF(q), q = p^n, on numpy arrays. Element e is the polynomial with e's base-p digits.

    >>> int(FiniteField(4).multiply(2, 2))  # x·x = x + 1
    3
    """

    def __init__(self, q: int) -> None:
        self.p, self.degree = require_prime_power(q)
        if q > MAX_FIELD_ORDER:
            raise TooLargeError(f"fields are built up to q = {MAX_FIELD_ORDER:,}; got q = {q}")
        self.q = q
        powers = _powers_of_x(self.p, self.degree)
        self.generator = powers[1 % len(powers)]
        # The logarithm of 0 points past two periods, into zeros, so that a product needs no branch.
        self._exp = np.array(2 * powers + [0] * (2 * q - 1), dtype=np.int32)
        self._log = np.full(q, 2 * (q - 1), dtype=np.int32)
        self._log[powers] = np.arange(q - 1)
        self._inverse = np.zeros(q, dtype=np.int32)
        self._inverse[powers] = self._exp[q - 1 : 0 : -1]

    def add(self, left: ArrayLike, right: ArrayLike) -> Elements:
        """left + right."""
        a, b = np.asarray(left), np.asarray(right)
        total: Elements = a ^ b if self.p == 2 else (a + b) % self.p
        if self.p > 2:
            for place in place_values(self.p, self.degree)[:-1].tolist():
                total += (a // place + b // place) % self.p * place
        return total

    def negate(self, value: ArrayLike) -> Elements:
        """-value."""
        return self.multiply(value, self.p - 1)

    def multiply(self, left: ArrayLike, right: ArrayLike) -> Elements:
        """left · right."""
        product: Elements = self._exp[self._log[np.asarray(left)] + self._log[np.asarray(right)]]
        return product

    def invert(self, value: ArrayLike) -> Elements:
        """1/value, and 0 for 0."""
        inverse: Elements = self._inverse[np.asarray(value)]
        return inverse

    def matmul(self, left: Elements, right: Elements) -> Elements:
        """The matrix product, broadcast over leading axes as `@` is."""
        total = self.multiply(left[..., :, :1], right[..., :1, :])
        for inner in range(1, left.shape[-1]):
            total = self.add(total, self.multiply(left[..., :, inner, None], right[..., None, inner, :]))
        return total

    def matrix_power(self, matrix: Elements, exponent: int) -> Elements:
        """A square matrix raised to a power, by repeated squaring."""
        result: Elements = np.eye(len(matrix), dtype=np.int32)
        for bit in f"{exponent:b}":
            result = self.matmul(result, result)
            if bit == "1":
                result = self.matmul(result, matrix)
        return result


def _powers_of_x(p: int, degree: int) -> list[int]:
    """1, x, x², ... under the first rule x^degree = tail for which they are all the non-zero elements."""
    digits = all_vectors(p, degree)
    shifted = np.pad(digits[:, 1:], ((0, 0), (0, 1)))
    for tail in digits[digits[:, -1] != 0]:  # With a constant term x is a unit, so its powers return to 1.
        times_x = ((shifted + digits[:, :1] * tail) % p @ place_values(p, degree)).tolist()
        powers = [1]
        while (following := times_x[powers[-1]]) != 1:
            powers.append(following)
        if len(powers) == len(digits) - 1:
            return powers
    raise AssertionError("every finite field has a primitive polynomial")
