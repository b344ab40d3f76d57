"""The sizes of the paper's (3; m, v, 3) perfect hash families, beside the geometric ones that it cites.

For a prime power p, quadrics give m = p²(p + 1) on p² symbols, and Hermitian varieties m = p⁵ on p³.
"""

from dataclasses import dataclass

from emulator.designs.integers import prime_power


@dataclass(frozen=True)
class TernarySizes:
    """The numbers of columns of three perfect hash families on v = 3^n symbols.

    The quadric family is None unless v is a square, and the Hermitian one unless v is a cube.
    """

    n: int
    v: int
    progression_free: int
    quadric: int | None
    hermitian: int | None


@dataclass(frozen=True)
class SingerSizes:
    """The numbers of symbols and columns of two perfect hash families for q: difference-set and quadric."""

    q: int
    v: int
    difference_set: int
    quadric_v: int
    quadric: int


def _quadric_columns(p: int) -> int:
    return p * p * (p + 1)


def ternary_sizes(largest_n: int) -> list[TernarySizes]:
    """The sizes of the perfect hash families on 3^n symbols, for each n from 1 to `largest_n`."""
    sizes = []
    for n in range(1, largest_n + 1):
        quadric = None if n % 2 else _quadric_columns(3 ** (n // 2))
        hermitian = None if n % 3 else 3 ** (n // 3 * 5)
        sizes.append(TernarySizes(n, 3**n, 6**n, quadric, hermitian))
    return sizes


def singer_sizes(largest_q: int) -> list[SingerSizes]:
    """The sizes of the difference-set and quadric hash families, for each prime power up to `largest_q`."""
    return [
        SingerSizes(q, q * q + q + 1, (q * q + q + 1) * (q + 1), q * q, _quadric_columns(q))
        for q in range(2, largest_q + 1)
        if prime_power(q)
    ]
