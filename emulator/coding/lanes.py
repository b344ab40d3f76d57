"""XORing members of transmissions whose lengths differ. The server adds what users take out."""

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.coding.spans import BATCH_BYTES
from emulator.coding.store import Bytes, PacketStore
from emulator.coding.xor import xor_stretches
from emulator.common.arrays import Indices, select_lists

_STRETCHES_AT_ONCE = 1 << 13


def step_bytes(schedule: Schedule) -> int:
    """How much of a stream to work on at once, so that the indices of tiny packets stay small beside it."""
    cells, packets = schedule.cells, schedule.lanes.packets
    members = max(len(cells.rows), 1) / max(len(cells.starts) - 1, 1)
    packet = packets.total / max(packets.parts, 1)
    return int(min(BATCH_BYTES, max(256, _STRETCHES_AT_ONCE * packet / members)))


def xor_members(
    out: Bytes,
    places: Indices,
    lists: Indices,
    skips: Indices,
    widths: Indices,
    schedule: Schedule,
    store: PacketStore,
    row_starts: Indices,
    but_for: int = -1,
) -> None:
    """Into `out` at `places[i]`, XOR `widths[i]` bytes from `skips[i]` of every member of `lists[i]`.

    Row j begins at `row_starts[j]` in `store`. The members of user `but_for` are left out.
    """
    cells, lanes = schedule.cells, schedule.lanes
    members, starts = select_lists(cells.starts, lists)
    owners, users = np.arange(len(lists)).repeat(np.diff(starts)), cells.columns[members]
    begins = schedule.skips[members] + skips[owners]
    lengths = np.minimum(widths[owners], lanes.lengths[users] - begins)
    kept = np.flatnonzero((lengths > 0) & (users != but_for))
    cut = lanes.packets.overlaps(lanes.starts[users[kept]] + begins[kept], lengths[kept])
    kept = kept[cut.ranges]
    packets = row_starts[cells.rows[members[kept]]] + schedule.layout.packets.start(lanes.files[cut.parts])
    xor_stretches(out, places[owners[kept]] + cut.places, store.flat, packets + cut.skips, cut.widths)
    store.touched(len(kept), int(cut.widths.sum()) // max(len(kept), 1))
