"""Verify every basic array of the shipped atlas, and print the figures of
docs/findings/best-known-arrays.md.
"""

import math
from fractions import Fraction

from emulator.common.errors import CheckError
from emulator.pda.bounds import budget_bound
from emulator.pda.verify import verify
from emulator.planning.atlas.atlas_file import SHIPPED, shipped_atlas
from emulator.planning.atlas.table import COMMON_MEMORIES, ROWS_PER_USER
from emulator.planning.planner.plan import Planner
from emulator.planning.planner.pools import FamilyPools

BANDS = (range(4, 17), range(17, 33), range(33, 49), range(49, 65))


class FamiliesAlone(Planner):
    """What the planner would answer from the families, their products and groups, and sharing."""

    def _add_extras(self, pools: FamilyPools) -> None:
        pass

    def load(self, memory: Fraction) -> Fraction:
        return self._shared(memory).parameters.load


def figures(sizes: range, times: int) -> str:
    savings, gaps = [], []
    for users in sizes:
        families = FamiliesAlone(users, times * users)
        for memory in COMMON_MEMORIES:
            load = shipped_atlas().best(users, memory, times * users).load
            savings.append(load / families.load(memory))
            gaps.append(load / budget_bound(users, memory, times * users))
    saving, gap = (math.exp(sum(map(math.log, ratios)) / len(ratios)) for ratios in (savings, gaps))
    lower, optimal = sum(ratio < 1 for ratio in savings), gaps.count(1)
    cells = [len(gaps), lower, f"{1 - saving:.1%}", f"{float(1 - min(savings)):.0%}", f"{gap:.2f}", optimal]
    return f"| {sizes[0]} to {sizes[-1]} | {times if times > 1 else ''}K | {' | '.join(map(str, cells))} |"


def main() -> None:
    for times in (1, ROWS_PER_USER):
        for sizes in BANDS:
            print(figures(sizes, times), flush=True)
    atlas = shipped_atlas()
    basics = atlas.basics()
    for recipe in basics:
        verify(recipe.build())
        if recipe.build().parameters != recipe.parameters:
            raise CheckError(f"{recipe.spec()} is listed as {recipe.parameters}")
    size = SHIPPED.stat().st_size / 1e6
    print(f"verified {len(basics):,} basic arrays; {len(atlas.array_names()):,} are searched; {size:.1f} MB")


if __name__ == "__main__":
    main()
