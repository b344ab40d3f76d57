"""Lowering the atlas's loads by search, at the budgets that people ask for most."""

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
from emulator.pda.array import PDA, STAR
from emulator.pda.bounds import budget_bound
from emulator.pda.verify import find_violation
from emulator.planning.atlas.atlas_file import Shelf, atlas_bytes
from emulator.planning.atlas.closure import Closure
from emulator.planning.atlas.seeds import sow_families
from emulator.planning.atlas.starts import from_table
from emulator.planning.atlas.table import COMMON_MEMORIES, ROWS_PER_USER
from emulator.planning.recipe import Recipe
from emulator.search.arrays.any_budget import Roamer
from emulator.search.arrays.walker import compile_walk
from emulator.search.arrays.within_budget import Hunt

# With fewer users, a search ends sooner in proportion: it has less to try.
_FULL_EFFORT_FROM = 20
_SECONDS_BETWEEN_SAVES = 300
# As much time as the ten budgets of one K get.
_ROAMING_FOR_EACH_SIZE = 10
# An array for a budget that no one may ask about has to earn its space.
_LEAST_GAIN = 0.01


def common_budgets(users: int) -> Iterator[tuple[int, Fraction, int]]:
    """K, a memory and a limit on F."""
    return ((users, memory, times * users) for memory in COMMON_MEMORIES for times in (1, ROWS_PER_USER))


def improve(
    closure: Closure,
    budget: tuple[int, Fraction, int],
    seconds: float,
    draw: random.Random,
    interrupted: Callable[[], bool],
) -> Recipe | None:
    """Search one budget for this much processor time. A better array goes to `closure` too."""
    record = closure.best(*budget).load
    if record == budget_bound(*budget):
        return None
    hunt = Hunt(*budget, record, lambda: from_table(closure, *budget, draw), draw)
    end = time.process_time() + seconds * min(1, budget[0] / _FULL_EFFORT_FROM)
    while time.process_time() < end and not interrupted():
        hunt.step(interrupted)
    return _kept(closure, hunt.best) if hunt.best else None


def _kept(closure: Closure, pda: PDA) -> Recipe:
    found = Recipe.searched(PDA(pda.cells[pda.cells.max(axis=1) != STAR]))
    closure.offer(found)
    return found


def roam(
    closure: Closure, sizes: range, seconds: float, draw: random.Random, interrupted: Callable[[], bool]
) -> Iterator[Recipe]:
    """Search with no budget in mind for this much processor time. Each record is offered to `closure`."""
    to_beat = cache(lambda *shape: closure.to_lead(*shape) * (1 - _LEAST_GAIN))
    roamer = Roamer(sizes, lambda users: ROWS_PER_USER * users, COMMON_MEMORIES, to_beat, draw)
    end = time.process_time() + seconds
    while time.process_time() < end and not interrupted():
        if found := roamer.step(interrupted):
            yield _kept(closure, found)
            to_beat.cache_clear()


def _opened(path: Path, most_users: int) -> tuple[Closure, list[Recipe]]:
    """The closure, and the searched arrays that must stay because schemes may name them."""
    if not path.exists():
        closure = Closure(most_users=most_users)
        write_atomically(path, atlas_bytes(closure, []))  # An unwritable place shows before the work.
        return closure, []
    shelf = Shelf(path)
    if most_users > shelf.most_users:
        raise InputError(f"{path} stops at {shelf.most_users} users; give --max-users {shelf.most_users}")
    with shelf.reading():
        for name in shelf.array_names():
            if violation := find_violation(shelf.array(name)):
                raise ValueError(f"{name}: {violation}")
        closure = Closure(shelf.basics(), shelf.most_users)
    return closure, shelf.searched()


def improve_file(
    path: Path, sizes: range, seconds: float, seed: int, interrupted: Callable[[], bool]
) -> Iterator[str]:
    """Roam, then search the common budgets of each K, and save on the way. Yields what there is to say."""
    closure, kept = _opened(path, sizes[-1])
    sow_families(closure)  # There may be new ones, or the last run may have been stopped among them.
    if seconds:
        compile_walk(sizes[-1])
    draw, better = random.Random(seed), 0

    def save() -> float:
        closure.close(interrupted)
        write_atomically(path, atlas_bytes(closure, closure.basics(), kept), overwrite=True)
        return time.monotonic()

    save()
    roaming = seconds * _ROAMING_FOR_EACH_SIZE * len(sizes)
    for spell in range(spells := math.ceil(roaming / _SECONDS_BETWEEN_SAVES)):
        found = list(roam(closure, sizes, roaming / spells, draw, interrupted))
        yield f"roaming, spell {spell + 1} of {spells}: {len(found)} records"
        save()
        if interrupted():
            break
    saved_at = time.monotonic()
    for users in takewhile(lambda _: not interrupted(), sizes):
        closure.tabulate([users])
        for budget in common_budgets(users) if seconds else ():
            if array := improve(closure, budget, seconds, draw, interrupted):
                better += 1
                yield f"K = {users}, M/N at most {budget[1]}, F at most {budget[2]}: now {array.parameters}"
        if time.monotonic() > saved_at + _SECONDS_BETWEEN_SAVES:
            saved_at = save()
    save()
    yield f"{path}: {counted(better, 'budget has', 'budgets have')} a lower load"
