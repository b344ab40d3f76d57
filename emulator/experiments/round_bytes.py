"""The bytes that rounds would put on the link, worked out from their schedules without sending them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.schedule import Schedule, padding_share
from emulator.caching.delivery.scheduler import Scheduler
from emulator.caching.extents import Numbers
from emulator.protocol.link.meter import LinkCount, Meter
from emulator.protocol.messages.announcement import announce, announcement_bytes
from emulator.protocol.messages.wire import HEADER_BYTES
from emulator.protocol.setup import Setup
from emulator.workloads.requests import Requests

_USER_ROUNDS_AT_ONCE = 1 << 16
# The message that ends a round has no body.
_END_BYTES = HEADER_BYTES


class RoundCount(NamedTuple):
    """One round's bytes: those that the `link` carried, those `scheduled`, and the `padding` among them.

    A count also works out the bytes `read` from shared caches, and the payload `sent_by_user`.
    """

    link: LinkCount
    scheduled: int
    padding: int
    read: int = 0
    sent_by_user: Numbers = 0


def count_rounds(scheduler: Scheduler, setup: Setup, requests: Requests) -> list[RoundCount]:
    """The bytes that each round of `requests` would put on the link, worked out without sending them."""
    only_sums_matter = setup.packed and not (setup.network.users_send or setup.network.shared_caches)
    if only_sums_matter and not (scheduler.search or scheduler.drop_redundant):
        batches = requests.batches(max(1, _USER_ROUNDS_AT_ONCE // setup.system.users))
        return [each for batch in batches for each in _count_together(scheduler, setup, batch)]
    return [count_schedule(scheduler, scheduler.schedule(one), setup) for one in requests.batches(1)]


def count_schedule(scheduler: Scheduler, schedule: Schedule, setup: Setup) -> RoundCount:
    """The bytes that one of the scheduler's rounds would put on the link."""
    meter, stream = Meter(setup.link.header), schedule.stream
    for message in announce(0, schedule):
        meter.published(message)
    link = meter.rounds[0]
    link.payload = stream.transmissions.total
    link.frames = setup.framing(stream.transmissions, stream.by_sender).frames
    link.wire += link.payload + setup.headers(stream) + _END_BYTES
    sent = stream.transmissions.grouped(stream.by_sender).lengths if stream.by_sender else 0
    return RoundCount(link, link.payload, stream.padding, scheduler.bytes_read(schedule), sent)


def _count_together(scheduler: Scheduler, setup: Setup, requests: Requests) -> Iterator[RoundCount]:
    """Where only the sum of the array's XORs matters, many rounds are added up at once."""
    (coded, whole), layout = scheduler.split(requests), scheduler.placement.layout
    joined_bytes = coded.by_user(layout.packet_sizes[coded.files])
    coded_bytes = scheduler.coded_bytes(joined_bytes)
    payloads = coded_bytes + whole.by_round(layout.sizes[whole.files])
    files_by_user = coded.by_user(np.ones_like(coded.files))
    whole_files = whole.by_round(np.ones_like(whole.files))
    demands, lengths = announcement_bytes(
        layout, files_by_user, joined_bytes, whole_files, setup.system.symbols, coded_bytes
    )
    wire = setup.wire_in_full_frames(payloads) + demands + lengths + _END_BYTES
    frames = -(-payloads // setup.frame_capacity)
    real_bytes = coded.by_round(layout.sizes[coded.files] * coded.user_counts)
    padded_bytes = joined_bytes.sum(axis=1) * layout.rows
    paddings = map(padding_share, coded_bytes.tolist(), real_bytes.tolist(), padded_bytes.tolist())
    columns = (wire, payloads, demands, lengths, np.zeros_like(wire), frames)
    for link, padding in zip(map(LinkCount, *(column.tolist() for column in columns)), paddings, strict=True):
        yield RoundCount(link, link.payload, padding)
