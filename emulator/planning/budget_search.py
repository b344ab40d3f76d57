"""Searching one budget for a lower load than the planner knows."""

import math
import random
import time
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from emulator.common.errors import TooLargeError
from emulator.pda.array import PDA
from emulator.pda.bounds import budget_bound
from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.planning.atlas.starts import fitted, from_table, nearby_memory
from emulator.planning.atlas.table import MOST_ROWS
from emulator.planning.planner.plan import Planner
from emulator.planning.recipe import Recipe
from emulator.schemes.registry import parse_scheme
from emulator.search.arrays.reshaping import Grid
from emulator.search.arrays.tabu import MOST_COLUMNS, MOST_SYMBOLS, compile_tabu_search
from emulator.search.arrays.within_budget import WORK_OF_A_ROUND, BudgetSearch

MOST_ROWS_SEARCHED = 1024


class BudgetSearchOutcome(NamedTuple):
    """The result of searching a budget: the planner's `record`, and any verified array `found` to beat it.

    `bound` is the lower bound on the load, and `rows_searched` the largest F that was tried.
    """

    record: Recipe
    bound: Fraction
    rows_searched: int
    found: PDA | None = None


def _starts(users: int, memory: Fraction, rows: int, draw: random.Random) -> Callable[[], Grid]:
    """A function that draws an array for the search to start from, out of the atlas or the planner."""
    atlas = shipped_atlas()
    planner = lru_cache(lambda: Planner(users, rows))

    @lru_cache(16)
    def planned(near: Fraction) -> PDA:
        return parse_scheme(planner().best(near).spec()).build()

    def start() -> Grid:
        if users <= atlas.most_users and (rows <= MOST_ROWS or draw.random() < 0.3):
            with atlas.reading():
                return from_table(atlas, users, memory, rows, draw)
        return fitted(planned(nearby_memory(memory, draw)), users, memory, rows, draw)

    return start


def search_budget(
    users: int,
    memory: Fraction,
    limit: int,
    *,
    seconds: float | None,
    rounds: int | None,
    seed: int,
    interrupted: Callable[[], bool],
    on_load: Callable[[Fraction], None],
) -> BudgetSearchOutcome:
    """Search for an array within a budget that has a lower load than the planner's best.

    It stops after `seconds`, after the work of `rounds`, or at the lower bound. `on_load` is called with the
    planner's load, and then with each lower one.
    """
    if users > MOST_COLUMNS:
        raise TooLargeError(f"the search of a budget takes up to {MOST_COLUMNS:,} users; got {users:,}")
    record, bound = Planner(users, limit).best(memory), budget_bound(users, memory, limit)
    load = record.parameters.load
    rows = min(limit, MOST_ROWS_SEARCHED, math.floor(MOST_SYMBOLS / (2 * max(load, Fraction(1)))))
    on_load(load)
    if load == bound or seconds == 0 or rounds == 0:
        return BudgetSearchOutcome(record, bound, rows)
    draw = random.Random(seed)
    search = BudgetSearch(users, memory, rows, load, _starts(users, memory, rows, draw), draw)
    compile_tabu_search(users)
    end = math.inf if seconds is None else time.monotonic() + seconds

    def should_stop() -> bool:
        return interrupted() or time.monotonic() > end

    most_work = math.inf if rounds is None else rounds * WORK_OF_A_ROUND
    while not should_stop() and search.load > bound and search.work < most_work:
        if search.step(should_stop):
            on_load(search.load)
    return BudgetSearchOutcome(record, bound, rows, search.best)
