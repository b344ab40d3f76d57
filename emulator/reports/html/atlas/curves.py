"""For each K and memory, how the best load and the bound fall as the limit on F rises."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from emulator.pda.bounds import pda_load_bound, uncoded_placement_bound
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.table import COMMON_MEMORIES, ROWS_PER_USER, Table, most_stars
from emulator.planning.families import as_candidate, paper_schemes


@dataclass(frozen=True)
class Curve:
    """`arrays` and `bounds` are steps, by rising F: each holds from its own F until the next one's."""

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


def curves(table: Table, users: int) -> list[Curve]:
    """At every multiple of 1/K, and at the memories that people ask for most."""
    memories = sorted({*(Fraction(cached, users) for cached in range(1, users)), *COMMON_MEMORIES})
    papers = sorted(
        (as_candidate(one).parameters for one in paper_schemes(users)), key=lambda one: (one.S, one.Z)
    )
    return [_curve(table, users, memory, papers) for memory in memories]


def _curve(table: Table, users: int, memory: Fraction, papers: list[Parameters]) -> Curve:
    limit = ROWS_PER_USER * users
    stars, symbols = table.within(users, memory, limit)
    lowest = np.minimum.accumulate(symbols / np.arange(1, limit + 1))
    steps = np.flatnonzero(np.diff(lowest, prepend=np.inf) < 0).tolist()
    arrays = [Parameters(users, place + 1, int(stars[place]), int(symbols[place])) for place in steps]

    floor, bounds = uncoded_placement_bound(users, memory), [(1, Fraction(users))]
    for rows, most in enumerate(most_stars(memory, limit).tolist(), start=1):
        if bounds[-1][1] == floor:
            break
        if (bound := pda_load_bound(users, rows, most)) < bounds[-1][1]:
            bounds.append((rows, max(bound, floor)))
    return Curve(
        users, memory, arrays, bounds, next((one for one in papers if one.memory_ratio <= memory), None)
    )
