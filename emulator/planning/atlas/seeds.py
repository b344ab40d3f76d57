"""The families that the atlas starts from."""

from collections.abc import Iterator

from emulator.designs.catalogue import shipped_catalogue
from emulator.planning import families
from emulator.planning.atlas.closure import Closure
from emulator.planning.atlas.cuts import OVERSIZE
from emulator.planning.atlas.table import MOST_ROWS
from emulator.planning.recipe import Recipe
from emulator.schemes.base import Scheme
from emulator.schemes.families.nhsdp import NHSDP


def _schemes(most_users: int, most_rows: int) -> Iterator[Scheme]:
    catalogue = shipped_catalogue()
    for users in range(2, most_users + 1):
        yield from families.schemes_for(users, 4 * most_rows, every_setting=True)
    yield from families.sporadic_schemes(most_rows, 4 * most_rows)
    for users in range(3, most_users + 1, 2):
        yield from (NHSDP.parse({"users": users, "blocks": one.blocks}) for one in catalogue.at(users))


def sow_families(closure: Closure) -> None:
    """Offer every family that fits, or nearly does, under some exchange of users, rows and symbols."""
    widest, tallest = int(closure.most_users * OVERSIZE), int(MOST_ROWS * OVERSIZE)
    seeds: dict[tuple[int, ...], Recipe] = {}
    for scheme in _schemes(widest, tallest):
        one, keys = scheme.parameters(), scheme.spec()
        least, middle, _ = sorted((one.K, one.F, one.S))
        if least <= widest and middle <= tallest and one.K * (one.F - one.Z) > one.S > 0:
            seeds.setdefault((one.F, one.K, one.Z, one.S), Recipe(one, keys.pop("name"), keys))
    for _, seed in sorted(seeds.items()):
        closure.offer(seed)
    for seed in seeds.values():
        one = seed.parameters
        if not closure.record(one.K, one.F, one.F - one.Z):
            closure.cut_later(seed)
        if one.F <= MOST_ROWS < one.S <= tallest:
            closure.cut_later(seed.conjugated())
