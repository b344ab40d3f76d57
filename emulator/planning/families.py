"""The settings of each family that are worth weighing. Their numbers come from the families' closed forms.

Settings that merely repeat another family's array, such as WCCLS with m = 1, are left out, and so are XXGL,
which is a weakened MR, and ASK 1, which has the parameters of `difference_set`.
"""

import math
from collections.abc import Iterable, Iterator

from emulator.designs.integers import integer_root, prime_power
from emulator.planning.planner.candidate import Candidate
from emulator.schemes.base import Scheme
from emulator.schemes.counting import gaussian_binomial
from emulator.schemes.families.ask import ASK2
from emulator.schemes.families.ast import AST
from emulator.schemes.families.cksm import CKSM1, CKSM2
from emulator.schemes.families.cwzw import CWZW
from emulator.schemes.families.difference_set import DifferenceSet
from emulator.schemes.families.mn import MN
from emulator.schemes.families.mr import MR
from emulator.schemes.families.nhsdp import NHSDP
from emulator.schemes.families.partition import PartitionA, PartitionB
from emulator.schemes.families.wccls import WCCLS
from emulator.schemes.families.wclc import WCLC
from emulator.schemes.families.wcwl import WCWL
from emulator.schemes.families.xxgl import XXGL
from emulator.schemes.families.ytcc import YTCC
from emulator.schemes.families.zcw import ZCW

HOLD_THEIR_CONJUGATES = frozenset({MN, PartitionA, PartitionB})
# A factor with more users than this is weighed only where a further cached packet would raise its gain.
_EVERY_SETTING_UP_TO = 128


def as_candidate(scheme: Scheme) -> Candidate:
    """A family's scheme. All but one of the columns in which its rarest symbol occurs are spare."""
    whole = scheme.parameters()
    if isinstance(scheme, NHSDP):
        block = min(map(len, scheme.blocks)) if scheme.blocks else 1 << len(scheme.factors())
        rarest = max(1, block - (scheme.v - scheme.users))
    elif isinstance(scheme, MR | XXGL | ZCW):  # Their symbols differ in how often they occur.
        rarest = scheme.least_occurrences("symbols")
    else:
        rarest = whole.K * (whole.F - whole.Z) // whole.S
    return Candidate(whole.K, whole.F, whole.Z, whole.S, rarest - 1, whole.K * whole.F, scheme.spec)


def mn_schemes(users: int, limit: int) -> Iterator[MN]:
    """Every t with F within the limit."""
    for t in range(1, users // 2 + 1):
        if math.comb(users, t) > limit:
            return
        yield from (MN(users=users, t=either) for either in sorted({t, users - t}))


def paper_schemes(users: int, every_setting: bool = True) -> Iterator[NHSDP]:
    """Construction 2, with one m for each gain and load; or only those m whose last factor cannot grow."""
    found: dict[tuple[int, int], tuple[int, ...]] = {}

    def extend(m: tuple[int, ...], room: int) -> None:
        largest = (room - 1) // 2
        for factor in range(max(m, default=1), largest + 1):
            if every_setting or factor == largest:
                found.setdefault((len(m) + 1, math.prod(m) * factor), (*m, factor))
            if (2 * factor + 1) ** 2 <= room:
                extend((*m, factor), room // (2 * factor + 1))

    extend((), users | 1)
    return (NHSDP.parse({"users": users, "m": m}) for m in found.values())


def schemes_for(users: int, limit: int, every_setting: bool) -> Iterator[Scheme]:
    """The families that exist for any K. Some may have F past the limit; their conjugates may not."""
    every_setting = every_setting or users <= _EVERY_SETTING_UP_TO
    yield from mn_schemes(users, limit)
    for m in range(2, min(users // 2, limit.bit_length() + 1) + 1):
        k = users // m
        if users % m == 0 and k ** (m - 1) <= limit:
            yield from (WCLC(m=m, z=1, k=k, t=k - u) for u in _missing_counts(k, k - 1, every_setting))
    if users <= limit:
        yield from paper_schemes(users, every_setting)
        periods = {u - step for u in _missing_counts(users + 1, users + 1, every_setting) for step in (0, 1)}
        for u in sorted(periods & set(range(1, users)), reverse=True):
            yield from (family(users=users, t=users - u) for family in (MR, WCWL))


def _missing_counts(size: int, span: int, every_setting: bool) -> Iterable[int]:
    """Each u below `size`, or only the largest for each value of floor(span / u)."""
    return range(1, size) if every_setting else sorted({span // times for times in range(1, span + 1)})


def sporadic_schemes(max_users: int, limit: int) -> Iterator[Scheme]:
    """The families that exist only for some K, up to `max_users`."""
    for family in (_partitions, _vectors, _words, _subsets, _geometries):
        yield from family(max_users, limit)


def _partitions(max_users: int, limit: int) -> Iterator[Scheme]:
    for m in range(2, limit.bit_length()):
        for q in range(2, min(max_users // (m + 1), integer_root(limit, m)) + 1):
            yield from (PartitionA(m=m, q=q), PartitionB(m=m, q=q))


def _vectors(max_users: int, limit: int) -> Iterator[Scheme]:
    for z in range(2, max_users.bit_length()):
        for k in range(2, math.isqrt(max_users) + 1):
            m = z
            while math.comb(m, z) * k**z <= max_users and k ** (m - 1) <= limit:
                yield CWZW(m=m - 1, q=k, t=z) if m > z else WCLC(m=m, z=z, k=k, t=1)
                yield from (WCLC(m=m, z=z, k=k, t=t) for t in range(2, k))
                m += 1


def _words(max_users: int, limit: int) -> Iterator[Scheme]:
    most = min(max_users, limit)  # These have F = K.
    for m in range(2, most.bit_length()):
        yield from (ZCW(m=m, w=w) for w in range(1, m))
        yield from (AST(r=m, k=k) for k in range(1, (most >> m) + 1))
        for q in range(2, math.isqrt(most) + 1):
            if q**m <= most:
                yield from (WCCLS(m=m, q=q, w=w) for w in range(1, m + 1))


def _subsets(max_users: int, limit: int) -> Iterator[Scheme]:
    for points in range(4, math.isqrt(2 * max_users) + 2):
        sizes = [z for z in range(1, points) if math.comb(points, z) <= limit]
        for a in range(2, points - 1):
            if math.comb(points, a) <= max_users:
                for z in sizes:
                    yield from (
                        YTCC(H=points, a=a, z=z, r=r) for r in range(max(0, a + z - points), min(a, z))
                    )


def _geometries(max_users: int, limit: int) -> Iterator[Scheme]:
    for q in filter(prime_power, range(2, math.isqrt(max_users) + 1)):
        yield from (DifferenceSet(q=q), ASK2(q=q))
        k = 3
        while gaussian_binomial(k, 1, q) <= max_users:
            for t in range(1, k):
                if gaussian_binomial(k, t, q) <= max_users:
                    for m in range(1, k - t + 1):
                        yield from (family(q=q, k=k, m=m, t=t) for family in (CKSM1, CKSM2))
            k += 1
