"""The ratios and statements of Section V, outside its tables."""

import math
from collections.abc import Iterator
from fractions import Fraction

from emulator.pda.parameters import Parameters
from emulator.reports.paper.findings import Finding, Place, describe, scheme
from emulator.reports.paper.tradeoffs import nhsdp_points, wclc_families

_POWERS = [(q, n) for q in (3, 5, 7, 9, 11) for n in (2, 3)]


def findings() -> Iterator[Finding]:
    """Section V-A at K = q^n for odd q, then the statements about the figures."""
    cases: dict[tuple[str, str, str], dict[str, bool]] = {}
    for q, n in _POWERS:
        for subject, printed, holds, note in _ratios(q, n):
            cases.setdefault((subject, printed, note), {})[f"q={q} n={n}"] = holds
    for (subject, printed, note), outcomes in cases.items():
        yield Place("Section V-A").claim(subject, printed, outcomes, note)
    yield from _about_the_figures()


def _ratios(q: int, n: int) -> Iterator[tuple[str, str, bool, str]]:
    base = scheme("nhsdp", users=q**n, n=n)
    ours, blocks = base.parameters(), ((q - 1) // 2) ** n
    mn = scheme("mn", users=ours.K, t=ours.Z).parameters()
    yield (
        "F of MN over F",
        "> K^((q-3)^n - 1)",
        Fraction(mn.F, ours.F) > Fraction(ours.K) ** ((q - 3) ** n - 1),
        "C(K, u) is replaced by K^u, which is far larger when u is close to K",
    )
    yield (
        "load of MN over load",
        "2^n / (q^n - (q-1)^n + 1)",
        mn.load / ours.load == Fraction(2**n, ours.Z + 1),
        "",
    )
    wclc = scheme("wclc", m=n, z=n, k=q, t=1).parameters()
    yield (
        "F of WCLC over F",
        "1/q",
        Fraction(wclc.F, ours.F) == Fraction(1, q),
        "it is 1; see WCLC at z = m in Table I",
    )
    yield "load of WCLC over load", "2^n", wclc.load / ours.load == 2**n, ""
    wcwl = scheme("wcwl", users=ours.K, t=ours.Z).parameters()
    yield "F of WCWL over F", "1, or at least 2", wcwl.F == ours.F or wcwl.F >= 2 * ours.F, ""
    yield (
        "load of WCWL over load",
        "> (2 - 6/q)^n / 3",
        wcwl.load / ours.load > (2 - Fraction(6, q)) ** n / 3,
        "",
    )
    xxgl, conjugate = scheme("xxgl", users=ours.K).parameters(), scheme("conjugate", base=base).parameters()
    yield "F of XXGL over the conjugate's", "((q-1)/2)^-n", blocks * xxgl.F == conjugate.F, ""
    expected = blocks * Fraction(ours.K - 1, ours.K)
    yield (
        "load of XXGL over the conjugate's",
        "((q-1)/2)^n (K-1)/K",
        xxgl.load / conjugate.load == expected,
        "",
    )


def _about_the_figures() -> Iterator[Finding]:
    place = Place("Section V-B")
    for users, up_to in ((85, Fraction(4, 5)), (729, Fraction(1))):
        pairs = [
            (point, scheme("wcwl", users=users, t=point.parameters.Z).parameters())
            for point in nhsdp_points(users)
        ]
        smaller = {point.keys: point.parameters.F <= wcwl.F for point, wcwl in pairs}
        yield place.claim(f"F against WCWL, K = {users}", "smaller or equal", smaller)
        lower = {
            point.keys: point.parameters.load < wcwl.load
            for point, wcwl in pairs
            if point.parameters.Z > 1 and point.parameters.memory_ratio <= up_to
        }
        yield place.claim(
            f"load against WCWL, K = {users}, 1/K < M/N <= {up_to}", "lower", lower, "at M/N = 1/K they tie"
        )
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
    """Those that could have F below the number of users."""
    for fewer in range(2, users):
        # Grouping multiplies F by this quotient, and every base has F >= 2.
        if 2 * (fewer // math.gcd(fewer, users)) >= users:
            continue
        bases = [scheme("mn", users=fewer, t=t) for t in range(1, fewer)]
        bases += [scheme("wclc", m=m, z=z, k=k, t=t) for m, z, k in wclc_families(fewer) for t in range(1, k)]
        for base in bases:
            name = f"{base.name} {describe(base.model_dump(exclude={'label'}))}"
            yield name, scheme("grouping", base=base, users=users).parameters()
