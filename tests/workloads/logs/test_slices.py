"""Requests for byte ranges, with `demands.slice`."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from tests.workloads.logs.test_formats import PROPERTY

HEADER = "url,status,bytes,range\n"
LENGTHS = {"/a": 95, "/b": 30}


def asked(log):
    return [log.names[each] for each in log.objects]


@PROPERTY
@given(
    st.lists(st.tuples(st.sampled_from(sorted(LENGTHS)), st.integers(0, 29), st.integers(1, 99)), max_size=9),
    st.sampled_from(["bytes={0}-{1}", "bytes={0}-", "bytes {0}-{1}/{2}", "bytes={0}-999999"]),
    st.integers(1, 40),
)
def test_a_request_asks_for_each_slice_that_it_touches(read, ranges, layout, size):
    ranges = [(name, first, min(first + length, LENGTHS[name])) for name, first, length in ranges]
    rows = [
        f"{name},206,{stop - first},{layout.format(first, stop - 1, LENGTHS[name])}\n"
        for name, first, stop in ranges
    ]
    wholes = [f"{name},200,{length},bytes=3-4\n" for name, length in LENGTHS.items()]
    log = read(HEADER + "".join(rows + wholes), slice_bytes=size)
    ranges += [(name, 0, length) for name, length in LENGTHS.items()]
    touched = [
        (name, number) for name, *ends in ranges for number in sorted({at // size for at in range(*ends)})
    ]
    assert asked(log) == [f"{name} (slice {number})" for name, number in touched]
    sizes = {(name, number): len(range(LENGTHS[name])[number * size :][:size]) for name, number in touched}
    assert (list(log.sizes), log.kept, log.kept_share) == (list(sizes.values()), len(ranges), 1)


def test_the_history_knows_only_the_bytes_that_it_saw(read):
    log = read(HEADER + "/a,206,2,bytes=0-1\n/a,206,5,bytes=20-24\n", slice_bytes=10)
    assert (list(log.sizes_among_first(1)), list(log.sizes)) == ([2], [10, 5])


def test_ranges_that_say_too_little_are_counted(read):
    log = read(
        HEADER + '/a,200,5,-\n/a,206,5,-\n/a,206,5,bytes=-5\n/a,206,9,"bytes=0-3,6-9"\n', slice_bytes=10
    )
    assert (log.kept, log.skipped) == (1, {"unreadable byte range": 3})


@pytest.mark.parametrize(
    ("content", "log_format"),
    [
        ('GET /a HTTP/1.1 206 10 "bytes=15-24"\n', '$request $status $body_bytes_sent "$http_range"'),
        ("/a 206 bytes 15-24/25 10\n", "%U %>s %{Content-Range}o %b"),
        ("#Fields: cs-uri-stem sc-status sc-range-start sc-range-end\n/a 206 15 24\n", None),
        (json.dumps({"request": {"uri": "/a", "headers": {"Range": ["bytes=15-"]}}, "size": 10}), None),
    ],
)
def test_where_servers_log_the_range(read, content, log_format):
    log = read(content, log_format, slice_bytes=10)
    assert (log.names, list(log.sizes)) == (["/a (slice 1)", "/a (slice 2)"], [10, 5])


def test_a_named_range_may_first_appear_below_the_first_lines(read):
    whole, partial = (
        '{"url": "/a", "size": 5}\n',
        '{"url": "/b", "size": 5, "headers": {"Range": "bytes=10-"}}\n',
    )
    log = read(whole * 400 + partial, slice_bytes=10, range="headers.Range")
    assert log.names == ["/a (slice 0)", "/b (slice 1)"]


def test_unread_ranges_get_a_note_that_names_what_is_missing(read):
    content = HEADER + "/a,200,1,-\n/b,206,9999,bytes=0-9998\n"
    log = read(content)
    assert log.kept_share == 0.0001 and "99.99%" in log.notes[0] and "set demands.slice" in log.notes[0]
    assert "them, the log must have each one's range" in read(content, slice_bytes=10, range="none").notes[0]


def test_slices_that_cannot_be_made(read):
    with pytest.raises(InputError, match=r"remove demands\.slice"):
        read("a\nb\n", slice_bytes=10)
    with pytest.raises(InputError, match=r"needs the size of a slice"):
        read(HEADER + "/a,200,1,-\n", range="range")
    with pytest.raises(TooLargeError, match="larger slices"):
        read(HEADER + f"/a,200,{2**63 - 1},-\n", slice_bytes=1)
