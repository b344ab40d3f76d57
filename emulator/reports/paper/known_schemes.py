"""Table I: its formulas exactly as printed, against arrays that are built and verified."""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from math import ceil, comb, factorial, prod
from typing import NamedTuple

from emulator.pda.bounds import pda_load_bound
from emulator.reports.paper.findings import Finding, PaperPart, format_keys, quantities, verified_array
from emulator.schemes.counting import gaussian_binomial

# K, M/N, load and F.
_Row = tuple[Fraction | int, Fraction | int, Fraction | int, Fraction | int]
_PLACE = PaperPart("Table I")


def _mn(users: int, t: int) -> _Row:
    return users, Fraction(t, users), Fraction(users - t, t + 1), comb(users, t)


def _wclc(m: int, z: int, k: int, t: int) -> _Row:
    layers = (k - 1) // (k - t)
    memory, load = 1 - Fraction(k - t, k) ** z, Fraction(k - t, layers) ** z
    return comb(m, z) * k**z, memory, load, layers**z * k ** (m - 1)


def _ytcc(H: int, a: int, z: int, r: int) -> _Row:
    n, rows = a + z - 2 * r, comb(H, z)
    load = Fraction(comb(H, n) * min(comb(H - n, a - r), comb(n, a - r)), rows)
    return comb(H, a), 1 - Fraction(comb(a, r) * comb(H - a, z - r), rows), load, rows


def _wccls(m: int, q: int, w: int) -> _Row:
    symbols = comb(m, w) * (q - 1) ** w
    return q**m, 1 - Fraction(symbols, q**m), Fraction(symbols * q**w, q**m), q**m


def _cksm1(q: int, k: int, m: int, t: int) -> _Row:
    def falling(top: int, count: int) -> int:
        return prod(gaussian_binomial(top - i, 1, q) for i in range(count))

    return (
        Fraction(q ** comb(t, 2) * falling(k, t), factorial(t)),
        1 - Fraction(q ** (m * t) * falling(k - t, m), falling(k, m)),
        Fraction(factorial(m) * q ** (m * t + comb(t, 2)) * falling(k - m, t), factorial(m + t)),
        Fraction(q ** comb(m, 2) * falling(k, m), factorial(m)),
    )


def _cksm2(q: int, k: int, m: int, t: int) -> _Row:
    rows = gaussian_binomial(k, m + t, q)
    memory = 1 - Fraction(gaussian_binomial(k - t, m, q), rows)
    return gaussian_binomial(k, t, q), memory, Fraction(gaussian_binomial(k, m, q), rows), rows


def _ask1(q: int) -> _Row:
    return q * q + q + 1, Fraction(q * q, q * q + q + 1), 1, q * q + q + 1


def _ask2(q: int) -> _Row:
    return q * q, Fraction(q - 1, q), Fraction(q, q + 1), q * q + q


def _zcw(m: int, w: int) -> _Row:
    rows = sum(comb(m, i) for i in range(w + 1))
    return 2**m, 1 - Fraction(comb(m, w), rows), Fraction(comb(m, w) * 2 ** (m - w), rows), rows


