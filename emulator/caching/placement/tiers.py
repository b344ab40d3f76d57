"""Spending a cache's bytes: the most popular files whole, the next ones coded, and the rest not at all."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.caching.demands import RoundDemands
from emulator.caching.placement.layout import CacheLayout
from emulator.caching.pricing import cheaper_whole, rank_weights
from emulator.common.arrays import Flags, Indices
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
    """A split of the library: files cached `whole`, files `coded` by the PDA, and the rest, not cached.

    `estimate` is the bytes that they should put on the link in the deciding rounds of the workload's sample.
    """

    whole: Flags
    coded: Flags
    estimate: float

    def layout(self, rows: int, sizes: Indices) -> CacheLayout:
        """The layout of caches with these tiers, for an array with so many rows."""
        return CacheLayout.in_tiers(rows, sizes, self.whole, self.coded)


class TierChooser:
    """Chooses which files a cache of `capacity_bytes` holds whole and which it codes, so that least is sent.

    Choices are tried on the workload's sample, which holds nothing that will be counted. `popular_only` is
    the choice without coding.
    """

    def __init__(self, workload: Workload, capacity_bytes: int) -> None:
        self._sizes, self._capacity_bytes = workload.files.sizes, capacity_bytes
        ranking = workload.ranking
        self._ranking = ranking[(workload.popularity[ranking] > 0) & (self._sizes[ranking] > 0)]
        self._popularity = workload.popularity[self._ranking]
        self._distinct_sizes, self._size_index = np.unique(self._sizes[self._ranking], return_inverse=True)
        self.sample, self._deciding_bytes = workload.sample(), workload.deciding_bytes
        self._demands = RoundDemands.of(self.sample, workload.users)
        wanted = self._sizes[self._demands.files].astype(float)
        self._typical_size = max(float(wanted @ wanted / max(wanted.sum(), 1)), 1.0)
        popular = fill(ranking, self._sizes, capacity_bytes)
        self.popular_only = self._estimated(popular, np.zeros_like(popular), None)

    def choose(self, parameters: Parameters, closely: bool = True) -> Tiers:
        """The best tiers for an array over a grid of prices, which `closely` makes finer."""
        if parameters.gain <= 1:
            return self.popular_only
        estimated: dict[bytes, Tiers] = {}

        @cache
        def tiers_at(price: float, large: float) -> Tiers:
            flags = self._tiers_at_price(parameters, price, large * self._typical_size)
            if (key := np.packbits(flags).tobytes()) not in estimated:
                estimated[key] = self._estimated(*flags, parameters)
            return estimated[key]

        def best_of(points: list[tuple[float, float]]) -> tuple[float, float]:
            return min(points, key=lambda point: tiers_at(*point).estimate)

        scales = (_LARGE if closely else _LARGE[:1]) if len(self._distinct_sizes) > 1 else (np.inf,)
        price, large = best_of([(price, large) for large in scales for price in _PRICES])
        for refinement in range(1, _REFINEMENTS + 1) if closely else ():
            step = 3 ** (0.5**refinement)
            price, large = best_of([(each, large) for each in (price, price / step, min(price * step, 1))])
        tiers = tiers_at(price, large)
        return tiers if tiers.estimate < _WORTH_CODING * self.popular_only.estimate else self.popular_only

    def transmissions(self, tiers: Tiers, parameters: Parameters) -> float:
        """About how many XORs the array sends in the sample's deciding rounds, with these tiers."""
        demands, weights = self._demands.only(tiers.coded[self._demands.files]), rank_weights(parameters)
        sizes = self._sizes[demands.files]
        sent_whole = cheaper_whole(demands, sizes, -(-sizes // parameters.F), weights)[0]
        users_served = np.count_nonzero(demands.by_user(sizes * ~sent_whole), axis=1)
        return self._deciding_bytes(np.append(0, weights.cumsum())[users_served])

    def _tiers_at_price(self, parameters: Parameters, price: float, large: float) -> tuple[Flags, Flags]:
        """The whole and the coded files, if a missing byte of a coded one adds `price` bytes to the link.

        A file is bought in two steps, its starred rows and then the rest, by what a step saves for each byte
        of cache. A `large` file finds little to be XORed with, so its price tends to 1.
        """
        sizes = self._distinct_sizes
        packets = -(-sizes // parameters.F)
        held = parameters.Z * packets
        missed = (price + (1 - price) * sizes / (sizes + large)) * (parameters.F - parameters.Z) * packets
        # Where the rows alone save no more for their bytes than the file does, it is bought in one step.
        codable = (sizes - missed) > held
        held, missed = np.where(codable, held, sizes), missed * codable
        savings = np.array([(sizes - missed) / held, missed / np.maximum(sizes - held, 1)])
        worth = savings.take(self._size_index, axis=1) * self._popularity
        costs = np.array([held, sizes - held]).take(self._size_index, axis=1)
        first, second = _fill_by_worth(worth.ravel(), costs.ravel(), self._capacity_bytes).reshape(2, -1)
        whole, coded = np.zeros((2, len(self._sizes)), bool)
        whole[self._ranking], coded[self._ranking] = first & second, first & ~second
        return whole, coded

    def _estimated(self, whole: Flags, coded: Flags, parameters: Parameters | None) -> Tiers:
        demands, sizes = self._demands, self._sizes[self._demands.files]
        estimates = demands.by_round(sizes * ~(whole | coded)[demands.files]).astype(float)
        if parameters and (in_xors := coded[demands.files]).any():
            sizes, weights = sizes[in_xors], rank_weights(parameters)
            estimates += cheaper_whole(demands.only(in_xors), sizes, -(-sizes // parameters.F), weights)[1]
        return Tiers(whole, coded, self._deciding_bytes(estimates))


def fill(candidates: Indices, sizes: Indices, capacity_bytes: int) -> Flags:
    """Which files a cache takes from `candidates`, in their order, skipping any that no longer fit."""
    taken, free = np.zeros(len(sizes), bool), capacity_bytes
    while len(candidates := candidates[sizes[candidates] <= free]):
        totals = sizes[candidates].cumsum()
        fitting = int(totals.searchsorted(free, "right"))
        taken[candidates[:fitting]] = True
        free, candidates = free - int(totals[fitting - 1]), candidates[fitting:]
    return taken


def _fill_by_worth(worth: NDArray[np.float64], costs: Indices, capacity_bytes: int) -> Flags:
    """What `fill` takes when it is offered everything in falling order of `worth`, with ties in order.

    A small cache takes few of the items, so only those that are next in line are sorted.
    """
    taken, left = np.zeros(len(costs), bool), np.flatnonzero(costs <= capacity_bytes)
    while len(left):
        expected = int(len(left) * min(2 * capacity_bytes / max(costs[left].sum(), 1), 1))
        rank = max(len(left) - expected - _SORTED_AT_LEAST, 0)
        is_next = worth[left] >= np.partition(worth[left], rank)[rank]
        batch, left = left[is_next], left[~is_next]
        taken[batch] = fill(np.argsort(-worth[batch], kind="stable"), costs[batch], capacity_bytes)
        capacity_bytes -= int(costs[batch] @ taken[batch])
        left = left[costs[left] <= capacity_bytes]
    return taken
