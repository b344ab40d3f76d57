"""Transmissions found for one round's demands, in place of the array's."""

from typing import Protocol

import numpy as np

from emulator.caching.delivery.schedule import Groups, Schedule
from emulator.common.steps import Steps
from emulator.pda.array import PDA, SymbolCells
from emulator.search.covers import DEFAULT_EFFORT, cover_steps, searchable


class Tariff(Protocol):
    """What the link charges beside payload. The search is steered by the two estimates, in bytes."""

    member_cost: int
    group_cost: int

    def surcharge(self, found: Schedule, array: Schedule) -> int:
        """Exactly what `found` takes more than `array`, payload aside."""


class Search:
    """`unsearched` counts the rounds that were too large."""

    def __init__(self, pda: PDA, tariff: Tariff, effort: int | None, seed: int) -> None:
        self._pda, self._tariff, self._seed = pda, tariff, seed
        self._effort = DEFAULT_EFFORT if effort is None else effort
        # Equal files give round after round the same lanes, whichever files are asked for.
        self._last: tuple[bytes, Groups] | None = None
        self.unsearched = 0

    def shorten(self, array: Schedule) -> Steps[Schedule]:
        """The `array`'s schedule, unless another is shorter with its description."""
        size, lanes, tariff = self._pda.parameters, array.lanes.lengths.astype(np.int64), self._tariff
        if not array.coded_bytes:
            return array
        if not searchable(int(np.count_nonzero(lanes)), size.F):
            self.unsearched += 1
            return array
        if self._last is None or self._last[0] != lanes.tobytes():
            cover = yield from cover_steps(
                self._pda.cells,
                lanes,
                effort=self._effort,
                seed=self._seed,
                member_cost=tariff.member_cost,
                group_cost=tariff.group_cost,
            )
            cells = SymbolCells(cover.starts, cover.rows, cover.columns)
            self._last = lanes.tobytes(), Groups(cells, cover.lengths)
        found = Schedule(array.layout, array.misses, size.S, None, groups=self._last[1])
        saved = array.coded_bytes - found.coded_bytes
        return found if saved > 0 and saved > tariff.surcharge(found, array) else array
