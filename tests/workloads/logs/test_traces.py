"""Traces of stores and disks, and the binary formats: oracleGeneral records and Parquet."""

import builtins
import gzip
import random
import struct
import sys
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.logs.files import limits, log_file
from tests.workloads.logs.samples import (
    LINES,
    PACKERS,
    caddy_record,
    expected,
    found,
    oracle_general,
    parquet,
)
from tests.workloads.logs.test_formats import ANY_LINE, PROPERTY


@pytest.mark.parametrize(
    ("heading", "read_word", "others"),
    [
        ("op", "GET", ["SET", "DELETE"]),
        ("operation", "gets", ["cas", "incr"]),
        ("Type", "Read", ["Write", "Write"]),
        ("what", "R", ["W", "WS"]),
        ("op", "28", ["2a", "2a"]),
        ("cmd", "GET_LEASE", ["SET_LEASE", "expire"]),
    ],
)
def test_only_reads_are_requests(read, heading, read_word, others):
    rows = [("a", read_word), ("b", others[0]), ("a", read_word), ("c", others[1])]
    log = read(f"key,{heading},size\n" + "".join(f"{key},{word},5\n" for key, word in rows))
    assert (log.names, log.skipped, log.kept_share) == (["a"], {"not a GET": 2}, 0.5)


def test_reads_are_found_without_a_header_too(read):
    log = read("0,a,9,5,1,get,0\n1,b,9,5,1,set,60\n", time=0, object=1, size=3)
    assert (log.names, log.skipped) == (["a"], {"not a GET": 1})


def test_reads_may_come_only_after_many_writes(read):
    assert read("key,type\n" + "a,Write\n" * 400 + "b,Read\n").names == ["b"]


def test_other_words_and_numbers_are_not_taken_for_operations(read):
    assert read("key,type,age\na,video,28\nb,delete,28\n").kept == 2
    assert "'IOType'" in read("key,IOType\na,0\nb,1\n").notes[0]


def test_a_row_counts_as_often_as_it_says(read):
    log = read(
        "op_time,key,op,op_count,size\n2,a,GET,3,10\n1,b,GET,1,5\n3,c,SET,2,5\n4,d,GET,0,5\n5,e,GET,x,5\n"
    )
    assert (list(log.objects), log.names, list(log.times)) == ([0, 1, 1, 1], ["b", "a"], [0, *[10**6] * 3])
    assert (log.kept, log.skipped, log.kept_share) == (2, {"no count above 0": 2, "not a GET": 1}, 35 / 45)
    assert len(read("key,op_count\na,3\n", count="none").objects) == 1
    assert len(read("key,n\na,3\n", count="n").objects) == 3
    with pytest.raises(TooLargeError, match="limit is 100,000,000"):
        read("key,op_count\na,99999999999999999999\n")


