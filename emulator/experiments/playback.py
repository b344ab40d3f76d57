"""Playing an experiment's viewings over its link: the rounds that coding sends, and the ordinary caches."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from emulator.caching.baselines import policy_misses
from emulator.caching.delivery.scheduler import Scheduler
from emulator.caching.playback.coded import CodedLink, RoundCost
from emulator.caching.playback.least_rate import PlaybackLink, least_rate
from emulator.caching.playback.ordinary import OrdinaryLink
from emulator.caching.playback.players import Playout
from emulator.common.arrays import Flags, starts_of
from emulator.experiments.accounting import PlaybackOutcome
from emulator.experiments.experiment import Experiment
from emulator.experiments.round_bytes import RoundCount, count_schedule
from emulator.protocol.setup import Setup
from emulator.results import fields
from emulator.results.verdict import least_baseline
from emulator.workloads.requests import Requests
from emulator.workloads.video.films import Seconds
from emulator.workloads.video.workload import VideoWorkload

# Stalls are counted at these shares of the least rate, for the curve in the figure.
_SHARES_OF_THE_RATE = (0.6, 0.75, 0.87, 0.95)
_STEPS_OF_LINK_USE = 240
_STALLS_WITHOUT_A_LINK = fields.Stalls(stalls=None, stalled_seconds=None)


@dataclass(frozen=True)
class _CountedCost(RoundCost):
    """A round's cost, with all its bytes by purpose."""

    count: RoundCount


class OrdinaryCaches:
    """Each baseline's link and least rate, by name. They depend on no array, so runs may share them."""

    def __init__(self, experiment: Experiment, setup: Setup) -> None:
        workload, link = cast(VideoWorkload, experiment.workload), experiment.settings.link
        self._workload, self._setup, self.delay = workload, setup, link.delay if link else 0.0
        self.asked = workload.timetable.asked_in_order()
        misses = policy_misses(workload, workload.all_rounds(), experiment.capacity_bytes)
        nothing_split = np.zeros(len(workload.files.sizes), bool), np.ones((workload.users, 1), bool)
        self.links = {name: self.link(missed, *nothing_split) for name, missed in misses.items()}
        self.rates = {name: least_rate(link) for name, link in self.links.items()}

    def link(self, missed: Flags, split: Flags, lacks: Flags) -> OrdinaryLink:
        """The link of a cache that misses these of the requests. `OrdinaryLink` explains the other two."""
        timetable, sizes = self._workload.timetable, self._workload.files.sizes
        wire = self._setup.wire_in_full_frames
        return OrdinaryLink(timetable, self.asked, missed, sizes, wire, self.delay, split, lacks)


