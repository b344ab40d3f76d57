"""Lower bounds on the load. All but `network_bound` are for the shared link alone."""

import heapq
import math
from fractions import Fraction

from emulator.common.errors import InputError
from emulator.pda.network import Topology

# Enough to round every term for K up to 10^8; very long integers get fewer runs.
_MAX_RUNS = 100_000
_MAX_SPLITS = 1000


def pda_load_bound(K: int, F: int, Z: int) -> Fraction:
    """A lower bound on the load S/F of every PDA with these K, F and Z.

    Some row holds a_0 = ceil(K(F-Z)/F) symbols. Their columns, without that row, are a PDA in which none
    of them occurs again, so S >= a_0 + ... + a_(F-Z-1) with a_i = ceil(a_(i-1)(F-Z-i)/(F-i)).

    >>> pda_load_bound(15, 15, 7)
    Fraction(19, 15)
    """
    if K < 1 or F < 1 or not 0 <= Z <= F:
        raise InputError("the bound needs K >= 1, F >= 1 and 0 <= Z <= F")
    return Fraction(_fewest_symbols(K, F, Z), F)


def _fewest_symbols(columns: int, rows: int, stars: int) -> int:
    """Sums the terms a run at a time: while they fall by a constant drop, they form an arithmetic series."""
    if stars == 0:
        return columns * rows
    total = 0
    cost = (1 + columns.bit_length() // 512) * (1 + rows.bit_length() // 512)
    for _ in range(max(100, _MAX_RUNS // cost)):
        if rows == stars:
            return total
        drop, rest = divmod(columns * stars, rows)
        if drop == 0:
            # This term repeats until rows = columns·stars; each smaller one then repeats `stars` times.
            return total + columns * (rows - columns * stars) + stars * columns * (columns - 1) // 2
        # The drop changes when the remainder turns negative or, with one star, reaches the row count.
        length = min(rows - stars, rest // (drop * (stars - 1)) + 1 if stars > 1 else rows - rest)
        total += length * columns - drop * length * (length + 1) // 2
        columns -= drop * length
        rows -= length
    # The remaining terms, not rounded up, have a closed sum. The bound still holds.
    return total + -(-columns * (rows - stars) // (stars + 1))


def uncoded_placement_bound(K: int, memory_ratio: Fraction) -> Fraction:
    """The least worst-case load of any scheme with uncoded placement and N >= K.

    It is the lower convex envelope of the MN points (t/K, (K-t)/(t+1)).

    >>> uncoded_placement_bound(4, Fraction(1, 2))
    Fraction(2, 3)
    """
    if K < 1 or not 0 <= memory_ratio <= 1:
        raise InputError("the bound needs K >= 1 and a memory ratio from 0 to 1")
    t = math.floor(K * memory_ratio)
    share = K * Fraction(memory_ratio) - t
    return (1 - share) * Fraction(K - t, t + 1) + share * Fraction(K - t - 1, t + 2)


def network_bound(K: int, memory_ratio: Fraction, topology: Topology) -> Fraction:
    """A lower bound on the load of every array for this network and this M/N of one cache, whatever its F.

    A symbol in a row with s stars serves at most s + L users with L antennas, and at most s if one of those
    s sends it. Users who share caches hold at most `reach` caches' worth.

    >>> network_bound(4, Fraction(1, 4), Topology(antennas=2))
    Fraction(1, 1)
    """
    if topology.users_send and memory_ratio:
        return (1 - memory_ratio) / memory_ratio
    if topology.antennas > 1:
        return K * (1 - memory_ratio) / min(K * memory_ratio + topology.antennas, Fraction(K))
    return uncoded_placement_bound(K, min(memory_ratio * topology.reach, Fraction(1)))


def budget_bound(K: int, memory_ratio: Fraction, max_subpacketization: int) -> Fraction:
    """A lower bound on the load of every PDA for K users with at most this memory ratio and this F.

    It is the least `pda_load_bound` over the budget, or `uncoded_placement_bound` if that is higher. Ranges
    of F are split, the lowest first. If that takes too long, the lowest range's bound is used: it holds too.

    >>> budget_bound(16, Fraction(1, 3), 16)
    Fraction(34, 15)
    """
    least_possible = uncoded_placement_bound(K, memory_ratio)
    if max_subpacketization < 1:
        raise InputError("the bound needs a limit on F of 1 or more")

    def bound_over_range(low: int, high: int) -> tuple[Fraction, int, int]:
        # The count of symbols grows with F - Z and falls with Z, and neither of those falls as F grows.
        lacking, stars = low - math.floor(low * memory_ratio), math.floor(high * memory_ratio)
        load = Fraction(_fewest_symbols(K, lacking + stars, stars), high)
        return max(load, least_possible), high - low, low  # Of equals, the narrowest is split first.

    ranges = [bound_over_range(1, max_subpacketization)]
    for _ in range(_MAX_SPLITS):
        _, width, low = ranges[0]
        if width == 0:
            break
        heapq.heapreplace(ranges, bound_over_range(low, low + width // 2))
        heapq.heappush(ranges, bound_over_range(low + width // 2 + 1, low + width))
    return ranges[0][0]
