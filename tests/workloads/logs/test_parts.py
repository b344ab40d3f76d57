"""No part of a log is lost: several files, patterns, and packed members in any mixture."""

import bz2
import random
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.logs import read_log
from emulator.workloads.logs.files import limits, unpacking
from tests.workloads.logs.samples import LINES, PACKERS, WRITERS, common, expected, found, table
from tests.workloads.logs.test_formats import PROPERTY

PACKED = [name for name in PACKERS if name != "plain"]


@settings(PROPERTY, max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from(sorted(PACKERS)), st.integers(0, 8), st.sampled_from([0, 0, 3, 4, 900]))
    ),
    st.sampled_from([300, 1001, 1 << 17]),
)
def test_any_mixture_of_parts_and_padding_is_read_whole(read, monkeypatch, parts, read_bytes):
    monkeypatch.setattr(unpacking, "_READ_BYTES", read_bytes)
    parts = [*parts, ("plain", 2, 0)]
    pieces = (
        PACKERS[name](common(LINES[:count]).encode()) + bytes(padding) for name, count, padding in parts
    )
    lines = [line for _, count, _ in parts for line in LINES[:count]]
    log = read(b"".join(pieces))
    assert (found(log), log.lines) == (expected(lines), len(lines))


@pytest.mark.parametrize("name", PACKED)
def test_a_line_may_span_members_but_not_files(read, name):
    text, pack = common(LINES).encode(), PACKERS[name]
    assert found(read(pack(text[:100]) + pack(text[100:]))) == expected(LINES)
    first, rest = common(LINES[:1]).encode().rstrip(), common(LINES[1:]).encode()
    assert found(read(first + pack(rest))) == found(read(pack(first) + rest)) == expected(LINES)


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_at_any_level(read, level):
    assert found(read(bz2.compress(table(LINES).encode(), level))) == expected(LINES)


def test_zstd_frames_of_metadata_are_passed_over(read):
    metadata = struct.pack("<II", 0x184D2A50, 4) + b"size"
    assert found(read(metadata + PACKERS["zstd"](table(LINES).encode()) + metadata)) == expected(LINES)


def test_a_mark_in_a_url_is_only_text(read):
    lines = [*LINES, LINES[0]._replace(object="/BZh91AY&SYabcdefghijklmnop"), *LINES]
    assert found(read(common(lines))) == expected(lines)


@pytest.mark.parametrize("first", PACKERS)
@pytest.mark.parametrize("second", PACKED)
@pytest.mark.parametrize("writer", ["common", "ids"])
def test_cut_or_altered_bytes_never_lose_a_line_in_silence(read, first, second, writer):
    write = WRITERS.get(writer, lambda lines: "".join(f"{line.object}\n" for line in lines))
    start, member = PACKERS[first](write(LINES[:3]).encode()), PACKERS[second](write(LINES[3:]).encode())
    whole, draw = found(read(start + member)), random.Random(0)
    for place in [*range(3, 12), *draw.sample(range(12, len(member)), 12), len(member) - 1]:
        altered = member[: place - 3] + bytes([member[place - 3] ^ 1 << place % 8]) + member[place - 2 :]
        for damaged in (member[:place], altered):
            try:
                log = read(start + damaged)
            except InputError as error:
                assert str(error).isprintable()
            else:
                said = (
                    any("ends early" in note for note in log.notes)
                    or "cut off or in another format" in log.skipped
                )
                assert said or found(log) == whole, (place, damaged)


def write_files(folder, contents):
    folder.mkdir(exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in contents]


def test_several_files_may_each_have_their_own_format(tmp_path):
    in_milliseconds = table(LINES[2:5], time=lambda line: line.time * 1000)
    contents = {"a": common(LINES[:2]).rstrip(), "b": "", "c": PACKERS["xz"](in_milliseconds.encode())}
    paths = write_files(tmp_path, contents | {"d": WRITERS["nginx json"](LINES[5:])})
    log = read_log([*paths, paths[0]])
    assert (found(log), log.lines) == (expected(LINES), 8)
    assert log.format.endswith("packed with xz, in 4 files")


def test_a_pattern_gives_its_files_in_counting_order(tmp_path):
    folder = tmp_path / "logs [old]"
    write_files(folder, {"day10": "c\n", "day2": "b\n", "day1": "a\n", "other": "x\n", "day[1]": "d\n"})
    assert read_log(folder / "day*[0-9]").names == ["a", "b", "c"]
    assert read_log(folder / "day[1]").names == ["d"]
    assert read_log(tmp_path / "**" / "day?").names == ["a", "b"]
    with pytest.raises(InputError, match=r"no file matches .*week\*"):
        read_log(folder / "week*")


def test_dates_are_read_in_one_order_for_all_files(tmp_path):
    days = {"a": "02/01/2024", "b": "02/02/2024", "c": "02/13/2024"}
    paths = write_files(tmp_path, {name: f"time,url\n{day} 10:00,/a\n" for name, day in days.items()})
    assert list(read_log(paths).times // 86_400_000_000) == [0, 1, 12]


def test_files_that_do_not_go_together_are_named(tmp_path, monkeypatch):
    paths = write_files(tmp_path, {"a": "url,size\n/a,5\n", "b": "url\n/b\n"})
    with pytest.raises(InputError, match=r"b: only some of the log's files have a size.*columns\.size: none"):
        read_log(paths)
    assert read_log(paths, {"size": "none"}).names == ["/a", "/b"]
    with pytest.raises(InputError, match="absent: cannot read"):
        read_log([paths[0], tmp_path / "absent"])
    monkeypatch.setattr(limits, "MAX_LINES", 3)
    with pytest.raises(TooLargeError, match="3 lines"):
        read_log(paths, {"size": "none"})


@pytest.mark.parametrize("name", PACKED)
def test_every_packing_has_the_limit_on_compression(read, monkeypatch, name):
    monkeypatch.setattr(limits, "ANY_COMPRESSION_BYTES", 10**6)
    with pytest.raises(TooLargeError, match="200 times its size"):
        read(PACKERS[name]((b"a" * 999 + b"\n") * 1000) * 20)