class Playback:
    """An experiment's viewings, played with coding: the least `rate` that they need, and the rounds sent.

    The rounds are those of a link at `link.rate`, or else at the least rate. Round r begins at `starts[r]`,
    has its part of `requests`, and puts `counts[r]` on the link.
    """

    def __init__(
        self,
        experiment: Experiment,
        scheduler: Scheduler,
        setup: Setup,
        ordinary: OrdinaryCaches | None = None,
    ) -> None:
        self._workload = cast(VideoWorkload, experiment.workload)
        self._scheduler, self._setup = scheduler, setup
        link, timetable = experiment.settings.link, self._workload.timetable
        self.timetable, self.link_rate = timetable, link.rate if link else None
        self.ordinary = ordinary or OrdinaryCaches(experiment, setup)
        self._link = CodedLink(timetable, experiment.layout, self._price, self.ordinary.delay)
        self.rate = least_rate(self._link)
        planned = self._link.plan(self._rate_played(self.rate), stop_at_stall=False)
        assert planned, "only a stall stops a plan"
        self.playout = planned.playout
        self._order, round_starts, self.starts = self._link.with_cached_segments(planned)
        self.requests = timetable.in_rounds(self._order, round_starts)
        cost_at = dict(zip(self.playout.starts.tolist(), planned.costs, strict=True))
        nothing_sent = self._price(Requests.in_one_round(self._order[:0], self._order[:0]))
        self.counts = [cost_at.get(start, nothing_sent).count for start in self.starts.tolist()]

    def _price(self, requests: Requests) -> _CountedCost:
        schedule = self._scheduler.schedule(requests)
        count = count_schedule(self._scheduler, schedule, self._setup)
        link, served = count.link, self._scheduler.served_after(schedule, requests)
        # The announcement goes first, and the headers are spread evenly over the payload.
        announced = link.demands + link.schedule
        served_after = announced + served * ((link.wire - announced) / max(link.payload, 1))
        return _CountedCost(link.wire, link.payload, served_after, count)

    def _rate_played(self, least: float) -> float:
        """The rate at which a cache with this least rate is played. If it needs none, any will do."""
        films = self._workload.files
        return self.link_rate or least or 8 * float(films.sizes.sum() / films.seconds.sum())

    def _baselines(self) -> tuple[dict[str, OrdinaryLink], dict[str, float]]:
        """Every baseline's link and least rate, with those of the same caches without coding."""
        placement = self._scheduler.placement
        asked = self._workload.timetable.segments[self.ordinary.asked]
        lacks, split = ~placement.rows_reached().T, placement.layout.packet_sizes > 0
        missed = ~placement.layout.whole[asked] & (lacks.any() | ~split[asked])
        uncoded = self.ordinary.link(missed, split, lacks)
        links = self.ordinary.links | {"uncoded": uncoded}
        return links, self.ordinary.rates | {"uncoded": least_rate(uncoded)}

    def outcome(self, served_at: Seconds | None, in_full: bool = True) -> PlaybackOutcome:
        """Compare with the baselines, each played at `link.rate` or else at its own least rate.

        `served_at` is when users really had each of `requests` decoded. Stalls at lower rates are counted
        only `in_full`.
        """
        workload, (links, rates) = self._workload, self._baselines()
        best, timetable, films = least_baseline(rates), workload.timetable, workload.files
        sent = {}
        for name, link in links.items():
            playout = _played(link, self._rate_played(rates[name]))
            sent[name] = int(playout.payload.sum()), int(playout.wire.sum())
            if name == best:
                ordinary = playout
        stalls = [
            self._stalls(each) if self.link_rate else _STALLS_WITHOUT_A_LINK
            for each in (self.playout, ordinary)
        ]
        main_before = starts_of(films.segments.is_main[timetable.segments].view(np.uint8))
        watched = main_before[timetable.watched_stops] - main_before[timetable.firsts[:-1]]
        viewings = zip(*(each.tolist() for each in (*workload.viewings[:3], watched)), strict=True)
        section = fields.PlaybackSection(
            films=films.count,
            titles=None if films.titles is None else list(films.titles),
            viewings=[
                fields.Viewing(user=k, file=n, start=at, segments=count) for k, n, at, count in viewings
            ],
            rate={"coded": self.rate, **rates},
            link_rate=self.link_rate,
            stalls=stalls[0]["stalls"],
            stalled_seconds=stalls[0]["stalled_seconds"],
            ordinary=stalls[1],
            measured=None if served_at is None else self._lateness(served_at),
            round_starts=self.starts.tolist(),
            link_use=self._link_use(ordinary),
            stall_curves=fields.StallCurves(
                coded=self._stall_curve(self._link, self.rate) if in_full else [],
                ordinary=self._stall_curve(links[best], rates[best]) if in_full else [],
            ),
        )
        return PlaybackOutcome(section, sent)

    def _stalls(self, playout: Playout) -> fields.Stalls:
        stalls, seconds = self.timetable.stalls(playout.arrives)
        return fields.Stalls(stalls=stalls, stalled_seconds=seconds)

    def _lateness(self, served_at: Seconds) -> fields.Lateness:
        """Judge the real times by the same deadlines. A cached segment was there from the start."""
        timetable, arrives = self.timetable, self.playout.arrives.copy()
        was_sent = np.isfinite(arrives[self._order])
        arrives[self._order[was_sent]] = served_at[was_sent]
        stalls, seconds = timetable.stalls(arrives)
        latest = float((arrives - timetable.due)[timetable.is_watched].max())
        return fields.Lateness(
            stalls=stalls, stalled_seconds=seconds, latest=latest if latest > -np.inf else None
        )

    def _stall_curve(self, link: PlaybackLink, least: float) -> list[fields.StallPoint]:
        rates, timetable = [share * least for share in _SHARES_OF_THE_RATE if least], self._workload.timetable
        points = [(rate, timetable.stalls(_played(link, rate).arrives)[1]) for rate in rates] + [(least, 0.0)]
        return [fields.StallPoint(rate=rate, stalled_seconds=seconds) for rate, seconds in points]

    def _link_use(self, ordinary: Playout) -> fields.LinkUse:
        """The mean rate of coding and of an ordinary cache, in equal steps of whole segment times."""
        timetable, playouts = self._workload.timetable, (self.playout, ordinary)
        first, segment = float(timetable.begins[0]), timetable.times.segment
        last = max(float(timetable.ends.max()), *(float(each.ends.max(initial=0)) for each in playouts))
        step = segment * np.ceil((last - first) / segment / _STEPS_OF_LINK_USE)
        edges = first + step * np.arange(np.ceil((last - first) / step) + 1)
        coded, uncoded = (
            (np.diff(each.bytes_sent_by(edges)) * 8 / step).round().tolist() for each in playouts
        )
        return fields.LinkUse(start=first, step=float(step), coded=coded, ordinary=uncoded)


def _played(link: PlaybackLink, rate: float) -> Playout:
    playout = link.play(rate, stop_at_stall=False)
    assert playout, "only a stall stops a playout"
    return playout
