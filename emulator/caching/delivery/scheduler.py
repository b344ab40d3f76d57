"""From a placement and a round's requests to its schedule."""

from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.adaptive import Search
from emulator.caching.delivery.schedule import Misses, Schedule, basis_steps, longest_members
from emulator.caching.demands import Wants
from emulator.caching.placement.layout import Flags, Layout
from emulator.caching.pricing import cheaper_whole, rank_weights
from emulator.common.arrays import Indices
from emulator.common.steps import Steps, finish
from emulator.pda.array import PDA
from emulator.workloads.requests import Requests

_LENGTHS_AT_ONCE = 1 << 17


class Division(NamedTuple):
    """What the caches miss in some rounds: the items that are `coded`, and those sent `whole`."""

    coded: Wants
    whole: Wants


class Scheduler:
    """With a `search`, rounds are adaptive."""

    def __init__(
        self, pda: PDA, layout: Layout, drop_redundant: bool = False, search: Search | None = None
    ) -> None:
        self.pda, self.layout, self.drop_redundant, self.search = pda, layout, drop_redundant, search

    @property
    def unsearched(self) -> int:
        return self.search.unsearched if self.search else 0

    def divide(self, requests: Requests) -> Division:
        """Each round is decided by itself. The paper's model codes every file, whatever that costs."""
        wants, layout = Wants.of(requests, self.pda.parameters.K), self.layout
        coded = layout.packet_sizes[wants.files] > 0
        if not layout.padded:
            coded[coded] = ~self._cheaper_whole(wants.only(coded))
        return Division(wants.only(coded), wants.only(~coded & ~layout.whole[wants.files]))

    def _cheaper_whole(self, wants: Wants) -> Flags:
        """Prices are estimates, so a round follows them only if that beats coding all or nothing."""
        sizes, packets = self.layout.sizes[wants.files], self.layout.packet_sizes[wants.files]
        advised = cheaper_whole(wants, sizes, packets, rank_weights(self.pda.parameters))[0]
        options = np.array([np.ones_like(advised), np.zeros_like(advised), advised])
        costs = [
            self.coded_bytes(wants.by_user(packets * ~whole)) + wants.by_round(sizes * whole)
            for whole in options[: 2 + advised.any()]
        ]
        chosen: Flags = options[np.argmin(costs, axis=0)[wants.rounds], np.arange(len(advised))]
        return chosen

    def coded_bytes(self, lanes: Indices) -> Indices:
        """The sum of the array's transmissions in each round, from its row of lane lengths."""
        symbols = self.pda.parameters.S
        totals: Indices = lanes[:, 0] * symbols
        unequal = np.flatnonzero((lanes != lanes[:, :1]).any(axis=1))
        step = max(16, _LENGTHS_AT_ONCE // max(symbols, 1))
        narrowest = np.min_scalar_type(int(lanes.max(initial=0)))
        for first in range(0, len(unequal), step):
            rounds = unequal[first : first + step]
            by_user = np.ascontiguousarray(lanes[rounds].T, narrowest)
            totals[rounds] = longest_members(self.pda.symbol_cells, by_user).sum(axis=0, dtype=np.int64)
        return totals

    def schedule(self, requests: Requests) -> Schedule:
        """For one round."""
        return finish(self.steps(requests))

    def steps(self, requests: Requests) -> Steps[Schedule]:
        (coded, whole), layout, size = self.divide(requests), self.layout, self.pda.parameters
        files = coded.files.repeat(coded.wanters)[coded.users.argsort(kind="stable")]
        counts = np.bincount(coded.users, minlength=size.K)
        as_in_paper = layout.packets.width and (counts == 1).all() and not len(whole.files)
        misses = Misses(files, None if as_in_paper else counts, whole.files)
        cells = self.pda.symbol_cells
        basis = (yield from basis_steps(layout, misses, cells)) if self.drop_redundant else None
        schedule = Schedule(layout, misses, size.S, cells, basis)
        return (yield from self.search.shorten(schedule)) if self.search else schedule
