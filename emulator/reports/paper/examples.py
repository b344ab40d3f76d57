"""The worked examples and constructions of Sections I to IV."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from emulator.designs import nhsdp
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.pda.verify import find_violation
from emulator.reports.paper.findings import Finding, PaperPart, by_formula, make_scheme, verified_array

_HALF = Fraction(1, 2)
_BLOCKS = [[-1, 1, -2, 2], [-4, 4, -5, 5]]
# Example 2 as printed, with c/i for the pair (c,i).
_PRINTED_ARRAY = """
*    1/1  2/1  *    4/2  5/2  *    *    *    *    10/2 11/2 *    13/1 14/1
1/1  *    3/1  4/1  *    6/2  7/2  *    *    *    *    12/2 13/2 *    0/1
2/1  3/1  *    5/1  6/1  *    8/2  9/2  *    *    *    *    14/2 0/2  *
*    4/1  5/1  *    7/1  8/1  *    10/2 11/2 *    *    *    *    1/2  2/2
4/2  *    6/1  7/1  *    9/1  10/1 *    12/2 13/2 *    *    *    *    3/2
5/2  6/2  *    8/1  9/1  *    11/1 12/1 *    14/2 0/2  *    *    *    *
*    7/2  8/2  *    10/1 11/1 *    13/1 14/1 *    1/2  2/2  *    *    *
*    *    9/2  10/2 *    12/1 13/1 *    0/1  1/1  *    3/2  4/2  *    *
*    *    *    11/2 12/2 *    14/1 0/1  *    2/1  3/1  *    5/2  6/2  *
*    *    *    *    13/2 14/2 *    1/1  2/1  *    4/1  5/1  *    7/2  8/2
10/2 *    *    *    *    0/2  1/2  *    3/1  4/1  *    6/1  7/1  *    9/2
11/2 12/2 *    *    *    *    2/2  3/2  *    5/1  6/1  *    8/1  9/1  *
*    13/2 14/2 *    *    *    *    4/2  5/2  *    7/1  8/1  *    10/1 11/1
13/1 *    0/2  1/2  *    *    *    *    6/2  7/2  *    9/1  10/1 *    12/1
14/1 0/1  *    2/2  3/2  *    *    *    *    8/2  9/2  *    11/1 12/1 *
"""
# Example 3 prints these and their negatives.
_PRINTED_BLOCKS = [
    (31, 21, 29, 19), (32, 22, 28, 18), (36, 16, 34, 14), (37, 17, 33, 13),
    (56, 46, 54, 44), (57, 47, 53, 43), (61, 41, 59, 39), (62, 42, 58, 38),
]  # fmt: skip
_ODD_POWERS = [(q, n) for q in (3, 5, 7, 9) for n in (1, 2, 3) if q**n < 400]


def example_2_array() -> PDA:
    """The 15 x 15 array of the paper's Example 2, with each symbol labelled by its pair (c,i)."""
    cells = verified_array("nhsdp", users=15, blocks=_BLOCKS).cells
    return PDA(cells, [f"({c},{block})" for block in (1, 2) for c in range(15)])


def findings() -> Iterator[Finding]:
    """Check the worked examples and the constructions in the paper's Sections I to IV."""
    for part in (_introduction, _first_array, _examples_1_and_2, _example_3, _example_3_rivals, _theorems):
        yield from part()


