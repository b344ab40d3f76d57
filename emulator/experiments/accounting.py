"""Builds a run's result: what an engine counted, beside the theory and the ordinary caches."""

import time
from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from emulator.caching.baselines import policy_bytes
from emulator.caching.baselines.uncoded import uncoded_bytes
from emulator.caching.delivery.scheduler import Scheduler
from emulator.caching.demands import RoundDemands
from emulator.common.arrays import Indices
from emulator.experiments.experiment import Experiment
from emulator.experiments.notes import add_notes
from emulator.experiments.round_bytes import RoundCount
from emulator.protocol.setup import Setup
from emulator.results import fields
from emulator.results.result import FORMAT, Result
from emulator.results.verdict import Evidence, add_verdict
from emulator.workloads.requests import Requests
from emulator.workloads.trace import TraceWorkload
from emulator.workloads.workload import Workload

if TYPE_CHECKING:
    from emulator.workloads.logs import RequestLog


# A counted log or playback can be far too long to repeat its demands in a result.
_MOST_PLAYBACK_DEMANDS_LISTED = 100_000


class PlaybackOutcome(NamedTuple):
    """A result's `playback`, and for each baseline the payload and the bytes on the link that it sent."""

    section: fields.PlaybackSection
    baseline_bytes: dict[str, tuple[int, int]]


class Delivered(NamedTuple):
    """The rounds that an engine delivered: their requests, their bytes, and for video how playback went."""

    requests: Requests
    counts: Sequence[RoundCount]
    playback: PlaybackOutcome | None = None


class Members(NamedTuple):
    """A run's users and shared caches, the bytes `placed` in caches, and those `read` from shared ones."""

    users: list[fields.UserResult]
    caches: list[fields.CacheResult]
    placed: int
    read: int


def compile_result(
    experiment: Experiment,
    scheduler: Scheduler,
    setup: Setup,
    delivered: Delivered,
    members: Members,
    error: str | None = None,
    loss: float | None = None,
) -> Result:
    """Build a run's result from the bytes counted in each round. What only sockets measure is left at zero.

    `loss` is the share of frames that the link lost, if repairs were sent.
    """
    parameters, settings, workload = experiment.parameters, experiment.settings, experiment.workload
    (requests, counts, playback), topology = delivered, experiment.topology
    demands, largest = RoundDemands.of(requests, parameters.K), int(workload.files.sizes.max())
    unit = experiment.unit
    if playback:  # The baselines keep their own pace, and have no rounds in common with coding.
        payloads, wires = (
            {name: np.array([sent[part]]) for name, sent in playback.baseline_bytes.items()}
            for part in (0, 1)
        )
    else:
        # The baselines get the same network: all the caches that a user reads, and the antennas.
        payloads = policy_bytes(workload, requests, experiment.capacity_bytes * topology.reach)
        payloads["uncoded"] = uncoded_bytes(demands, scheduler.placement)
        payloads = {name: _with_antennas(each, experiment) for name, each in payloads.items()}
        wires = {name: setup.wire_in_full_frames(each) for name, each in payloads.items()}
    baselines = {name: int(by_round.sum()) for name, by_round in payloads.items()}
    rounds = _rounds(experiment, requests, demands, counts)

    def total(field: str) -> int:
        return sum(getattr(count.link, field) for count in counts)

    def load(amount: int) -> Fraction:
        return Fraction(amount, unit * max(len(rounds), 1))

    payload, wire = total("payload"), total("wire")
    uncoded = (
        parameters.uncoded_load if experiment.as_in_paper else load(baselines["uncoded"] * topology.antennas)
    )
    result = Result(
        format=FORMAT,
        ok=error is None,
        error=error,
        verdict=None,
        engine=settings.engine,
        name=settings.name,
        seed=settings.seed,
        scheme=fields.SchemeSection(
            name=settings.scheme.name,
            label=settings.scheme.label,
            K=parameters.K,
            F=parameters.F,
            Z=parameters.Z,
            S=parameters.S,
            memory_ratio=str(topology.describe(parameters).memory_ratio),
            topology=topology.name,
            antennas=topology.antennas,
            reach=topology.reach,
        ),
        chosen_scheme=None,
        files=experiment.layout.files,
        cache=fields.CacheSection(
            policy=settings.cache.policy,
            size=experiment.capacity_bytes,
            whole_files=int(experiment.layout.whole.sum()),
            coded_files=int(np.count_nonzero(experiment.layout.packet_sizes)),
        ),
        trace=_trace(workload, workload.log) if workload.log else None,
        playback=playback.section if playback else None,
        bytes=fields.ByteCounts(
            file=largest,
            packet=unit // parameters.F,
            placement=members.placed,
            access=members.read,
            plans=0,
            payload=payload,
            padding=sum(count.padding for count in counts),
            headers=total("headers"),
            demands=total("demands"),
            schedule=total("schedule"),
            repairs=total("repairs"),
            wire=wire,
            transport=0,
            uplink=0,
            direct=baselines["none"],
        ),
        baselines=baselines,
        baseline_wire={},
        load=fields.Loads(
            theory=str(parameters.load),
            expected=str(load(sum(count.scheduled for count in counts)) if counts else parameters.load),
            measured=str(load(payload)),
            value=float(load(payload)),
            worst=_ratio(max((count.link.payload for count in counts), default=0), unit),
            uncoded=str(uncoded),
            wire=wire / largest / max(len(rounds), 1),
        ),
        gain=cast(fields.Gains, {}),
        frames=fields.FrameCounts(
            first=total("frames") if settings.link else 0,
            repair=total("repair_frames"),
            lost=sum(user["frames_lost"] for user in members.users),
            repair_passes=0,
        ),
        datagrams=None,
        process_died=False,
        dropped=[],
        seconds=fields.PhaseSeconds(start=0.0, placement=0.0, delivery=0.0, total=0.0),
        estimate=fields.ResourceEstimate(memory=0, disk=0),
        notes=[],
        note_kinds=[],
        library=_library(experiment),
        rounds=rounds,
        users=members.users,
        caches=members.caches,
    )
    sendings = 1 / (1 - loss) if loss and loss < 1 else 1  # Of each frame, until its user has heard it.
    evidence = Evidence(
        wire=np.array([count.link.wire for count in counts], np.int64),
        baseline_wire={name: np.rint(each * sendings).astype(np.int64) for name, each in wires.items()},
        requests=len(requests.files),
        demands_are_random=workload.is_random,
        repairs_left_out=setup.link.lossy and loss is None,
    )
    add_verdict(result, evidence)
    add_notes(result, experiment, scheduler.unsearched)
    result["seconds"]["total"] = time.monotonic() - experiment.began
    return result