def _wcwl(users: int, t: int) -> _Row:
    u = users - t
    if users % (u + 1) == 0 or u == 1:
        return users, Fraction(t, users), Fraction(u * (u + 1), 2 * users), users
    gain = 2 * (users // (u + 1)) + (users % (u + 1) == u)
    return users, Fraction(t, users), Fraction(u, gain), gain * users


def _xxgl(users: int) -> _Row:
    return users, Fraction(users - 2, users), Fraction(users - 1, users), users


def _ast(r: int, k: int) -> _Row:
    memory = 1 - Fraction(r + 1, 2**r) + Fraction(r, 2**r * k)
    return 2**r * k, memory, Fraction(k * (r + 1) - r, 2**r), 2**r * k


def _mr(users: int, t: int) -> _Row:
    gain = 2 + t // (users - t + 1) + (t - 1) // (users - t + 1)
    return users, Fraction(t, users), Fraction(ceil(Fraction(users * (users - t), gain)), users), users


class _Known(NamedTuple):
    """A known scheme in the table. It is tried with all the keys in `ranges` that `allows` accepts."""

    title: str
    formula: Callable[..., _Row]  # Named after its scheme.
    ranges: dict[str, range]
    allows: Callable[..., bool] = lambda **_: True
    note: str = ""


_USERS_AND_T = {"users": range(2, 11), "t": range(1, 10)}
_WCLC = {"m": range(1, 4), "z": range(1, 4), "k": range(2, 5), "t": range(1, 4)}
_WCLC_NOTE = "F is k times larger; with the printed F, m=z=2 k=3 t=1 would have 5/3 stars a column"
_YTCC = {"H": range(3, 8), "a": range(2, 7), "z": range(2, 7), "r": range(1, 6)}
_YTCC_NOTE = "the first term of the minimum is C(H-a-z+2r, r); Table III uses that, and r = 0"
_WCCLS = {"m": range(1, 4), "q": range(2, 4), "w": range(1, 4)}
_ZCW_NOTE = "the row does not describe a PDA, and fits none of the four ZCW rows of Table II"
_CKSM = {"q": range(2, 4), "k": range(2, 4), "m": range(1, 3), "t": range(1, 3)}
_ENTRIES = (
    _Known("MN", _mn, _USERS_AND_T, lambda users, t: t < users),
    _Known("WCLC, z < m", _wclc, _WCLC, lambda m, z, k, t: z < m and t < k),
    _Known("WCLC, z = m", _wclc, _WCLC, lambda m, z, k, t: z == m and t < k, _WCLC_NOTE),
    _Known("YTCC", _ytcc, _YTCC, lambda H, a, z, r: r < a < H and r < z < H and a + z <= H + r, _YTCC_NOTE),
    _Known("WCCLS, w <= m", _wccls, _WCCLS, lambda m, q, w: w <= m),
    _Known("CKSM 1", _cksm1, _CKSM, lambda q, k, m, t: m + t <= k),
    _Known("CKSM 2", _cksm2, _CKSM, lambda q, k, m, t: m + t <= k),
    _Known("ASK 1", _ask1, {"q": range(2, 6)}),
    _Known("ASK 2", _ask2, {"q": range(2, 6)}),
    _Known("ZCW", _zcw, {"m": range(2, 7), "w": range(1, 6)}, lambda m, w: w < m, _ZCW_NOTE),
    _Known("WCWL", _wcwl, _USERS_AND_T, lambda users, t: t < users),
    _Known("XXGL, K >= 5", _xxgl, {"users": range(5, 13)}),
    _Known("AST", _ast, {"r": range(1, 4), "k": range(1, 5)}),
    _Known("MR", _mr, _USERS_AND_T, lambda users, t: t < users),
)


def findings() -> Iterator[Finding]:
    """Check the paper's Table I: each row's formulas against built arrays, then two wrong constraints."""
    for entry in _ENTRIES:
        cases = {}
        for values in itertools.product(*entry.ranges.values()):
            keys = dict(zip(entry.ranges, values, strict=True))
            if entry.allows(**keys):
                found = verified_array(entry.formula.__name__.lstrip("_"), **keys).parameters
                cases[format_keys(keys)] = entry.formula(**keys) == quantities(found)
        yield _PLACE.claim(entry.title, "K, M/N, load and F of the row", cases, entry.note)
    cases = {f"m={m} q=2 w={m + 1}": _wccls(m, 2, m + 1)[1] < 1 for m in (1, 2, 3)}
    note = "then every cell is a star; the constraint is w <= m"
    yield _PLACE.claim("WCCLS, constraint", "m < w gives a scheme", cases, note)
    cases = {f"K={K}": _xxgl(K)[2] >= pda_load_bound(K, K, K - 2) for K in range(2, 13)}
    yield _PLACE.claim("XXGL, constraint", "any K", cases, "there the load is below the lower bound for PDAs")
