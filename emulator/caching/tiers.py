"""Spending a cache's bytes: the most popular files whole, the next ones coded, and the rest not at all."""

from typing import NamedTuple

import numpy as np

from emulator.caching.baselines import fill
from emulator.caching.layout import Flags, Layout
from emulator.caching.pricing import cheaper_whole, rank_weights
from emulator.caching.wants import Wants
from emulator.common.arrays import Indices
from emulator.pda.parameters import Parameters
from emulator.workloads.workload import Workload

# Coding must promise to send less than this share of an ordinary cache's bytes, or it is not worth its risk.
_WORTH_CODING = 0.995
_SHARES, _REFINEMENTS = 8, 3


class Tiers(NamedTuple):
    """The files kept `whole` and `coded`, and the bytes that they should cost over the sample."""

    whole: Flags
    coded: Flags
    estimate: float

    def layout(self, rows: int, sizes: Indices) -> Layout:
        return Layout.in_tiers(rows, sizes, self.whole, self.coded)


class TierChooser:
    """Tries tiers on the workload's sample, which holds nothing that will be counted.

    A log's past flatters whatever is fitted to it: a file seen once looks sure to be asked for. So each
    round of the sample is judged as if popularity had been counted without it.
    """

    def __init__(self, workload: Workload, room: int) -> None:
        self._sizes, self._ranking, self._room = workload.files.sizes, workload.ranking, room
        self.sample = workload.sample()
        self._wants = Wants.of(self.sample, workload.users)
        self._ranks = workload.ranks_without(self.sample, self._wants.rounds, self._wants.files)
        popular = fill(self._ranking, self._sizes, room)
        self.ordinary = self._judge(popular, np.zeros_like(popular), None)

    def choose(self, size: Parameters, closely: bool = True) -> Tiers:
        """The best share of the cache for whole files, on a grid that narrows around its best point."""
        if size.gain <= 1:
            return self.ordinary
        costs = size.Z * -(-self._sizes // size.F)
        small_enough = self._ranking[self._sizes[self._ranking] <= self._room]
        totals = self._sizes[small_enough].cumsum()
        tried: dict[int, Tiers] = {}

        def attempt(share: float) -> Tiers:
            count = int(totals.searchsorted(share * self._room, "right"))
            if count not in tried:
                tried[count] = self._behind(small_enough[:count], costs, size)
            return tried[count]

        step = 1 / _SHARES
        best = min((place * step for place in range(_SHARES)), key=lambda share: attempt(share).estimate)
        for _ in range(_REFINEMENTS if closely else 0):
            step /= 2
            best = min((best, max(best - step, 0), best + step), key=lambda share: attempt(share).estimate)
        tiers = attempt(best)
        return tiers if tiers.estimate < _WORTH_CODING * self.ordinary.estimate else self.ordinary

    def _behind(self, first: Indices, costs: Indices, size: Parameters) -> Tiers:
        """With `first` whole, and the room that is left for coded files."""
        whole = np.zeros(len(costs), bool)
        whole[first] = True
        room = self._room - int(self._sizes[first].sum())
        kept = fill(self._ranking[~whole[self._ranking]], np.minimum(costs, self._sizes), room)
        tiny = self._sizes <= costs  # Its packets would be mostly padding.
        return self._judge(whole | kept & tiny, kept & ~tiny, size)

    def _judge(self, whole: Flags, coded: Flags, size: Parameters | None) -> Tiers:
        wants, sizes = self._wants, self._sizes[self._wants.files]
        cached = (whole | coded)[wants.files] & (self._ranks < self._reach(whole | coded))
        hit = cached & whole[wants.files]
        if size:
            hit &= (self._ranks < self._reach(whole)) | (sizes <= size.Z * -(-sizes // size.F))
        estimate = float(sizes[~cached].sum())
        if size and (in_xors := cached & ~hit).any():
            packets = -(-sizes[in_xors] // size.F)
            estimate += cheaper_whole(wants.only(in_xors), sizes[in_xors], packets, rank_weights(size))[
                1
            ].sum()
        return Tiers(whole, coded, estimate)

    def _reach(self, kept: Flags) -> int:
        """How far down the ranking a tier goes, leaving aside small files that only fill its last gap."""
        totals = (self._sizes * kept)[self._ranking].cumsum()
        return int(totals.searchsorted(0.99 * totals[-1])) + 1 if len(totals) and totals[-1] else 0
