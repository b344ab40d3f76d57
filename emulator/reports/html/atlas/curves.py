"""For each K and memory, how the best load and the bound fall as the limit on F rises."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from emulator.pda.bounds import pda_load_bound, uncoded_placement_bound
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.table import COMMON_MEMORIES, ROWS_PER_USER, AtlasTable, most_stars
from emulator.planning.families import paper_schemes


class LoadCurve(NamedTuple):
    """For one K and memory, the best arrays and the lower bounds as the limit on F rises.

    Each of `arrays` and `bounds` holds from its own F until the next one's. `paper` is the paper's scheme.
    """

    users: int
    memory: Fraction
    arrays: list[Parameters]
    bounds: list[tuple[int, Fraction]]
    paper: Parameters | None

    def within(self, limit: int) -> tuple[Parameters, Fraction, Parameters | None]:
        """The best array, the bound and the paper's scheme for one limit on F."""
        best = [one for one in self.arrays if limit >= one.F][-1]
        bound = [load for rows, load in self.bounds if limit >= rows][-1]
        return best, bound, self.paper if self.paper and limit >= self.paper.F else None


def curves(table: AtlasTable, users: int) -> list[LoadCurve]:
    """The curves for this many users, at each memory that is a multiple of 1/K or in `COMMON_MEMORIES`."""
    memories = sorted({*(Fraction(cached, users) for cached in range(1, users)), *COMMON_MEMORIES})
    papers = sorted((one.parameters() for one in paper_schemes(users)), key=lambda one: (one.S, one.Z))
    return [_curve(table, users, memory, papers) for memory in memories]


def _curve(table: AtlasTable, users: int, memory: Fraction, papers: list[Parameters]) -> LoadCurve:
    limit = ROWS_PER_USER * users
    stars, symbols = table.within(users, memory, limit)
    lowest = np.minimum.accumulate(symbols / np.arange(1, limit + 1))
    steps = np.flatnonzero(np.diff(lowest, prepend=np.inf) < 0).tolist()
    arrays = [Parameters(users, index + 1, int(stars[index]), int(symbols[index])) for index in steps]

    floor, bounds = uncoded_placement_bound(users, memory), [(1, Fraction(users))]
    for rows, most in enumerate(most_stars(memory, limit).tolist(), start=1):
        if bounds[-1][1] == floor:
            break
        if (bound := pda_load_bound(users, rows, most)) < bounds[-1][1]:
            bounds.append((rows, max(bound, floor)))
    paper = next((one for one in papers if one.memory_ratio <= memory), None)
    return LoadCurve(users, memory, arrays, bounds, paper)
