"""The ratios and statements of Section V, outside its tables."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from emulator.pda.parameters import Parameters
from emulator.reports.paper.findings import Finding, PaperPart, by_formula, format_keys, make_scheme
from emulator.reports.paper.tradeoffs import nhsdp_points, wclc_families

_NOTES = {
    "F of MN over F": "C(K, u) is replaced by K^u, which is far larger when u is close to K",
    "F of WCLC over F": "it is 1; see WCLC at z = m in Table I",
}


def findings() -> Iterator[Finding]:
    """Check Section V's comparisons with other schemes: the ratios at K = q^n, and the remarks on figures."""
    cases: dict[tuple[str, str], dict[str, bool]] = {}
    for q, n in itertools.product((3, 5, 7, 9, 11), (2, 3)):
        for subject, printed, holds in _ratios(q, n):
            cases.setdefault((subject, printed), {})[f"q={q} n={n}"] = holds
    for (subject, printed), outcomes in cases.items():
        yield PaperPart("Section V-A").claim(subject, printed, outcomes, _NOTES.get(subject, ""))
    yield from _about_the_figures()


def _ratios(q: int, n: int) -> Iterator[tuple[str, str, bool]]:
    """Each ratio of Section V-A, what the paper prints for it, and whether that holds at K = q^n."""
    base = make_scheme("nhsdp", users=q**n, n=n)
    ours, K, blocks = base.parameters(), q**n, ((q - 1) // 2) ** n
    mn = by_formula("mn", users=K, t=ours.Z)
    yield "F of MN over F", "> K^((q-3)^n - 1)", Fraction(mn.F, ours.F) > Fraction(K) ** ((q - 3) ** n - 1)
    ratio = mn.load / ours.load
    yield "load of MN over load", "2^n / (q^n - (q-1)^n + 1)", ratio == Fraction(2**n, ours.Z + 1)
    wclc = by_formula("wclc", m=n, z=n, k=q, t=1)
    yield "F of WCLC over F", "1/q", Fraction(wclc.F, ours.F) == Fraction(1, q)
    yield "load of WCLC over load", "2^n", wclc.load / ours.load == 2**n
    wcwl = by_formula("wcwl", users=K, t=ours.Z)
    yield "F of WCWL over F", "1, or at least 2", wcwl.F == ours.F or wcwl.F >= 2 * ours.F
    yield "load of WCWL over load", "> (2 - 6/q)^n / 3", wcwl.load / ours.load > (2 - Fraction(6, q)) ** n / 3
    xxgl, conjugate = by_formula("xxgl", users=K), by_formula("conjugate", base=base)
    yield "F of XXGL over the conjugate's", "((q-1)/2)^-n", blocks * xxgl.F == conjugate.F
    ratio = xxgl.load / conjugate.load
    yield "load of XXGL over the conjugate's", "((q-1)/2)^n (K-1)/K", ratio == blocks * Fraction(K - 1, K)


def _about_the_figures() -> Iterator[Finding]:
    place = PaperPart("Section V-B")
    for users, up_to in ((85, Fraction(4, 5)), (729, Fraction(1))):
        pairs = [(each, by_formula("wcwl", users=users, t=each.parameters.Z)) for each in nhsdp_points(users)]
        smaller = {point.keys: point.parameters.F <= wcwl.F for point, wcwl in pairs}
        yield place.claim(f"F against WCWL, K = {users}", "smaller or equal", smaller)
        lower = {
            point.keys: point.parameters.load < wcwl.load
            for point, wcwl in pairs
            if point.parameters.Z > 1 and point.parameters.memory_ratio <= up_to
        }
        subject = f"load against WCWL, K = {users}, 1/K < M/N <= {up_to}"
        yield place.claim(subject, "lower", lower, "at M/N = 1/K they tie")
    rivals = list(_grouped(85))
    unbeaten = {}
    for point in nhsdp_points(85):
        winner = next((name for name, rival in rivals if _beats(rival, point.parameters)), None)
        unbeaten[f"{point.keys} loses to grouped {winner}" if winner else point.keys] = winner is None
    subject = "MN and WCLC grouped to K = 85, with no more memory"
    yield place.claim(subject, "never lower in both load and F", unbeaten)


def _beats(rival: Parameters, ours: Parameters) -> bool:
    return rival.memory_ratio <= ours.memory_ratio and rival.load < ours.load and rival.F < ours.F


def _grouped(users: int) -> Iterator[tuple[str, Parameters]]:
    """The MN and WCLC schemes grouped to this many users, if their F could be below that number."""
    for fewer in range(2, users):
        # Grouping multiplies F by this quotient, and every base has F >= 2.
        if 2 * (fewer // math.gcd(fewer, users)) >= users:
            continue
        bases = [make_scheme("mn", users=fewer, t=t) for t in range(1, fewer)]
        for m, z, k in wclc_families(fewer):
            bases += [make_scheme("wclc", m=m, z=z, k=k, t=t) for t in range(1, k)]
        for base in bases:
            name = f"{base.name} {format_keys(base.model_dump(exclude={'label'}))}"
            yield name, by_formula("grouping", base=base, users=users)
