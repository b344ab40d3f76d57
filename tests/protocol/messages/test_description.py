"""A schedule from the wire is checked before any byte is decoded with it."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.caching.delivery.schedule import SearchedXors
from emulator.caching.placement.layout import CacheLayout
from emulator.common.arrays import starts_of
from emulator.common.errors import ProtocolError
from emulator.pda.array import SymbolCells
from emulator.protocol.messages.announcement import decode_description, encode_description
from emulator.protocol.messages.wire import HEADER_BYTES, Kind, encode
from tests.in_memory import Bench

# User k holds row k alone. Users 0 and 1 ask, so each lacks the other's row and row 2.
ROUND = {
    "scheme": {"name": "uncoded", "base": {"name": "mn", "users": 3, "t": 1}},
    "library": {"files": 2, "file_size": 3000},
    "demands": [0, 1, []],
    "delivery": {"schedule": "adaptive"},
}
SOUND = [(1000, [(1, 0), (0, 1)]), (1000, [(2, 0)]), (1000, [(2, 1)])]


def groups_of(transmissions):
    """From (length, [(row, user), ...]) pairs."""
    rows, columns = np.array([cell for _, cells in transmissions for cell in cells]).T
    starts = starts_of(np.array([len(cells) for _, cells in transmissions]))
    return SearchedXors(SymbolCells(starts, rows, columns), np.array([length for length, _ in transmissions]))


def run_with(body):
    """The round, with `body` in the place of the server's description."""

    def tamper(frame):
        if frame[7] == Kind.DEMANDS:
            return [encode(Kind.DEMANDS, 0, len(body), frame[HEADER_BYTES:])]
        return [encode(Kind.SCHEDULE, body=body) if frame[7] == Kind.SCHEDULE else frame]

    bench = Bench(tamper, **ROUND)
    return bench.run(), bench.kept


def test_the_servers_own_description_passes_through_the_tampering():
    bench = Bench(**ROUND)
    assert bench.run()["bytes"]["payload"] == 3000
    (frame,) = (frame for frame in bench.sent if frame[7] == Kind.SCHEDULE)
    assert run_with(frame[HEADER_BYTES:])[0]["ok"]


@pytest.mark.parametrize(
    ("transmissions", "words"),
    [
        ([SOUND[0], (1000, [(2, 0), (2, 1)])], "names a piece that user 0 does not hold"),
        ([(1000, [(1, 0)]), (1000, [(2, 0), (0, 1)]), SOUND[2]], "names a piece that user 1 does not hold"),
        ([(1000, [(1, 0), (2, 0)]), (1000, [(0, 1)]), SOUND[2]], "names a piece that user 0 does not hold"),
        (SOUND[::2], "does not bring user 0 each missing piece once"),
        ([*SOUND, SOUND[1]], "does not bring user 0 each missing piece once"),
        ([*SOUND[::2], (999, [(2, 0)])], "does not bring user 0 each missing piece once"),
        ([SOUND[0], (1000, [(0, 0)]), SOUND[2]], "does not bring user 0 each missing piece once"),
        ([*SOUND[:2], (1000, [(2, 3)])], "must be below 9"),
        ([*SOUND[:2], (2**40, [(2, 1)])], "must be below 2001"),
        ([*SOUND, (0, [(2, 1)])], "inconsistent"),
        ([*SOUND, (1000, [])], "inconsistent"),
    ],
)
def test_a_schedule_that_a_user_cannot_follow_is_an_error_and_not_a_wrong_file(transmissions, words):
    result, kept = run_with(encode_description(groups_of(transmissions), rows=3))
    assert not result["ok"] and words in result["error"]
    assert not kept and not any(user["sha256"] for user in result["users"])


def test_cut_lengthened_and_impossible_descriptions_are_refused():
    layout, body = (
        CacheLayout.padded_to(1000, 3, np.array([3000, 3000])),
        encode_description(groups_of(SOUND), rows=3),
    )
    heads = [(2**32 - 1, 0, 1), (2**32 - 1, 63, 1), (1, 64, 0), (1, 1, 2**64 - 1), (0, 1, 0)]
    cut = [body[:length] for length in range(len(body))]
    for bad in [*cut, body + b"\0", *(struct.pack("<IBQ", *head) + body[13:] for head in heads)]:
        with pytest.raises(ProtocolError, match="schedule of transmissions"):
            decode_description(bad, layout, users=3)


@given(st.integers(1, 70_000), st.integers(1, 2000), st.sampled_from([1, 300, 2**45]), st.data())
def test_any_description_reads_back(rows, users, longest, data):
    cells = st.lists(
        st.tuples(st.integers(0, rows - 1), st.integers(0, users - 1)), min_size=1, max_size=users
    )
    groups = groups_of(data.draw(st.lists(st.tuples(st.integers(1, longest), cells), min_size=1, max_size=9)))
    read = decode_description(
        encode_description(groups, rows), CacheLayout.padded_to(longest, rows, np.array([1])), users
    )
    assert np.array_equal(read.lengths, groups.lengths)
    assert all(np.array_equal(value, vars(groups.cells)[name]) for name, value in vars(read.cells).items())
