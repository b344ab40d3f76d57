"""Spending a cache's bytes: the most popular files whole, the next ones coded, and the rest not at all."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.caching.baselines.popular import fill
from emulator.caching.demands import Wants
from emulator.caching.placement.layout import Flags, Layout
from emulator.caching.pricing import cheaper_whole, rank_weights
from emulator.common.arrays import Indices
from emulator.pda.parameters import Parameters
from emulator.workloads.workload import Workload

# Coding must promise to send less than this share of an ordinary cache's bytes, or it is not worth its risk.
_WORTH_CODING = 0.995
# Prices to try, each a third of the one before, and how often the grid is then made finer.
_PRICES = tuple(0.7 / 3**step for step in range(6))
_REFINEMENTS = 3
# The sizes from which a file may count as large, in multiples of the one that a typical wanted byte is in.
_LARGE = (3.0, 1.0, np.inf)
_SORTED_AT_LEAST = 2000


class Tiers(NamedTuple):
    """The files kept `whole` and `coded`, and the bytes that they should cost over the sample."""

    whole: Flags
    coded: Flags
    estimate: float

    def layout(self, rows: int, sizes: Indices) -> Layout:
        return Layout.in_tiers(rows, sizes, self.whole, self.coded)


class TierChooser:
    """Tries tiers on the workload's sample, which holds nothing that will be counted."""

    def __init__(self, workload: Workload, room: int) -> None:
        self._sizes, self._room = workload.files.sizes, room
        ranking = workload.ranking
        self._ranking = ranking[(workload.popularity[ranking] > 0) & (self._sizes[ranking] > 0)]
        self._popularity = workload.popularity[self._ranking]
        self._lengths, self._length_of = np.unique(self._sizes[self._ranking], return_inverse=True)
        self.sample = workload.sample()
        self._wants = Wants.of(self.sample, workload.users)
        wanted = self._sizes[self._wants.files].astype(float)
        self._typical_size = max(float(wanted @ wanted / max(wanted.sum(), 1)), 1.0)
        popular = fill(ranking, self._sizes, room)
        self.ordinary = self._judge(popular, np.zeros_like(popular), None)

    def choose(self, size: Parameters, closely: bool = True) -> Tiers:
        """The best tiers over a grid of prices, which narrows around its best point."""
        if size.gain <= 1:
            return self.ordinary
        judged: dict[bytes, Tiers] = {}

        @cache
        def tiers_at(price: float, large: float) -> Tiers:
            flags = self._spend(size, price, large * self._typical_size)
            if (key := np.packbits(flags).tobytes()) not in judged:
                judged[key] = self._judge(*flags, size)
            return judged[key]

        def best_of(points: list[tuple[float, float]]) -> tuple[float, float]:
            return min(points, key=lambda point: tiers_at(*point).estimate)

        scales = (_LARGE if closely else _LARGE[:1]) if len(self._lengths) > 1 else (np.inf,)
        price, large = best_of([(price, large) for large in scales for price in _PRICES])
        for refinement in range(1, _REFINEMENTS + 1) if closely else ():
            step = 3 ** (0.5**refinement)
            price, large = best_of([(each, large) for each in (price, price / step, min(price * step, 1))])
        tiers = tiers_at(price, large)
        return tiers if tiers.estimate < _WORTH_CODING * self.ordinary.estimate else self.ordinary

    def transmissions(self, tiers: Tiers, size: Parameters) -> float:
        """About how many XORs the array sends over the sample, with these tiers."""
        wants, weights = self._wants.only(tiers.coded[self._wants.files]), rank_weights(size)
        sizes = self._sizes[wants.files]
        sent_whole = cheaper_whole(wants, sizes, -(-sizes // size.F), weights)[0]
        users_served = np.count_nonzero(wants.by_user(sizes * ~sent_whole), axis=1)
        return float(np.append(0, weights.cumsum())[users_served].sum())

    def _spend(self, size: Parameters, price: float, large: float) -> tuple[Flags, Flags]:
        """The whole and the coded files, if a missing byte of a coded one adds `price` bytes to the link.

        A file is bought in two steps, its starred rows and then the rest, by what a step saves for each byte
        of cache. A `large` file finds little to be XORed with, so its price tends to 1.
        """
        sizes = self._lengths
        packets = -(-sizes // size.F)
        held = size.Z * packets
        missed = (price + (1 - price) * sizes / (sizes + large)) * (size.F - size.Z) * packets
        # Where the rows alone save no more for their bytes than the file does, it is bought in one step.
        codable = (sizes - missed) > held
        held, missed = np.where(codable, held, sizes), missed * codable
        savings = np.array([(sizes - missed) / held, missed / np.maximum(sizes - held, 1)])
        worth = savings.take(self._length_of, axis=1) * self._popularity
        costs = np.array([held, sizes - held]).take(self._length_of, axis=1)
        first, second = _fill_by_worth(worth.ravel(), costs.ravel(), self._room).reshape(costs.shape)
        whole, coded = np.zeros((2, len(self._sizes)), bool)
        whole[self._ranking], coded[self._ranking] = first & second, first & ~second
        return whole, coded

    def _judge(self, whole: Flags, coded: Flags, size: Parameters | None) -> Tiers:
        wants, sizes = self._wants, self._sizes[self._wants.files]
        estimate = float(sizes[~(whole | coded)[wants.files]].sum())
        if size and (in_xors := coded[wants.files]).any():
            sizes, weights = sizes[in_xors], rank_weights(size)
            estimate += cheaper_whole(wants.only(in_xors), sizes, -(-sizes // size.F), weights)[1].sum()
        return Tiers(whole, coded, estimate)


def _fill_by_worth(worth: NDArray[np.float64], costs: Indices, room: int) -> Flags:
    """What `fill` takes when it is offered everything in falling order of `worth`, with ties in order.

    A small cache takes few of the items, so only those that are next in line are sorted.
    """
    taken, left = np.zeros(len(costs), bool), np.flatnonzero(costs <= room)
    while len(left):
        expected = int(len(left) * min(2 * room / max(costs[left].sum(), 1), 1))
        rank = max(len(left) - expected - _SORTED_AT_LEAST, 0)
        is_next = worth[left] >= np.partition(worth[left], rank)[rank]
        batch, left = left[is_next], left[~is_next]
        taken[batch] = fill(np.argsort(-worth[batch], kind="stable"), costs[batch], room)
        room -= int(costs[batch] @ taken[batch])
        left = left[costs[left] <= room]
    return taken
