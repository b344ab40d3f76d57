"""What a round's XORs will cost, from an array's four numbers, and which files are cheaper sent whole."""

import numpy as np
from numpy.typing import NDArray

from emulator.caching.demands import Wants
from emulator.caching.placement.layout import Flags
from emulator.common.arrays import Indices
from emulator.pda.parameters import Parameters

_PASSES = 8
# Weights are multiples of this, so that sums are exact and a round is decided alike alone or in a batch.
_GRAIN = 1 / 16


def rank_weights(size: Parameters) -> NDArray[np.float64]:
    """How many transmissions the r-th longest lane sets the length of, if symbols join users at random.

    A symbol of g users is led by rank r with probability C(K - r, g - 1) / C(K, g). For MN this is exact.
    """
    users, weights = size.K, np.zeros(size.K)
    if size.S:
        fewer, larger = divmod(users * (size.F - size.Z), size.S)
        below = np.arange(users - 1, 0, -1)
        for members, symbols in ((fewer, size.S - larger), (fewer + 1, larger)):
            falls = np.maximum(below - members + 1, 0) / below
            weights += symbols * members / users * np.cumprod(np.append(1.0, falls))
    return np.round(weights / _GRAIN) * _GRAIN


def cheaper_whole(
    wants: Wants, sizes: Indices, packets: Indices, weights: NDArray[np.float64]
) -> tuple[Flags, NDArray[np.float64]]:
    """Which items to send whole instead of coding them, and the bytes that each round should then take.

    A byte more in a lane costs the weight of that lane's rank. An item goes whole if that is less than its
    packets cost at those prices. Ranks then change, so prices are averaged over some passes (the Frank-Wolfe
    method on the dual), and each round keeps its best pass.
    """
    whole = best = np.zeros(len(sizes), bool)
    least, prices = np.full(wants.shape[0], np.inf), np.zeros(wants.shape)
    debatable = (packets * wants.wanters * weights[0] > sizes).any()
    every_round = np.arange(wants.shape[0])[:, None]
    for passes in range(1, _PASSES + 1):
        lanes = wants.by_user(packets * ~whole)
        ranks = np.argsort(-lanes, axis=1, kind="stable")
        cost = (lanes[every_round, ranks] * weights).sum(axis=1) + wants.by_round(sizes * whole)
        best, least = np.where((cost < least)[wants.rounds], whole, best), np.minimum(cost, least)
        if not debatable:
            break
        prices[every_round, ranks] += weights
        whole = packets * np.add.reduceat(prices.ravel()[wants.slots], wants.starts[:-1]) > sizes * passes
    all_whole = wants.by_round(sizes)
    return best | (all_whole <= least)[wants.rounds], np.minimum(least, all_whole)
