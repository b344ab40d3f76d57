"""What opens a round on the shared link: the misses, and the transmissions if users cannot derive them."""

from collections.abc import Iterator

import numpy as np

from emulator.caching.delivery.schedule import Groups, Misses, Schedule
from emulator.caching.placement.layout import Layout
from emulator.coding.limits import MAX_REQUESTS_A_USER
from emulator.common.errors import ProtocolError
from emulator.protocol.messages.description import describe, read_description
from emulator.protocol.messages.wire import (
    HEADER_BYTES,
    MAX_BODY_BYTES,
    Buffer,
    Kind,
    in_parts,
    narrowed,
    pack_arrays,
    packed_bytes,
    unpack_arrays,
)


def announce(number: int, schedule: Schedule) -> Iterator[bytes]:
    """The paper's model needs only a file for each user. Counts are left out if nothing is coded."""
    (coded, counts, whole), groups = schedule.misses, schedule.groups
    file = np.min_scalar_type(schedule.layout.files - 1)
    lists = [coded.astype(file)]
    if counts is not None or groups:
        counts = np.ones(len(coded), np.uint8) if counts is None else counts[: None if len(coded) else 0]
        lists += [narrowed(counts), whole.astype(file)]
    sections = [(Kind.DEMANDS, pack_arrays(lists))]
    if groups:
        sections.append((Kind.SCHEDULE, describe(groups, schedule.layout.rows)))
    return in_parts(number, sections)


def demands_bytes(users: int, files: int, coded: int, most: int, whole: int, as_in_paper: bool) -> int:
    """What `announce` takes for so many `coded` and `whole` files, with at `most` so many for one user."""
    size = packed_bytes(coded, files - 1)
    if not as_in_paper:
        size += packed_bytes(users if coded else 0, most) + packed_bytes(whole, files - 1)
    return size + HEADER_BYTES * -(-size // MAX_BODY_BYTES)


def read_announcement(data: Buffer, layout: Layout, users: int) -> tuple[Misses, Groups | None]:
    data = memoryview(data)
    (coded,), used = unpack_arrays(data, [layout.files])
    coded = coded.astype(np.intp)
    if used == len(data):
        if len(coded) != users or not layout.packets.width:
            raise ProtocolError("the broadcast demands are not those that were sent")
        return Misses(coded), None
    (counts, whole), more = unpack_arrays(data[used:], [MAX_REQUESTS_A_USER + 1, layout.files])
    counts, whole = counts.astype(np.intp) if len(counts) else np.zeros(users, np.intp), whole.astype(np.intp)
    if (
        len(counts) != users
        or counts.sum() != len(coded)
        or not layout.packet_sizes[coded].all()
        or (len(whole) and (layout.padded or (np.diff(whole) <= 0).any() or layout.whole[whole].any()))
    ):
        raise ProtocolError("the broadcast demands are inconsistent")
    rest = data[used + more :]
    return Misses(coded, counts, whole), read_description(rest, layout, users) if rest else None
