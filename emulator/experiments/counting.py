"""`engine: count`: the same placement and schedules, added up with no processes and no bytes."""

from collections.abc import Iterator

import numpy as np

from emulator.caching.delivery.schedule import Schedule, padding_in
from emulator.caching.delivery.scheduler import Scheduler
from emulator.experiments.accounting import RoundCount, as_demand, compile_result
from emulator.experiments.experiment import Experiment
from emulator.protocol.link.meter import LinkCount, Meter
from emulator.protocol.messages.announcement import announce, demands_bytes
from emulator.protocol.messages.wire import HEADER_BYTES
from emulator.protocol.setup import Setup
from emulator.results import fields
from emulator.results.result import Result
from emulator.workloads.requests import Requests

_LANES_AT_ONCE = 1 << 16
# The message that ends a round has no body.
_END_BYTES = HEADER_BYTES


def count(experiment: Experiment) -> Result:
    scheduler, setup, size = experiment.scheduler(), experiment.setup, experiment.size
    requests = experiment.workload.all_rounds()
    counts = count_rounds(scheduler, setup, requests)
    held = experiment.layout.cache_bytes(size.Z)
    users = [
        fields.User(
            user=user,
            pid=None,
            host=None,
            file=as_demand(files),
            cache_bytes=held,
            frames_lost=0,
            sha256=None,
            decoded=None,
        )
        for user, files in enumerate(requests.in_rounds([requests.rounds - 1]).by_user(size.K))
    ]
    return compile_result(experiment, scheduler, setup, requests, counts, users, size.K * held)


def count_rounds(scheduler: Scheduler, setup: Setup, requests: Requests) -> list[RoundCount]:
    if setup.packed and not (scheduler.search or scheduler.drop_redundant):
        batches = requests.batches(max(1, _LANES_AT_ONCE // setup.system.users))
        return [each for batch in batches for each in _count_together(scheduler, setup, batch)]
    return [_count_one(scheduler.schedule(one), setup) for one in requests.batches(1)]


def _count_one(schedule: Schedule, setup: Setup) -> RoundCount:
    meter, stream = Meter(setup.link.header), schedule.stream
    for frame in announce(0, schedule):
        meter.published(frame)
    link = meter.rounds[0]
    link.payload, link.frames = stream.total, setup.framing(stream).frames
    link.wire += stream.total + setup.headers(stream) + _END_BYTES
    return RoundCount(link, stream.total, schedule.padding)


def _count_together(scheduler: Scheduler, setup: Setup, requests: Requests) -> Iterator[RoundCount]:
    """Where only the sum of the array's transmissions matters, many rounds are added up at once."""
    (coded, whole), layout, system = scheduler.divide(requests), scheduler.layout, setup.system
    lanes = coded.by_user(layout.packet_sizes[coded.files])
    files_each = coded.by_user(np.ones_like(coded.files))
    whole_files = whole.by_round(np.ones_like(whole.files))
    xors = scheduler.coded_bytes(lanes)
    payloads = xors + whole.by_round(layout.sizes[whole.files])
    columns = (
        xors,
        payloads,
        setup.wire_in_full_frames(payloads) + _END_BYTES,
        -(-payloads // setup.frame_capacity),
        coded.by_round(layout.sizes[coded.files] * coded.wanters),
        lanes.sum(axis=1) * layout.rows,
        files_each.sum(axis=1),
        files_each.max(axis=1),
        whole_files,
        (files_each == 1).all(axis=1) & (whole_files == 0) & (layout.packets.width > 0),
    )
    for row in zip(*(column.tolist() for column in columns), strict=True):
        xor_bytes, payload, wire, frames, real, padded, *misses = row
        told = demands_bytes(system.users, system.files, *misses)
        link = LinkCount(wire=wire + told, payload=payload, demands=told, frames=frames)
        yield RoundCount(link, payload, padding_in(xor_bytes, real, padded))
