"""Lists of the published families' settings, which the planner and the atlas start from.

Settings that merely repeat another family's array, such as WCCLS with m = 1, are left out, and so are XXGL,
which is a weakened MR, and ASK 1, which has the parameters of `difference_set`.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import product

from emulator.designs.integers import integer_root, prime_power
from emulator.planning.recipe import Recipe
from emulator.schemes.base import Scheme
from emulator.schemes.counting import gaussian_binomial
from emulator.schemes.families.ast import AST
from emulator.schemes.families.cksm import CKSM1, CKSM2
from emulator.schemes.families.cyclic import MR, WCWL, XXGL
from emulator.schemes.families.hamming import WCCLS, ZCW
from emulator.schemes.families.mn import MN
from emulator.schemes.families.nhsdp import NHSDP
from emulator.schemes.families.planes import ASK2, DifferenceSet
from emulator.schemes.families.wclc import CWZW, WCLC, PartitionA, PartitionB
from emulator.schemes.families.ytcc import YTCC

# A factor with more users than this is listed only where a further cached packet would raise its gain.
_EVERY_SETTING_UP_TO = 128


def family_recipe(scheme: Scheme) -> Recipe:
    """The recipe for a family's scheme. If every symbol occurs g times or more, g - 1 users are spare."""
    whole = scheme.parameters()
    if type(scheme) is NHSDP:  # `isinstance` is slow on these classes.
        block = min(map(len, scheme.blocks)) if scheme.blocks else 1 << len(scheme.factors())
        rarest = max(1, block - (scheme.v - scheme.users))
    elif type(scheme) is MR or type(scheme) is XXGL or type(scheme) is ZCW:  # Their symbols are unequal.
        rarest = scheme.least_occurrences("symbols")
    else:
        rarest = whole.K * (whole.F - whole.Z) // whole.S
    return Recipe(whole, scheme.name, spare_users=rarest - 1, scheme=scheme)


def mn_schemes(users: int, limit: int) -> Iterator[MN]:
    """Every MN scheme for this many users whose F is at most `limit`."""
    for t in range(1, users // 2 + 1):
        if math.comb(users, t) > limit:
            return
        yield from (MN(users=users, t=either) for either in sorted({t, users - t}))


def paper_schemes(users: int, every_setting: bool = True) -> Iterator[NHSDP]:
    """The NHSDP schemes of the paper's Construction 2 for this many users, one for each gain and load.

    Without `every_setting`, only those whose last factor in m is as large as it can be.
    """
    found: dict[tuple[int, int], tuple[int, ...]] = {}

    def extend(m: tuple[int, ...], modulus_left: int) -> None:
        largest = (modulus_left - 1) // 2
        for factor in range(max(m, default=1), largest + 1):
            if every_setting or factor == largest:
                found.setdefault((len(m) + 1, math.prod(m) * factor), (*m, factor))
            if (2 * factor + 1) ** 2 <= modulus_left:
                extend((*m, factor), modulus_left // (2 * factor + 1))

    extend((), users | 1)
    return (NHSDP.parse({"users": users, "m": m}) for m in found.values())


def schemes_for(users: int, limit: int, every_setting: bool) -> Iterator[Scheme]:
    """The schemes for exactly this many users, from the families that exist for any K.

    Some have F past `limit`, and are listed because their conjugates may be within it.
    """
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
    """The schemes with up to `max_users` users, from the families that exist only for certain K."""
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
        packet_sizes = [z for z in range(1, points) if math.comb(points, z) <= limit]
        user_sizes = [a for a in range(2, points - 1) if math.comb(points, a) <= max_users]
        for a, z in product(user_sizes, packet_sizes):
            yield from (YTCC(H=points, a=a, z=z, r=r) for r in range(max(0, a + z - points), min(a, z)))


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
