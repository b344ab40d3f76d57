"""The best schemes that can be built for each network, behind one interface for `plan` and `compare`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any

from emulator.common.errors import InputError
from emulator.pda.bounds import budget_bound, network_bound
from emulator.pda.network import SHARED_LINK, Access, Topology
from emulator.pda.parameters import Parameters
from emulator.planning.nearest_families import MOST_CELLS_BUILT, nearest_of_each_family
from emulator.planning.planner.memory_sharing import improve_by_sharing
from emulator.planning.planner.plan import Planner
from emulator.planning.recipe import Recipe, stacked
from emulator.schemes.base import Scheme
from emulator.schemes.counting import binomial
from emulator.schemes.families.multi_access import AccessCyclic, AccessSubsets
from emulator.schemes.registry import parse_scheme

# A front is sampled at multiples of this memory ratio, besides the families' own points.
_MEMORY_STEP = Fraction(1, 20)
_MOST_PARTNERS = 100
_PIECES_ALWAYS_TRIED, _MOST_PIECES_TRIED = 4, 60
# A planner keeps what it has worked out, and a front asks the same one about many memory ratios.
_planner = lru_cache(maxsize=32)(Planner)


class SharedLinkSchemes:
    """The schemes and the lower bound for K `users` on the shared link. Subclasses cover other networks."""

    def __init__(self, users: int, topology: Topology = SHARED_LINK) -> None:
        self.users, self.topology = users, topology

    def best(self, memory: Fraction, limit: int) -> Recipe | None:
        """The lowest load with at most this M/N and this F, or None if nothing fits."""
        return _planner(self.users, limit).best(memory)

    def front(self, limit: int, including: Iterable[Recipe] = ()) -> list[Recipe]:
        """The schemes within a limit on F that no other beats in both memory and load, least memory first."""
        return _planner(self.users, limit).front(including)

    def bound(self, memory: Fraction, limit: int) -> Fraction:
        """No array for this network has a lower load within that budget."""
        return budget_bound(self.users, memory, limit)

    def families(self, own: Parameters) -> dict[str, Recipe]:
        """Each family's scheme that is nearest to an array's parameters, by the family's name."""
        return {name: Recipe.of(scheme) for name, scheme in nearest_of_each_family(own).items()}


class _OtherNetwork(SharedLinkSchemes, ABC):
    """Base class of networks whose schemes are the `_known` ones of a few families, and some for a budget."""

    _known: list[Recipe]

    @abstractmethod
    def _for_budget(self, memory: Fraction, limit: int) -> Iterable[Recipe]:
        """Further schemes, made for this budget from the shared link's."""

    def best(self, memory: Fraction, limit: int) -> Recipe | None:
        candidates = (*self._known, *self._for_budget(memory, limit))
        return min((one for one in candidates if _fits(one, memory, limit)), key=_merit, default=None)

    def front(self, limit: int, including: Iterable[Recipe] = ()) -> list[Recipe]:
        sampled = (self.best(step * _MEMORY_STEP, limit) for step in range(int(1 / _MEMORY_STEP) + 1))
        points = [*including, *(one for one in self._known if limit >= one.F), *filter(None, sampled)]
        front: list[Recipe] = []
        for one in sorted(points, key=lambda one: (one.parameters.memory_ratio, *_merit(one))):
            if not front or one.parameters.load < front[-1].parameters.load:
                front.append(one)
        return front

    def bound(self, memory: Fraction, limit: int) -> Fraction:
        return network_bound(self.users, memory, self.topology)

    def families(self, own: Parameters) -> dict[str, Recipe]:
        def distance(one: Recipe) -> tuple[Fraction, Fraction]:
            return abs(one.parameters.memory_ratio - own.memory_ratio), one.parameters.load

        # Later entries replace earlier ones, so each family is left with its nearest.
        nearest = {one.name: one for one in sorted(self._known, key=distance, reverse=True)}
        return dict(sorted(nearest.items()))