@pytest.mark.parametrize("start", [133_549_668_000_000_007, 638_460_900_000_000_007, 128_166_372_003_061_629])
@pytest.mark.parametrize("damage", ["", "x,a\n"])
def test_ticks_of_100_ns_are_read_to_the_microsecond(read, start, damage):
    rows = "".join(f"{start + minute * 600_000_000},a\n" for minute in range(50))
    assert list(read("timestamp,key\n" + rows + damage).times) == [
        minute * 60_000_000 for minute in range(50)
    ]


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_time_id_size_is_not_taken_for_ids(read, separator):
    content = "".join(separator.join(map(str, (row // 50, row % 3, 400))) + "\n" for row in range(900))
    with pytest.raises(InputError, match=r"columns: \{time: 0, object: 1, size: 2\}"):
        read(content)
    log = read(content, time=0, object=1, size=2)
    assert (log.names, list(log.sizes), log.clients, log.kept) == (["0", "1", "2"], [400] * 3, None, 900)


@PROPERTY
@given(
    st.lists(
        st.tuples(st.integers(0, 9), st.sampled_from([0, 7, 0x088B1F, 2**64 - 1]), st.integers(1, 2**32 - 1))
    ),
    st.sampled_from([0, 0xFEFF, 1_710_460_790]),
    st.sampled_from(sorted(PACKERS)),
)
def test_any_records_in_any_packing(read, monkeypatch, requests, start, packing):
    monkeypatch.setattr(log_file, "BLOCK_BYTES", 100)
    requests = sorted((start + time, *rest) for time, *rest in [(0, 5, 9), *requests])
    lines = [LINES[0]._replace(time=time, object=str(name), size=size) for time, name, size in requests]
    assert found(read(PACKERS[packing](oracle_general(requests)))) == expected(lines) | {"clients": None}


def test_a_cut_record_is_counted_and_a_long_trace_is_limited(read, monkeypatch):
    records = oracle_general((row, row % 7, 4000) for row in range(20_000))
    log = read(records[:-5])
    assert (log.kept, sum(log.skipped.values()), log.format) == (19_999, 1, "oracleGeneral records")
    monkeypatch.setattr(limits, "MAX_LINES", 19_999)
    with pytest.raises(TooLargeError, match="19,999 lines"):
        read(gzip.compress(records))


@pytest.mark.parametrize("layout", ["<III", "<IQI", ">IIH", "<QQQQ", "<HH"])
def test_other_binary_records_are_not_read_as_text(read, layout):
    draw, fields = random.Random(0), len(layout) - 1
    rows = (
        [row // 9 + 1, *(draw.choice([0, 65, 100, 4000]) for _ in range(fields - 1))] for row in range(900)
    )
    with pytest.raises(InputError, match="not a text file"):
        read(b"".join(struct.pack(layout, *row) for row in rows))


@settings(PROPERTY, max_examples=30)
@given(
    st.lists(ANY_LINE, max_size=30),
    st.sampled_from(["snappy", "gzip", "zstd", "none"]),
    st.sampled_from(["plain", "gzip"]),
)
def test_any_requests_in_parquet(read, lines, compression, packing):
    lines = [*lines, LINES[0]]
    content = parquet(lines, compression=compression, row_group_size=7)
    assert found(read(PACKERS[packing](content))) == expected(lines)


def test_parquets_own_types(read):
    def record(line):
        moment = datetime.fromtimestamp(line.time, UTC)
        named = {"time": moment, "ip": [line.client], "url": line.object.encode(), "verb": line.method}
        return named | {"status": float(line.status), "bytes": line.size or None, "tags": [{"a": 1}]}

    assert found(read(parquet(LINES, record))) == expected(LINES)


def test_damaged_parquet_gives_its_requests_or_a_plain_error(read):
    content, draw, refused = parquet(LINES, write_page_checksum=True), random.Random(0), 0
    for _ in range(150):
        place = draw.randrange(8, len(content))
        damaged = content[:place] + draw.choice([b"", bytes([content[place] ^ 4]) + content[place + 1 :]])
        try:
            assert read(damaged).lines == 8
        except InputError as error:
            assert str(error).isprintable()
            refused += 1
    assert refused > 75


def test_parquet_is_limited_before_it_is_unpacked(read, monkeypatch):
    with pytest.raises(TooLargeError, match="1,000,000 characters"):
        read(parquet([LINES[0]._replace(object="/" * 1_000_001)]))
    monkeypatch.setattr(limits, "ANY_COMPRESSION_BYTES", 10**6)
    with pytest.raises(TooLargeError, match="200 times its size"):
        read(parquet([LINES[0]._replace(object="/" * 9000)] * 900, caddy_record, compression="zstd"))
    monkeypatch.setattr(limits, "MAX_LINES", 7)
    with pytest.raises(TooLargeError, match="7 lines"):
        read(parquet(LINES))


def test_parquet_without_its_extra_names_it(read, monkeypatch):
    content, real_import = parquet(LINES), builtins.__import__

    def without_pyarrow(name, *arguments, **keywords):
        if name.startswith("pyarrow"):
            raise ModuleNotFoundError(name)
        return real_import(name, *arguments, **keywords)

    monkeypatch.delitem(sys.modules, "emulator.workloads.logs.formats.parquet", raising=False)
    monkeypatch.setattr(builtins, "__import__", without_pyarrow)
    with pytest.raises(InputError, match=r"\[parquet\]"):
        read(content)
