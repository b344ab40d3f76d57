"""XORs that are searched for one round's demands, in place of the array's."""

from typing import Protocol

import numpy as np

from emulator.caching.delivery.schedule import Schedule, SearchedXors, Stream
from emulator.caching.extents import Extents
from emulator.common.steps import Steps
from emulator.pda.array import PDA, SymbolCells
from emulator.search.covers import DEFAULT_EFFORT, cover_steps, searchable


class ScheduleCost(Protocol):
    """The bytes that a schedule adds to its payload: its description for the users, and frames' headers.

    The search is steered by two estimates in bytes: what each term adds, and what each XOR adds.
    """

    term_bytes: int
    xor_bytes: int

    def extra_bytes(self, searched: Schedule, by_array: Schedule) -> int:
        """Exactly how much more than the array's schedule the searched one takes, payload aside."""


class AdaptiveSearch:
    """Looks for a shorter schedule than the array's. `unsearched` counts rounds too large to search."""

    def __init__(self, pda: PDA, cost: ScheduleCost, effort: int | None, seed: int) -> None:
        self._pda, self._cost, self._seed = pda, cost, seed
        self._effort = DEFAULT_EFFORT if effort is None else effort
        # Equal files pose the same problem round after round, whichever of them are asked for.
        self._last: tuple[bytes, SearchedXors] | None = None
        self.unsearched = 0

    def shorten(self, by_array: Schedule) -> Steps[Schedule]:
        """The array's schedule, unless the search finds one that is shorter even with its description."""
        stream, parameters = by_array.stream, self._pda.parameters
        joined_bytes = stream.joined.sizes.length(np.arange(parameters.K))
        if not stream.coded_bytes:
            return by_array
        if not searchable(int(np.count_nonzero(joined_bytes)), parameters.F):
            self.unsearched += 1
            return by_array
        if self._last is None or self._last[0] != joined_bytes.tobytes():
            cover = yield from cover_steps(
                self._pda.cells,
                joined_bytes,
                effort=self._effort,
                seed=self._seed,
                member_cost=self._cost.term_bytes,
                transmission_cost=self._cost.xor_bytes,
            )
            cells = SymbolCells(cover.starts, cover.rows, cover.columns)
            self._last = joined_bytes.tobytes(), SearchedXors(cells, cover.lengths)
        xors = self._last[1]
        shorter = Stream(stream.layout, stream.demands, stream.joined, Extents.of(xors.lengths))
        searched, saved = Schedule(shorter, xors.terms(), xors), stream.coded_bytes - shorter.coded_bytes
        return searched if saved > 0 and saved > self._cost.extra_bytes(searched, by_array) else by_array
