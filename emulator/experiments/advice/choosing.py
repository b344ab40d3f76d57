"""Ranking the planner's arrays by the bytes that they put on the link, on the workload's sample alone."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from emulator.caching.delivery import redundancy
from emulator.caching.delivery.scheduler import Scheduler
from emulator.caching.placement.tiers import TierChooser, Tiers
from emulator.common.arrays import Indices
from emulator.common.errors import TooLargeError
from emulator.common.units import counted
from emulator.experiments.experiment import Experiment, require_within_limits
from emulator.experiments.round_bytes import count_rounds
from emulator.planning.planner.extra_candidates import from_atlas
from emulator.planning.planner.plan import Planner
from emulator.planning.recipe import Recipe
from emulator.protocol.setup import Setup
from emulator.schemes.registry import parse_scheme
from emulator.search.covers import DEFAULT_EFFORT
from emulator.settings.run import DeliverySettings, Settings
from emulator.workloads.requests import Requests
from emulator.workloads.workload import Workload

MOST_ADAPTIVE_ROUNDS = 500
_MEMORY_BANDS = 16
_FINALISTS = 4
# A larger array takes too long to build just to show that it came second.
_MOST_RUNNER_UP_CELLS = 5_000_000
# Smaller arrays are tried as long as padding and headers would add more than this share to the files.
_NOTABLE_OVERHEAD = 0.005
# A larger array must promise this much less, since it costs more to build and to decode, and the
# estimates cannot tell closer ones apart.
_COST_OF_TEN_TIMES_F = 0.01
_TRIAL_ROUNDS, _TRIAL_EFFORT = 8, 1_500_000
_WORTH_SEARCHING = 0.995
_MOST_CELLS_SEARCHED_LIVE = 50_000


class _Prospect(NamedTuple):
    """An array with its best tiers, and the bytes that a formula expects them to send."""

    score: float
    recipe: Recipe
    tiers: Tiers


class _Finalist(NamedTuple):
    """A configuration with its tiers, and the bytes that it is expected to put on the link."""

    score: float
    settings: Settings
    tiers: Tiers


class Chooser:
    """Ranks arrays of up to `most_rows` rows, and their schedules, by the bytes that they promise to send.

    `transmission_overhead` is what the link adds to each XOR, and is what makes a large F costly.
    """

    def __init__(
        self, workload: Workload, transmission_overhead: int, most_rows: int, delivery: DeliverySettings
    ) -> None:
        self._workload, self._overhead, self._sample = workload, transmission_overhead, workload.sample()
        self._schedule_is_free = "schedule" not in delivery.model_fields_set
        self._most_rows, self._delivery = most_rows, delivery
        refusal_of = {candidate: self._refusal(candidate) for candidate in self._coding_arrays()}
        self._arrays = [candidate for candidate, refusal in refusal_of.items() if not refusal]
        self._notes: list[str] = []
        if refusals := list(filter(None, refusal_of.values())):
            self._notes.append(
                f"The choice left out {counted(len(refusals), 'array')} past a limit. For one, {refusals[0]}."
            )

    def rank(self, uncoded: Settings, capacity_bytes: int) -> tuple[list[Settings], list[str]]:
        """Variants of the `uncoded` settings, best first, and notes on what was not tried.

        If no array promises to send less, those settings themselves are the only entry.
        """
        notes, tier_chooser = list(self._notes), TierChooser(self._workload, capacity_bytes)
        prospects = self._shortlist(tier_chooser, capacity_bytes)
        runners_up = [one for one in prospects[1:] if one.recipe.K * one.recipe.F <= _MOST_RUNNER_UP_CELLS]
        if skipped := len(prospects[1:]) - len(runners_up):
            left_out = counted(skipped, "runner-up", "runners-up")
            notes.append(f"The choice left out {left_out} of over {_MOST_RUNNER_UP_CELLS:,} cells.")
        finalists = [
            _Finalist(score, uncoded.model_copy(update={"scheme": parse_scheme(candidate.spec())}), tiers)
            for score, candidate, tiers in prospects[:1] + runners_up
        ]
        if not finalists or not self._is_worth_coding(finalists[0], uncoded, tier_chooser.popular_only):
            return [uncoded], notes
        # A round of playback must be scheduled while viewers wait, so its search is a short one.
        most_rounds = MOST_ADAPTIVE_ROUNDS * (DEFAULT_EFFORT // _TRIAL_EFFORT if uncoded.playback else 1)
        if self._delivery.schedule == "adaptive":
            finalists = self._made_adaptive(finalists, share_to_beat=math.inf)
        elif self._schedule_is_free and self._workload.distinct_rounds <= most_rounds:
            searched = [each for each in finalists if _is_quick_to_search(each.settings)]
            finalists += self._made_adaptive(searched, _WORTH_SEARCHING)[:1]
            if not _is_quick_to_search(finalists[0].settings):
                notes.append(
                    f"An adaptive schedule was not tried for arrays of over {_MOST_CELLS_SEARCHED_LIVE:,} "
                    "cells, since viewers would wait for the search; delivery.schedule: adaptive uses one."
                )
        elif self._schedule_is_free:
            notes.append(
                f"Adaptive schedules were not tried, since over {most_rounds:,} rounds take long to "
                "search; delivery.schedule: adaptive uses them."
            )
        return [each.settings for each in sorted(finalists, key=lambda each: each.score)], notes

    def _is_worth_coding(self, best: _Finalist, uncoded: Settings, popular: Tiers) -> bool:
        """Whether the best array still beats a cache of popular files once every header is counted."""
        wire = []
        for settings, tiers in ((best.settings, best.tiers), (uncoded, popular)):
            experiment = Experiment(settings.changed("delivery", schedule="array"), self._workload, tiers)
            wire.append(_wire(experiment.scheduler(), experiment.setup, self._sample))
        return self._workload.deciding_bytes(wire[0]) < self._workload.deciding_bytes(wire[1])

    def _made_adaptive(self, finalists: list[_Finalist], share_to_beat: float) -> list[_Finalist]:
        """The finalists made adaptive, best first, if a trial sends under this share of the array's bytes."""
        rounds = self._workload.deciding_rounds(np.diff(self._sample.starts))
        trial = self._sample.in_rounds(
            np.unique(rounds[np.arange(_TRIAL_ROUNDS) * len(rounds) // _TRIAL_ROUNDS])
        )
        effort = _TRIAL_EFFORT if self._delivery.effort is None else min(self._delivery.effort, _TRIAL_EFFORT)
        found = []
        for score, settings, tiers in finalists:
            adaptive = settings.changed("delivery", schedule="adaptive")
            brief = adaptive.changed("delivery", effort=effort)
            experiment = Experiment(brief, self._workload, tiers)
            searching = experiment.scheduler()
            by_array = dataclasses.replace(searching, search=None)
            share = (
                _wire(searching, experiment.setup, trial).sum()
                / _wire(by_array, experiment.setup, trial).sum()
            )
            if share < share_to_beat:
                is_brief = settings.playback and self._delivery.effort is None
                found.append(_Finalist(score * share, brief if is_brief else adaptive, tiers))
        return sorted(found, key=lambda each: each.score)

    def _coding_arrays(self) -> list[Recipe]:
        """The planner's best arrays for each limit on F, in order of memory."""
        users, found = self._workload.users, {}
        limits = list(self._row_limits(self._most_rows))
        fitting = redundancy.MAX_SYMBOL_CELLS // users
        if self._delivery.drop_redundant and 1 < fitting < self._most_rows:
            limits.append(fitting)
        for rows in limits:
            front = Planner(users, rows).front()
            found.update({one.parameters: one for one in front if one.buildable and one.parameters.gain > 1})
        return sorted(found.values(), key=lambda one: Fraction(one.Z, one.F))

    def _row_limits(self, rows: int) -> Iterator[int]:
        """The limit on F, and smaller ones for as long as the requested files are short for it."""
        sizes = self._workload.files.sizes[self._sample.files]
        while rows > 1:
            yield rows
            if (-sizes % rows + rows * self._overhead).sum() <= _NOTABLE_OVERHEAD * sizes.sum():
                return
            # With a header on each XOR, the best F lies in a narrow range.
            rows //= 2 if self._overhead else 5

    def _shortlist(self, tier_chooser: TierChooser, capacity_bytes: int) -> list[_Prospect]:
        """The best few arrays, estimated roughly in each band of memory and F, and then closely."""

        def best_of(candidates: list[Recipe], closely: bool) -> list[_Prospect]:
            prospects = []
            for candidate in candidates:
                tiers = tier_chooser.choose(candidate.parameters, closely)
                if tiers.coded.any():
                    sent = tier_chooser.transmissions(tiers, candidate.parameters) if self._overhead else 0
                    score = (tiers.estimate + sent * self._overhead) * _preference_for_small(candidate.F)
                    prospects.append(_Prospect(score, candidate, tiers))
            return sorted(prospects, key=lambda each: each.score)[:_FINALISTS]

        bands: dict[tuple[int, int], list[Recipe]] = {}
        for one in sorted(self._arrays, key=_share_of_mn_gain, reverse=True):
            rows_band = one.F.bit_length() if self._overhead else len(str(one.F))
            bands.setdefault((_MEMORY_BANDS * one.Z // one.F, rows_band), []).append(one)
        peers = {band[0]: band[:3] for band in bands.values()}
        promising = best_of(list(peers), closely=False)
        candidates = [one for each in promising for one in peers[each.recipe]]
        if self._overhead:
            fitting = best_of(list(self._just_fitting(capacity_bytes)), closely=False)
            candidates += (each.recipe for each in fitting)
        return best_of(list({one.parameters: one for one in candidates}.values()), closely=True)

    def _just_fitting(self, capacity_bytes: int) -> Iterator[Recipe]:
        """The atlas's arrays that let every file be coded, in falling order of F and rising order of load."""
        library_bytes = max(int(self._workload.files.sizes.sum()), 1)
        memory, rows = min(Fraction(capacity_bytes, library_bytes), Fraction(1)), self._most_rows
        while rows > 1 and (found := from_atlas(self._workload.users, memory, rows)).parameters.gain > 1:
            if not self._refusal(found):
                yield found
            rows = found.F - 1

    def _refusal(self, candidate: Recipe) -> str | None:
        """Why this array is past a limit, if it is."""
        try:
            require_within_limits(candidate.parameters, self._delivery)
        except TooLargeError as error:
            return str(error)
        return None


def _is_quick_to_search(settings: Settings) -> bool:
    """Whether a round's search is short enough. Only playback has deadlines for it to miss."""
    array = settings.scheme.parameters()
    return not settings.playback or array.K * array.F <= _MOST_CELLS_SEARCHED_LIVE


def _wire(scheduler: Scheduler, setup: Setup, requests: Requests) -> Indices:
    """All the bytes that the link carries in each round of these requests."""
    return np.array([each.link.wire for each in count_rounds(scheduler, setup, requests)], np.int64)


def _preference_for_small(rows: int) -> float:
    """The factor, a little above 1, by which an array's bytes are weighed for its F."""
    return 1 + _COST_OF_TEN_TIMES_F * math.log10(rows)


def _share_of_mn_gain(one: Recipe) -> Fraction:
    return one.parameters.gain / (1 + one.K * one.parameters.memory_ratio)
