"""Each published family's setting that lies nearest to a given array, brought to the same K."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from emulator.common.errors import InputError
from emulator.designs.integers import prime_power
from emulator.pda.parameters import Parameters
from emulator.planning.families import schemes_for, sporadic_schemes
from emulator.planning.planner.budget import MAX_SUBPACKETIZATION
from emulator.schemes.base import Scheme
from emulator.schemes.families.cyclic import XXGL
from emulator.schemes.families.mn import MN
from emulator.schemes.families.planes import ASK1
from emulator.schemes.registry import SCHEMES
from emulator.schemes.transforms.resizing import Grouping, Subset

# Where no formula gives the S of a subset, its base is built only up to this many cells.
MOST_CELLS_BUILT = 3_000_000


def nearest_of_each_family(own: Parameters) -> dict[str, Scheme]:
    """For each published family, by name, its scheme for `own.K` users that is nearest to `own`.

    A setting has K users, or a divisor of K and is run in groups, or up to 2K and loses the last ones. A
    family with no such setting is left out.
    """
    families: defaultdict[str, list[tuple[tuple[float, int, int], Scheme]]] = defaultdict(list)
    for scheme in _settings(own):
        other = scheme.parameters()
        if other.K >= own.K or own.K % other.K == 0:
            families[scheme.name].append(((_distance(other, own), other.F, other.S), scheme))
    nearest = {}
    for name in SCHEMES:
        ranked = (scheme for _, scheme in sorted(families[name], key=lambda entry: entry[0]))
        if found := next(filter(None, (_for_users(scheme, own.K) for scheme in ranked)), None):
            nearest[name] = found
    return nearest


def _settings(own: Parameters) -> Iterator[Scheme]:
    users = own.K
    if users < 2:
        return
    limit = min(MAX_SUBPACKETIZATION, 10**4 * max(own.F, users))
    yield from schemes_for(users, limit, every_setting=True)
    yield from sporadic_schemes(2 * users, limit)
    # The planner has no use for these: MN at any F, and two families that others match or beat.
    t = users * own.memory_ratio
    yield from (MN(users=users, t=min(max(near, 1), users - 1)) for near in (math.floor(t), math.ceil(t)))
    yield from (ASK1(q=q) for q in filter(prime_power, range(2, math.isqrt(2 * users))))
    with suppress(InputError):
        yield XXGL.parse({"users": users})


def _distance(other: Parameters, own: Parameters) -> float:
    """How far apart two arrays are: the sum of their relative differences in K and in memory.

    A lower gain counts too, or a family would be shown by a setting that its authors would never use.
    """
    scale = max(min(own.memory_ratio, 1 - own.memory_ratio), Fraction(1, own.K))
    memory = float(abs(other.memory_ratio - own.memory_ratio) / scale)
    return abs(math.log(other.K / own.K)) + memory + max(0, math.log(own.gain / other.gain)) / 2


def _for_users(scheme: Scheme, users: int) -> Scheme | None:
    """The scheme grouped or cut to this many users, or None if its S would take too long to count."""
    other = scheme.parameters()
    if users >= other.K:
        return scheme if users == other.K else Grouping(base=scheme, users=users)
    is_known = scheme.closed_form_used("symbols", users) is not None
    return Subset(base=scheme, users=users) if is_known or other.K * other.F <= MOST_CELLS_BUILT else None
