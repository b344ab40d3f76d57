"""The planner's arrays that are worth counting, judged on the workload's sample alone."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from emulator.caching.tiers import TierChooser, Tiers
from emulator.common.arrays import Indices
from emulator.schemes.planner.candidate import Candidate
from emulator.schemes.planner.plan import Planner

_MEMORY_BANDS = 16
_FINALISTS = 4
_SMALLER_F = 5
# Smaller arrays are tried as long as padding would take more than this share of the requested bytes.
_NOTABLE_PADDING = 0.005
# A larger array must promise this much less, since it costs more to build and to decode.
_COST_OF_TEN_TIMES_F = 0.002


class Prospect(NamedTuple):
    candidate: Candidate
    tiers: Tiers

    @property
    def score(self) -> float:
        return self.tiers.estimate * float(1 + _COST_OF_TEN_TIMES_F * np.log10(self.candidate.F))


def coding_arrays(users: int, limit: int, requested_sizes: Indices) -> list[Candidate]:
    """The planner's fronts for F up to `limit`, and for smaller limits where files are short."""
    found = {}
    for rows in _limits(limit, requested_sizes):
        front = Planner(users, rows).front()
        found.update({one.parameters: one for one in front if one.buildable and one.parameters.gain > 1})
    return sorted(found.values(), key=lambda one: Fraction(one.Z, one.F))


def _limits(limit: int, sizes: Indices) -> Iterator[int]:
    while limit > 1:
        yield limit
        if (-sizes % limit).sum() <= _NOTABLE_PADDING * sizes.sum():
            return
        limit //= _SMALLER_F


def shortlist(arrays: list[Candidate], chooser: TierChooser) -> list[Prospect]:
    """A quick look at one array in each band of memory and of F, then a close one around the best."""

    def look(candidates: list[Candidate], closely: bool) -> list[Prospect]:
        prospects = (Prospect(one, chooser.choose(one.parameters, closely)) for one in candidates)
        return sorted((each for each in prospects if each.tiers.coded.any()), key=lambda each: each.score)

    bands: dict[tuple[int, int], list[Candidate]] = {}
    for one in sorted(arrays, key=_share_of_mn_gain, reverse=True):
        bands.setdefault((_MEMORY_BANDS * one.Z // one.F, len(str(one.F))), []).append(one)
    peers = {band[0]: band[:3] for band in bands.values()}
    promising = look(list(peers), closely=False)[:_FINALISTS]
    return look([one for each in promising for one in peers[each.candidate]], closely=True)[:_FINALISTS]


def _share_of_mn_gain(one: Candidate) -> Fraction:
    return one.parameters.gain / (1 + one.K * one.parameters.memory_ratio)