class AntennaSchemes(_OtherNetwork):
    """Schemes for L antennas: the families, copies of the best for K/L users, and sharing among those."""

    def __init__(self, users: int, topology: Topology) -> None:
        super().__init__(users, topology)
        self._base_users = -(-users // topology.antennas)
        keys = {"users": users, "antennas": topology.antennas}
        mn = ({"name": "antenna_mn", "t": t, **keys} for t in range(1, users - topology.antennas + 1))
        # A run of up to 2L residues has fewer than L half-sums of each element inside it.
        # All have the time 1, so the longest that is valid, with the least memory, is the one to keep.
        lengths = range(min(2 * topology.antennas, users), 1, -1)
        runs = ({"name": "half_sum", "blocks": [list(range(length))], **keys} for length in lengths)
        self._known = [*_valid(mn), *islice(_valid(runs), 1)]

    def _copies(self, base: Recipe) -> Recipe:
        """L copies of an array, less any users too many. The first copy stays whole, so S stays."""
        antennas = self.topology.antennas
        whole = Parameters(base.K * antennas, base.F, base.Z, base.S)
        copies = Recipe(whole, "antenna_copies", {"antennas": antennas}, (base,))
        if self.users == whole.K:
            return copies
        return Recipe(
            Parameters(self.users, base.F, base.Z, base.S), "subset", {"users": self.users}, (copies,)
        )

    def _for_budget(self, memory: Fraction, limit: int) -> Iterable[Recipe]:
        planner = _planner(self._base_users, limit)
        copies, own = self._copies(planner.best(memory)), [one for one in self._known if limit > one.F]
        if not own:  # The base has been through all sharing among copies already.
            return [copies]
        coded = [one for one in _front_for_sharing(self._base_users, limit) if 1 < one.F < limit]
        partners = [*own, *map(self._copies, coded), stacked(self.users, [], cached=1)]
        return [improve_by_sharing(copies, partners, memory, limit)]

    def families(self, own: Parameters) -> dict[str, Recipe]:
        copies = self._copies(_planner(self._base_users, own.F).best(own.memory_ratio))
        return {"antenna_copies": copies} | super().families(own)


class DeviceToDeviceSchemes(_OtherNetwork):
    """Schemes in which users send: `d2d` of the best shared-link arrays whose F leaves room for pieces."""

    def __init__(self, users: int, topology: Topology) -> None:
        super().__init__(users, topology)
        of_mn = ({"name": "d2d", "base": {"name": "mn", "users": users, "t": t}} for t in range(1, users))
        self._known = list(_valid(of_mn))

    def _for_budget(self, memory: Fraction, limit: int) -> Iterator[Recipe]:
        if not memory:
            return
        gain = math.ceil(_planner(self.users, limit).best(memory).parameters.gain)
        # An array's F is its base's times the pieces, so the limit's divisors are where a match may lie.
        for pieces in range(1, min(max(gain, _MOST_PIECES_TRIED), limit) + 1):
            if pieces > min(gain, _PIECES_ALWAYS_TRIED) and limit % pieces:
                continue
            base = _planner(self.users, limit // pieces).best(memory)
            if base.peak_cells <= MOST_CELLS_BUILT:
                yield from _valid([{"name": "d2d", "base": base.spec(), "pieces": pieces}])
        # This needs no cutting, and has the least F that leaves no row uncached.
        rows = math.ceil(1 / memory)
        pairs = {
            "name": "grouping",
            "base": {"name": "mn", "users": rows, "t": 1},
            "users": -(-self.users // rows) * rows,
        }
        fewest_rows = {"name": "subset", "base": pairs, "users": self.users}
        if rows * self.users <= MOST_CELLS_BUILT:
            base_spec = fewest_rows if rows > 1 else stacked(self.users, [], cached=1).spec()
            yield from _valid([{"name": "d2d", "base": base_spec}])

    def families(self, own: Parameters) -> dict[str, Recipe]:
        found: dict[str, Recipe] = {}
        for name, base in nearest_of_each_family(own).items():
            if base.closed_form_degree() or base.parameters().K * base.parameters().F <= MOST_CELLS_BUILT:
                for recipe in _valid([{"name": "d2d", "base": base}]):
                    found[name] = recipe
        return found


class SharedCacheSchemes(_OtherNetwork):
    """Schemes for users with this `access` to shared caches: the families that fit it, at each t."""

    def __init__(self, access: Access, topology: Topology) -> None:
        super().__init__(len(access), topology)
        caches, reach, sets = topology.caches, topology.reach, sorted(access)
        specs: list[dict[str, Any]] = []
        if caches == self.users:
            ring = AccessCyclic(users=caches, reach=reach, t=1).each_users_caches()
            if sets == sorted(ring):
                cyclic = {"name": "access_cyclic", "users": caches, "reach": reach}
                specs += [cyclic | {"t": t} for t in range(1, caches // reach + 1)]
        subsets = {"name": "access_subsets", "caches": caches, "reach": reach}
        if len(set(sets)) == self.users == binomial(caches, reach) and {*map(len, sets)} == {reach}:
            specs += [subsets | {"t": t} for t in range(caches - reach + 2)]
        else:  # For only some of the sets, S is known only from the array.
            for t in range(caches - reach + 2):
                if not t or math.comb(caches, t) * max(caches, self.users) <= MOST_CELLS_BUILT:
                    specs.append(subsets | {"t": t, "access": list(map(list, access))})
        self._known = list(_valid(specs))
        self._caches_are_private = reach == 1 and len(set(access)) == self.users

    def _for_budget(self, memory: Fraction, limit: int) -> Iterable[Recipe]:
        return [_planner(self.users, limit).best(memory)] if self._caches_are_private else []


def schemes_for_network(scheme: Scheme) -> SharedLinkSchemes:
    """The schemes that can be built, and the lower bound, for the users and the network of this scheme."""
    users, topology = scheme.parameters().K, scheme.network_topology()
    if not topology.caches:
        return schemes_without_shared_caches(users, topology)
    if isinstance(scheme, AccessCyclic | AccessSubsets):
        return SharedCacheSchemes(scheme.each_users_caches(), topology)
    return SharedCacheSchemes(scheme.build().network.access or (), topology)


def schemes_without_shared_caches(users: int, topology: Topology) -> SharedLinkSchemes:
    """The schemes that can be built, and the lower bound, for so many users with a cache each."""
    if topology.users_send:
        return DeviceToDeviceSchemes(users, topology)
    return (AntennaSchemes if topology.antennas > 1 else SharedLinkSchemes)(users, topology)


def _valid(specs: Iterable[dict[str, Any]]) -> Iterator[Recipe]:
    """The recipes of those of these schemes that exist, with the M/N of one cache."""
    for spec in specs:
        with suppress(InputError):
            scheme = parse_scheme(spec)
            yield Recipe(scheme.network_topology().describe(scheme.parameters()), scheme.name, scheme=scheme)


@lru_cache(maxsize=4)
def _front_for_sharing(users: int, limit: int) -> list[Recipe]:
    front = _planner(users, limit).front()
    return front[:: -(-len(front) // _MOST_PARTNERS)]


def _fits(one: Recipe, memory: Fraction, limit: int) -> bool:
    return one.parameters.memory_ratio <= memory and limit >= one.F


def _merit(one: Recipe) -> tuple[Fraction, Fraction, int]:
    """What makes one scheme better than another: its load, then its memory, then its F."""
    return one.parameters.load, one.parameters.memory_ratio, one.F