def _with_antennas(sent: Indices, experiment: Experiment) -> Indices:
    """The link's time, in bytes, for sending so much uncoded. Each antenna serves another user at once."""
    return -(-sent // experiment.topology.antennas)


def as_demand(files: list[int]) -> int | list[int]:
    """A user's requests as settings and results write them: one file bare, and any other number as a list."""
    return files[0] if len(files) == 1 else files


def _ratio(amount: int, unit: int) -> str:
    """`amount / unit` as `Fraction` prints it, but quickly enough for a million rounds."""
    common = gcd(amount, unit)
    return str(amount // unit) if common == unit else f"{amount // common}/{unit // common}"


def _rounds(
    experiment: Experiment,
    requests: Requests,
    demands: RoundDemands,
    counts: Sequence[RoundCount],
) -> list[fields.RoundResult]:
    workload, unit, settings = experiment.workload, experiment.unit, experiment.settings
    direct = _with_antennas(demands.by_round(workload.files.sizes[demands.files]), experiment).tolist()
    distinct = np.bincount(demands.rounds, minlength=requests.rounds).tolist()
    is_long = (
        workload.users * requests.rounds > _MOST_PLAYBACK_DEMANDS_LISTED
        if settings.playback
        else workload.log
    )
    listed = not (is_long and settings.engine == "count")
    return [
        {
            "distinct_files": distinct[number],
            "load": _ratio(link.payload, unit),
            "expected": _ratio(scheduled, unit),
            "payload": link.payload,
            "padding": padding,
            "wire": link.wire,
            "direct": direct[number],
            "direct_is_cheaper": direct[number] < link.payload,
            "demands": (
                list(map(as_demand, requests.in_rounds([number]).files_by_user(workload.users)))
                if listed
                else None
            ),
        }
        for number, (link, scheduled, padding, *_) in enumerate(counts)
    ]


def _library(experiment: Experiment) -> fields.LibrarySection:
    files, layout = experiment.workload.files, experiment.layout
    tiered = experiment.settings.cache.policy == "tiered"
    return fields.LibrarySection(
        bytes=int(files.sizes.sum()),
        names=None if files.names is None else list(files.names),
        whole=np.flatnonzero(layout.whole).tolist() if tiered else None,
        coded=np.flatnonzero(layout.packet_sizes).tolist() if tiered else None,
    )


def _trace(workload: Workload, log: "RequestLog") -> fields.TraceSection:
    window, waits = (
        (str(workload.window), workload.waits()) if isinstance(workload, TraceWorkload) else (None, None)
    )
    return fields.TraceSection(
        format=log.format,
        lines=log.lines,
        kept=log.kept,
        skipped=dict(log.skipped),
        kept_share=log.kept_share,
        first_line=log.first_line,
        requests=len(log.objects),
        clients=None if log.clients is None else int(log.clients.max()) + 1,
        seconds=None if log.times is None else int(log.times[-1]) / 1e6,
        history=workload.logged_history,
        window=window,
        mean_wait=None if waits is None else float(waits.mean()),
        longest_wait=None if waits is None else float(waits.max()),
    )
