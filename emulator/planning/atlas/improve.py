"""Making or improving an atlas file: from the families, and then by search with and without a budget."""

import math
import random
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import takewhile
from pathlib import Path

from emulator.common.errors import InputError
from emulator.common.files import write_atomically
from emulator.common.units import counted
from emulator.designs.catalogue import shipped_catalogue
from emulator.pda.array import PDA, STAR
from emulator.pda.bounds import budget_bound
from emulator.pda.verify import find_violation
from emulator.planning.atlas.atlas_file import AtlasFile, atlas_bytes
from emulator.planning.atlas.closure import AtlasClosure
from emulator.planning.atlas.compression import SearchedArray
from emulator.planning.atlas.cuts import OVERSIZE
from emulator.planning.atlas.starts import from_table
from emulator.planning.atlas.table import COMMON_MEMORIES, MOST_ROWS, ROWS_PER_USER
from emulator.planning.families import schemes_for, sporadic_schemes
from emulator.planning.recipe import Recipe
from emulator.schemes.base import Scheme
from emulator.schemes.families.nhsdp import NHSDP
from emulator.search.arrays.any_budget import AnyBudgetSearch
from emulator.search.arrays.tabu import compile_tabu_search
from emulator.search.arrays.within_budget import BudgetSearch

# With fewer users, a search ends sooner in proportion: it has less to try.
_FULL_EFFORT_FROM = 20
_SECONDS_BETWEEN_SAVES = 300
# An array for an uncommon budget is kept only if it lowers the load by this share.
_LEAST_GAIN = 0.01
# Each memory and limit on F/K that is searched, for each K.
_COMMON_BUDGETS = [(memory, times) for memory in COMMON_MEMORIES for times in (1, ROWS_PER_USER)]


def _family_schemes(most_users: int, most_rows: int) -> Iterator[Scheme]:
    catalogue = shipped_catalogue()
    for users in range(2, most_users + 1):
        yield from schemes_for(users, 4 * most_rows, every_setting=True)
    yield from sporadic_schemes(most_rows, 4 * most_rows)
    for users in range(3, most_users + 1, 2):
        yield from (NHSDP.parse({"users": users, "blocks": one.blocks}) for one in catalogue.at(users))


def _offer_families(closure: AtlasClosure) -> None:
    """Offer every family that fits, or nearly does, under some exchange of users, rows and symbols."""
    most_users, most_rows = int(closure.most_users * OVERSIZE), int(MOST_ROWS * OVERSIZE)
    recipes: dict[tuple[int, ...], Recipe] = {}
    for scheme in _family_schemes(most_users, most_rows):
        one, keys = scheme.parameters(), scheme.spec()
        least, middle, _ = sorted((one.K, one.F, one.S))
        if least <= most_users and middle <= most_rows and one.K * (one.F - one.Z) > one.S > 0:
            recipes.setdefault((one.F, one.K, one.Z, one.S), Recipe(one, keys.pop("name"), keys))
    for _, recipe in sorted(recipes.items()):
        closure.offer(recipe)
    for recipe in recipes.values():
        one = recipe.parameters
        if not closure.least_symbols(one.K, one.F, one.F - one.Z):
            closure.cut_later(recipe)
        if one.F <= MOST_ROWS < one.S <= most_rows:
            closure.cut_later(recipe.conjugated())


def _search_budget(
    closure: AtlasClosure,
    budget: tuple[int, Fraction, int],
    seconds: float,
    draw: random.Random,
    interrupted: Callable[[], bool],
) -> Recipe | None:
    """Search one budget for this much processor time. A better array is also offered to `closure`."""
    record = closure.best(*budget).load
    if record == budget_bound(*budget):
        return None
    search = BudgetSearch(*budget, record, lambda: from_table(closure, *budget, draw), draw)
    end = time.process_time() + seconds * min(1, budget[0] / _FULL_EFFORT_FROM)
    while time.process_time() < end and not interrupted():
        search.step(interrupted)
    return _offer_found(closure, search.best) if search.best else None


def _offer_found(closure: AtlasClosure, pda: PDA) -> Recipe:
    found = SearchedArray.from_pda(PDA(pda.cells[pda.cells.max(axis=1) != STAR]))
    closure.offer(found)
    return found


def _search_any_budget(
    closure: AtlasClosure,
    user_counts: range,
    seconds: float,
    draw: random.Random,
    interrupted: Callable[[], bool],
) -> Iterator[Recipe]:
    """Search with no budget in mind for this much processor time. Each record is offered to `closure`."""
    to_beat = cache(lambda *shape: closure.symbols_to_beat(*shape) * (1 - _LEAST_GAIN))
    search = AnyBudgetSearch(user_counts, lambda users: ROWS_PER_USER * users, COMMON_MEMORIES, to_beat, draw)
    end = time.process_time() + seconds
    while time.process_time() < end and not interrupted():
        if found := search.step(interrupted):
            yield _offer_found(closure, found)
            to_beat.cache_clear()


def _opened(path: Path, most_users: int) -> tuple[AtlasClosure, list[SearchedArray]]:
    """An atlas file as a closure, with its searched arrays, which must stay since schemes may name them."""
    if not path.exists():
        closure = AtlasClosure(most_users=most_users)
        write_atomically(path, atlas_bytes(closure, []))  # An unwritable place shows before the work.
        return closure, []
    atlas = AtlasFile(path)
    if most_users > atlas.most_users:
        raise InputError(f"{path} stops at {atlas.most_users} users; give --max-users {atlas.most_users}")
    with atlas.reading():
        for name in atlas.array_names():
            if violation := find_violation(atlas.array(name)):
                raise ValueError(f"{name}: {violation}")
        closure = AtlasClosure(atlas.basics(), atlas.most_users)
    return closure, atlas.searched()


def improve_file(
    path: Path, user_counts: range, seconds: float, seed: int, interrupted: Callable[[], bool]
) -> Iterator[str]:
    """Create or improve the atlas file at `path` for each K in `user_counts`, and yield lines of progress.

    It first searches with no budget in mind, and then gives `seconds` to each of ten common budgets for each
    K. The two searches get equal time. The file is saved on the way.
    """
    closure, kept = _opened(path, user_counts[-1])
    _offer_families(closure)  # There may be new ones, or the last run may have been stopped among them.
    if seconds:
        compile_tabu_search(user_counts[-1])
    draw, better = random.Random(seed), 0

    def save() -> float:
        closure.close(interrupted)
        write_atomically(path, atlas_bytes(closure, closure.basics(), kept), overwrite=True)
        return time.monotonic()

    save()
    total_seconds = seconds * len(_COMMON_BUDGETS) * len(user_counts)
    stages = math.ceil(total_seconds / _SECONDS_BETWEEN_SAVES)
    for stage in range(1, stages + 1):
        found = list(_search_any_budget(closure, user_counts, total_seconds / stages, draw, interrupted))
        yield f"searching with no budget, stage {stage} of {stages}: {counted(len(found), 'record')}"
        save()
        if interrupted():
            break
    saved_at = time.monotonic()
    for users in takewhile(lambda _: not interrupted(), user_counts):
        closure.tabulate([users])
        for memory, times in _COMMON_BUDGETS if seconds else ():
            if array := _search_budget(closure, (users, memory, times * users), seconds, draw, interrupted):
                better += 1
                yield f"K = {users}, M/N at most {memory}, F at most {times * users}: now {array.parameters}"
        if time.monotonic() > saved_at + _SECONDS_BETWEEN_SAVES:
            saved_at = save()
    save()
    yield f"{path}: {counted(better, 'budget has', 'budgets have')} a lower load"
