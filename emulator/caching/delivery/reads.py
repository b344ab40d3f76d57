"""What a user with no cache of its own must read from the shared ones, in order to decode a round."""

from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.delivery.schedule import Stream
from emulator.common.arrays import Indices, expand_ranges


class Packets(NamedTuple):
    """Different packets in order of row and then of file: packet `rows[i]` of the file `files[i]`."""

    rows: Indices
    files: Indices


def packets_to_read(user: int, plan: Plan, starred_rows: Indices, stream: Stream) -> Packets:
    """A user's own files' packets in its starred rows, and the others' that it must take out of its XORs."""
    coded, by_user, _ = stream.demands
    if not by_user.length(user):
        return Packets(coded[:0], coded[:0])
    users = np.concatenate([np.full(len(starred_rows), user), plan.others.users]).astype(np.int64)
    rows, counts = np.concatenate([starred_rows, plan.others.rows]).astype(np.int64), by_user.length(users)
    keys = rows.repeat(counts) * stream.layout.files + coded[expand_ranges(by_user.start(users), counts)[0]]
    keys.sort()
    return Packets(*np.divmod(keys[np.diff(keys, prepend=-1) > 0], stream.layout.files))
