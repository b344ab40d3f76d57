"""Estimating a round's XORs from an array's four numbers alone, and which files are cheaper sent whole."""

import numpy as np
from numpy.typing import NDArray

from emulator.caching.demands import RoundDemands
from emulator.common.arrays import Flags, Indices
from emulator.pda.parameters import Parameters

_PASSES = 8
# Weights are multiples of this, so that sums are exact and a round is decided alike alone or in a batch.
_GRAIN = 1 / 16


def rank_weights(parameters: Parameters) -> NDArray[np.float64]:
    """For each r, how many XORs are expected to take their length from the user with the r-th most bytes.

    An XOR is as long as its longest term. If its g users are drawn at random, the longest has rank r with
    probability C(K - r, g - 1) / C(K, g). For MN this is exact.
    """
    users, symbols, weights = parameters.K, parameters.S, np.zeros(parameters.K)
    if symbols:
        fewer, larger = divmod(users * (parameters.F - parameters.Z), symbols)
        users_below = np.arange(users - 1, 0, -1)
        for members, count in ((fewer, symbols - larger), (fewer + 1, larger)):
            ratio_to_next_rank = np.maximum(users_below - members + 1, 0) / users_below
            weights += count * members / users * np.cumprod(np.append(1.0, ratio_to_next_rank))
    return np.round(weights / _GRAIN) * _GRAIN


def cheaper_whole(
    demands: RoundDemands, sizes: Indices, packets: Indices, weights: NDArray[np.float64]
) -> tuple[Flags, NDArray[np.float64]]:
    """Choose the demanded files that are cheaper sent whole than coded, and estimate each round's bytes.

    One more byte in a user's joined packets costs the weight of that user's rank. A file goes whole if its
    size is less than its packets cost at those prices. Ranks then change, so prices are averaged over some
    passes (the Frank-Wolfe method on the dual), and each round keeps its best pass.
    """
    whole = best = np.zeros(len(sizes), bool)
    least, prices = np.full(demands.shape[0], np.inf), np.zeros(demands.shape)
    could_be_cheaper = (packets * demands.user_counts * weights[0] > sizes).any()
    every_round = np.arange(demands.shape[0])[:, None]
    for passes in range(1, _PASSES + 1):
        joined_bytes = demands.by_user(packets * ~whole)
        ranks = np.argsort(-joined_bytes, axis=1, kind="stable")
        cost = (joined_bytes[every_round, ranks] * weights).sum(axis=1) + demands.by_round(sizes * whole)
        best, least = np.where((cost < least)[demands.rounds], whole, best), np.minimum(cost, least)
        if not could_be_cheaper:
            break
        prices[every_round, ranks] += weights
        price_of_a_byte = np.add.reduceat(prices.ravel()[demands.table_cells], demands.starts[:-1])
        whole = packets * price_of_a_byte > sizes * passes
    all_whole = demands.by_round(sizes)
    return best | (all_whole <= least)[demands.rounds], np.minimum(least, all_whole)