def _introduction() -> Iterator[Finding]:
    place = PaperPart("Section I")
    cyclic = [(users, t) for users in range(2, 41) for t in range(1, users // 2 + 1)]
    gains = {f"K={K} t={t}": by_formula("wcwl", users=K, t=t).gain <= 3 for K, t in cyclic}
    yield place.claim("WCWL's gain for M/N <= 1/2", "at most 3", gains)
    modulus = verified_array("nhsdp", users=24, n=2).parameters.F
    note = "(K'+1, g, b) should be (K', g, b); the modulus must be odd"
    yield place.exact("modulus for K = 24, with K' = K + 1", 24 + 1 + 1, modulus, note)
    m = (2, 2, 2)
    printed = 2 * (_printed_phi(m) - m[-1]) + m[-1] + 1
    note = "the factor 2 must cover m_n too, as in Lemma 3"
    yield place.exact("least v for m = (2,2,2)", printed, nhsdp.smallest_modulus(m), note)


def _printed_phi(m: tuple[int, ...]) -> int:
    return sum(factor * (1 + 2 * factor) ** (len(m) - 1 - index) for index, factor in enumerate(m))


def _first_array() -> Iterator[Finding]:
    place = PaperPart("Section II-B")
    pda = PDA.from_array([list(row) for row in ("*1*4", "1*2*", "*2*3", "4*3*")])
    found = pda.parameters
    yield place.exact("the 4 x 4 array", Parameters(4, 4, 2, 4), find_violation(pda) or found)
    yield place.exact("gain, M/N and load", (2, _HALF, 1), (found.gain, found.memory_ratio, found.load))
    caches = [{row + 1 for row, cell in enumerate(column) if cell == STAR} for column in pda.cells.T.tolist()]
    yield place.exact("packets in each cache", [{1, 3}, {2, 4}, {1, 3}, {2, 4}], caches)
    sent = [
        "+".join(f"W{user + 1},{row + 1}" for user, row in np.argwhere(np.equal(pda.cells.T, symbol)))
        for symbol in range(found.S)
    ]
    yield place.exact("transmissions", ["W1,2+W2,1", "W2,3+W3,2", "W3,4+W4,3", "W1,4+W4,1"], sent)


def _signed(residue: int, v: int) -> int:
    return (residue + v // 2) % v - v // 2


def _examples_1_and_2() -> Iterator[Finding]:
    place = PaperPart("Example 1")
    fault = nhsdp.Packing.of(15, _BLOCKS).counterexample()
    yield place.exact("the two blocks", "an NHSDP", fault or "an NHSDP")
    half = pow(2, -1, 15)
    sums = [[_signed((x + y) * half, 15) for x, y in itertools.combinations(each, 2)] for each in _BLOCKS]
    yield place.exact("half-sums in block 1", [0, 6, -7, 7, -6, 0], sums[0])
    yield place.exact("half-sums in block 2", [0, 3, -7, 7, -3, 0], sums[1])

    place = PaperPart("Example 2")
    pda = example_2_array()
    printed = [cell if cell == "*" else f"({cell.replace('/', ',')})" for cell in _PRINTED_ARRAY.split()]
    cells = {
        f"cell {divmod(index, 15)}": text == ("*" if cell == STAR else pda.label(cell))
        for index, (text, cell) in enumerate(zip(printed, pda.cells.ravel().tolist(), strict=True))
    }
    yield place.claim("the 15 x 15 array", "equals Construction 1, cell for cell", cells)
    found = pda.parameters
    yield place.exact("parameters", Parameters(15, 15, 7, 30), found)
    yield place.exact("M/N and load", (Fraction(7, 15), 2), (found.memory_ratio, found.load))
    stars = {column for column, cell in enumerate(pda.cells[0].tolist()) if cell == STAR}
    half_sums = {0, 3, 6, 7, 8, 9, 12}
    yield place.exact("the half-sums H", half_sums, {value % 15 for row in sums for value in row})
    yield place.exact("stars in row 0", half_sums, stars)


def _example_3() -> Iterator[Finding]:
    place, m = PaperPart("Example 3"), (2, 2, 2)
    weights = [nhsdp.smallest_modulus(m[:index]) for index in range(3)]
    yield place.exact("x_1, x_2, x_3", [1, 5, 25], weights)
    yield place.exact("f(1), f(2), f(3)", [2, 10, 50], [x * each for x, each in zip(weights, m, strict=True)])
    yield place.exact("least v", 125, nhsdp.smallest_modulus(m))
    packing = nhsdp.construction_2(125, m)
    for number, (printed, block) in enumerate(zip(_PRINTED_BLOCKS, packing.blocks, strict=True), 1):
        both_signs = {sign * element for element in printed for sign in (1, -1)}
        yield place.exact(f"block {number}", both_signs, {_signed(element, 125) for element in block})
    yield place.exact("the eight blocks", "an NHSDP", packing.counterexample() or "an NHSDP")
    found = verified_array("nhsdp", users=125, m=m).parameters
    yield place.exact("parameters", Parameters(125, 125, 61, 1000), found)
    yield place.exact("gain and load", (8, 8), (found.gain, found.load))


def _example_3_rivals() -> Iterator[Finding]:
    place = PaperPart("Example 3")
    wcwl = verified_array("wcwl", users=125, t=61).parameters
    note = "K = 125, t = 61 is the third WCWL case of Table I, with gain 2"
    yield place.exact("WCWL: F", 125, wcwl.F, note)
    yield place.exact("WCWL: load", Fraction(64, 3), wcwl.load, note)
    found = verified_array("cwzw", m=7, q=2, t=1).parameters
    computed = (found.K, found.memory_ratio, found.F, found.load)
    yield place.exact("CWZW: K, M/N, F, load", (16, _HALF, 128, 1), computed)
    found = verified_array("grouping", base=make_scheme("cwzw", m=7, q=2, t=1), users=125).parameters
    printed = (_HALF, 2048, Fraction(125, 16))
    yield place.exact("grouped CWZW: M/N, F, load", printed, (found.memory_ratio, found.F, found.load))
    found = verified_array("grouping", base=make_scheme("mn", users=10, t=5), users=125).parameters
    yield place.exact("grouped MN: M/N, load", (_HALF, Fraction(125, 12)), (found.memory_ratio, found.load))
    yield place.exact("grouped MN: F", 252, found.F, "Lemma 2 multiplies F by 10/gcd(10,125) = 2")


def _theorems() -> Iterator[Finding]:
    m = (1, 2)
    largest = max(_signed(x, 101) for block in nhsdp.construction_2(101, m).blocks for x in block)
    note = "in φ and Problem 1 the product is over (1 + 2m_j), not (1 + 2m_i)"
    yield PaperPart("Section IV").exact("φ(1,2), the largest element", _printed_phi(m), largest, note)
    formula, optimal, conjugate = {}, {}, {}
    for q, n in _ODD_POWERS:
        case, v, blocks = f"q={q} n={n}", q**n, ((q - 1) // 2) ** n
        found = verified_array("nhsdp", users=v, n=n).parameters
        formula[case] = found == Parameters(v, v, v - (q - 1) ** n, blocks * v)
        optimal[case] = math.prod(nhsdp.exact_factors(v, n)) == math.prod(nhsdp.closed_form_factors(v, n))
        found = verified_array("conjugate", base=make_scheme("nhsdp", users=v, n=n)).parameters
        conjugate[case] = found == Parameters(v, blocks * v, blocks * (v - 2**n), v)
    printed = "(q^n, q^n, q^n - (q-1)^n, ((q-1)/2)^n q^n)"
    yield PaperPart("Theorem 3").claim("parameters for odd q", printed, formula)
    yield PaperPart("Remark 2").claim("the closed form for odd q", "solves Problem 1", optimal)
    # The rows (* 1), (1 *), (* *) are a (2,3,2,1) PDA, whose conjugate would be (2,1,0,3).
    symbols = int((PDA([[STAR, 0], [0, STAR], [STAR, STAR]]).cells != STAR).any(axis=1).sum())
    note = "the lemma also needs that no row is all stars"
    yield PaperPart("Lemma 4").exact("symbols in the conjugate of the (2,3,2,1) PDA", 3, symbols, note)
    printed = "(q^n, b q^n, b(q^n - 2^n), q^n), b = ((q-1)/2)^n"
    yield PaperPart("Corollary 1").claim("the conjugate", printed, conjugate)
    blocks = len(nhsdp.construction_2(125, nhsdp.closed_form_factors(125, 3)).blocks)
    note = "a ranges over [(q-1)/2]^n, not [q]^n"
    yield PaperPart("Appendix C").exact("blocks for q = 5, n = 3", 5**3, blocks, note)
