"""Section VI: difference sets, progression-free sets and perfect hash families."""

import itertools
import math
from collections.abc import Iterator

from emulator.designs.difference_sets import DifferencePacking, ternary_progression_free_set
from emulator.designs.hash_families import HashFamily, singer_sizes, ternary_sizes
from emulator.designs.nhsdp import Packing
from emulator.designs.residues import ResidueSet
from emulator.pda.parameters import Parameters
from emulator.reports.paper.findings import Finding, PaperPart, by_formula, verified_array

_ORDERS = (2, 3, 4, 5, 7, 8, 9)


def findings() -> Iterator[Finding]:
    """Check the paper's Section VI: its difference sets, progression-free sets and perfect hash families."""
    for part in (_difference_sets, _progressions, _hash_families):
        yield from part()


def _difference_sets() -> Iterator[Finding]:
    place, example = PaperPart("Section VI-A"), DifferencePacking.of(7, [0, 1, 3])
    fault = example.difference_set_counterexample()
    yield place.exact("{0,1,3} mod 7", "a difference set", fault or "a difference set")
    differences = sorted(f"{(x - y) % 7}={x}-{y}" for x, y in itertools.permutations(example.elements, 2))
    printed = ["1=1-0", "2=3-1", "3=3-0", "4=0-3", "5=0-2", "6=0-1"]
    yield place.exact("its differences", printed, differences, "2 is not in the set")
    half_sums = [(x + y) * pow(2, -1, 7) % 7 for x, y in itertools.combinations(example.elements, 2)]
    yield place.exact("its half-sums", [4, 5, 2], half_sums)
    packings = [*map(DifferencePacking.singer, _ORDERS), DifferencePacking.of(8, [0, 1, 3])]
    cases = {
        f"v={each.v}": each.v % 2 == 1 and Packing.of(each.v, [each.elements]).counterexample() is None
        for each in packings
        if each.counterexample() is None
    }
    note = "half-sums, and so NHSDPs, exist only for odd v"
    yield PaperPart("Lemma 5").claim("a difference packing", "is an NHSDP for any v", cases, note)
    place = PaperPart("Corollary 2")
    arrays = {q: verified_array("difference_set", q=q).parameters for q in _ORDERS}
    note = "Z is q², and q + 1 is F - Z"
    yield place.exact("parameters at q = 3", Parameters(13, 13, 4, 13), arrays[3], note)
    same = {f"q={q}": found == by_formula("ask1", q=q) for q, found in arrays.items()}
    yield place.claim("K, M/N, F and load", "those of ASK 1", same)


def _progressions() -> Iterator[Finding]:
    sets = {n: ternary_progression_free_set(n) for n in range(1, 9)}
    cases = {f"n={n}": len(each.elements) == 2**n and not each.counterexample() for n, each in sets.items()}
    yield PaperPart("Lemma 6").claim("a progression-free set mod 3^n", "has 2^n elements", cases)
    place = PaperPart("Section VI-B")
    exponent, linear = 2 * math.sqrt(math.log2(24 / 7)), math.log(3 / 2)
    root = math.log(2) * exponent * math.sqrt(math.log2(3))
    yield place.rounded("ln 3", "1.0986", math.log(3))
    yield place.rounded("ln 2", "0.6931", math.log(2))
    yield place.rounded("2·sqrt(log2(24/7))", "2.6665", exponent)
    yield place.rounded("coefficient of n", "0.4055", linear)
    note = "1.5850 is log2 3, without the root"
    yield place.rounded("sqrt(log2 3)", "1.5850", math.sqrt(math.log2(3)), note)
    yield place.rounded("coefficient of sqrt(n)", "2.9293", root, "follows from the missing root")
    note = "both figures set the o(1) term to 0, so neither is a proven range"
    largest = math.floor((root / linear) ** 2)
    yield place.exact("largest n at which 2^n exceeds the cited bound", 52, largest, note)


def _is_perfect(residues: ResidueSet, g: int, v: int) -> bool:
    """Whether the set gives a (3; gv, v, 3) perfect hash family."""
    family = HashFamily.from_set(residues)
    return (family.columns, family.symbols) == (g * v, v) and not family.counterexample()


def _hash_families() -> Iterator[Finding]:
    cases = {f"q={q}": _is_perfect(DifferencePacking.singer(q), q + 1, q * q + q + 1) for q in _ORDERS}
    printed = "(3; (q²+q+1)(q+1), q²+q+1, 3)"
    yield PaperPart("Lemma 7").claim("hash family of a difference set", printed, cases)
    cases = {f"n={n}": _is_perfect(ternary_progression_free_set(n), 2**n, 3**n) for n in range(1, 6)}
    yield PaperPart("Lemma 8").claim("hash family of a progression-free set", "(3; 6^n, 3^n, 3)", cases)
    place, singer, ternary = PaperPart("Section VI-C"), singer_sizes(32), ternary_sizes(12)
    cases = {f"q={each.q}": 1 < each.difference_set / each.quadric < 1 + 2 / each.q for each in singer}
    yield place.claim("m_1 against m_3 at p = q", "about equal", cases, "read as 1 < m_1/m_3 < 1 + 2/q")
    cases = {f"n={each.n}": each.quadric < each.progression_free for each in ternary if each.quadric}
    note = "at n = 2 both have 36 columns; odd n has no quadric family"
    yield place.claim("m_3/m_2 for n >= 2", "< 1", cases, note)
    last = ternary[-1]
    ratio = (last.hermitian or 0) / last.progression_free
    yield place.rounded("n-th root of m_4/m_2", "1.04", ratio ** (1 / last.n))
