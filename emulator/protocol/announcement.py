"""What opens a round on the shared link: the misses, and the transmissions if users cannot derive them."""

from collections.abc import Iterator

import numpy as np

from emulator.caching.layout import Layout
from emulator.caching.schedule import Groups, Misses, Schedule
from emulator.coding.limits import MAX_REQUESTS_A_USER
from emulator.common.arrays import starts_of
from emulator.common.errors import ProtocolError
from emulator.pda.array import SymbolCells
from emulator.protocol.messages import (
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
        sections.append((Kind.SCHEDULE, _describe(groups, schedule.layout.rows)))
    return in_parts(number, sections)


def _describe(groups: Groups, rows: int) -> bytes:
    cells = groups.cells
    names = cells.columns.astype(np.int64) * rows + cells.rows
    return pack_arrays([narrowed(each) for each in (np.diff(cells.starts), names, groups.lengths)])


def _with_headers(size: int) -> int:
    return size + HEADER_BYTES * -(-size // MAX_BODY_BYTES)


def demands_bytes(users: int, files: int, coded: int, most: int, whole: int, as_in_paper: bool) -> int:
    """What `announce` takes for so many `coded` and `whole` files, with at `most` so many for one user."""
    size = packed_bytes(coded, files - 1)
    if not as_in_paper:
        size += packed_bytes(users if coded else 0, most) + packed_bytes(whole, files - 1)
    return _with_headers(size)


def description_bytes(groups: Groups, array: Schedule) -> int:
    """What `announce` takes more for `groups` than for the array's schedule."""
    lengthened = 0
    if array.misses.counts is None:
        users, files = len(array.misses.coded), array.layout.files
        lengthened = demands_bytes(users, files, users, 1, 0, False) - demands_bytes(
            users, files, users, 1, 0, True
        )
    return _with_headers(len(_describe(groups, array.layout.rows))) + lengthened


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
    return Misses(coded, counts, whole), _read_groups(rest, layout, users) if rest else None


def _read_groups(data: Buffer, layout: Layout, users: int) -> Groups:
    limits = [users + 1, users * layout.rows, layout.row_bytes + 1]
    degrees, names, lengths = (each.astype(np.int64) for each in unpack_arrays(data, limits)[0])
    if len(degrees) != len(lengths) or degrees.sum() != len(names) or not (degrees.all() and lengths.all()):
        raise ProtocolError("the schedule of transmissions is inconsistent")
    columns, rows = np.divmod(names, layout.rows)
    return Groups(SymbolCells(starts_of(degrees), rows.astype(np.int32), columns.astype(np.int32)), lengths)
