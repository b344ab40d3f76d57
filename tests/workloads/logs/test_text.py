"""Packing, encodings and limits."""

import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
from pathlib import Path

import pytest

from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.logs import collector, numbering, read_log
from emulator.workloads.logs.files import limits
from tests.workloads.logs.samples import LINES, common, expected, found, oracle_general, table

CLEAN = table(LINES)
LONG = "".join(f"/{number}\n" for number in random.Random(0).sample(range(10**8, 10**9), 60_000)).encode()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, bz2.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_packing_encoding_and_line_ends_change_nothing(read, pack, encoding, end):
    log = read(pack(CLEAN.replace("\n", end).encode(encoding)))
    assert (found(log), log.lines) == (expected(LINES), 8)
    assert len(log.notes) == (encoding == "cp1252")


def test_objects_stay_apart_in_any_code_page(read):
    log = read("url\n/東京\n/大阪\n/東京\n".encode("shift_jis") + b"/\x81\n/\x8d\n")
    assert list(log.objects) == [0, 1, 0, 2, 3]
    assert "line 2" in log.notes[0]
    assert "".join(log.names).encode()


def test_what_rotation_leaves_behind(read):
    assert found(read(bytes(300_000) + common(LINES).encode() + b"\x1a")) == expected(LINES)
    halves = (gzip.compress(table(half).encode("utf-8-sig")) for half in (LINES[:3], LINES[3:]))
    assert found(read(b"".join(halves))) == expected(LINES)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: lzma.compress(data, preset=0)])
def test_a_packed_log_that_ends_early_gives_its_whole_lines(read, pack):
    packed = pack(LONG)
    log = read(packed[: len(packed) // 2])
    assert 25_000 < log.lines < 35_000
    assert log.names == LONG.decode().split()[: log.lines]
    assert "ends early" in log.notes[0]
    with pytest.raises(InputError, match="data is damaged"):
        read(packed[:5000] + bytes(50) + packed[5050:])


def test_other_kinds_of_file_are_named(read, tmp_path):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        tar.addfile(tarfile.TarInfo("access.log"))
    kinds = {
        "a tar archive": archive.getvalue(),
        "a zip archive": b"PK\x03\x04....",
        "lcs traces": (0x123456789ABCDEF0).to_bytes(8, "little")
        + bytes(8184)
        + oracle_general([(1, 2, 3)] * 900),
        "packed twice": gzip.compress(gzip.compress(b"a\n")),
        "not a text file": random.Random(0).randbytes(5000),
    }
    for kind, content in kinds.items():
        with pytest.raises(InputError, match=kind):
            read(content)
    for path in (tmp_path, tmp_path / "absent.log"):
        with pytest.raises(InputError, match="cannot read"):
            read_log(path)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_pipe_can_be_read():
    source, sink = os.pipe()
    os.write(sink, gzip.compress(CLEAN.encode()))
    os.close(sink)
    assert found(read_log(Path(f"/dev/fd/{source}"))) == expected(LINES)
    os.close(source)


def test_the_longest_line(read):
    longest = "x" * limits.MAX_LINE_CHARACTERS
    assert read(f"a\r\n{longest}\r\nb\r\n").names == ["a", longest, "b"]
    for content in (f"a\n{longest}x\nb\n", "a\n" + longest * 3):
        with pytest.raises(TooLargeError, match="line 2: longer than the limit of 1,000,000 characters"):
            read(content)


@pytest.mark.parametrize(
    ("lowered", "content", "words"),
    [
        ({"MAX_LINES": 59_999}, LONG, "59,999 lines"),
        ({"MAX_LINES": 50_000}, gzip.compress(LONG, 1), "50,000 lines"),
        ({"MAX_UNPACKED_BYTES": 500_000}, LONG, "500 kB"),
        ({"MAX_UNPACKED_BYTES": 500_000}, gzip.compress(LONG, 1), "500 kB"),
    ],
    ids=["lines", "packed lines", "size", "unpacked size"],
)
def test_a_log_past_a_limit_is_refused_before_most_is_parsed(read, monkeypatch, lowered, content, words):
    blocks = []
    monkeypatch.setattr(collector.RequestCollector, "add", lambda self, cells: blocks.append(cells))
    for name, value in lowered.items():
        monkeypatch.setattr(limits, name, value)
    with pytest.raises(TooLargeError, match=words):
        read(content)
    assert len(blocks) <= 1


def test_a_file_that_packs_too_well_is_refused_long_before_its_end(read, monkeypatch):
    monkeypatch.setattr(limits, "ANY_COMPRESSION_BYTES", 10**6)
    with pytest.raises(TooLargeError, match="200 times its size"):
        read(gzip.compress((b"a" * 999 + b"\n") * 1000) * 20)


@pytest.mark.parametrize("filler", [" ", "1", '" ', "a - "])
def test_long_odd_values_are_passed_over(read, filler):
    odd = "200" + filler * (300_000 // len(filler)) + "x1"
    assert found(read(CLEAN + f"{odd},h,GET,/a,{odd},{odd}\n")) == expected(LINES)
    assert found(read(common(LINES) + common(LINES[:1]).partition("?")[0] + odd)) == expected(LINES)


def test_a_log_at_its_limits_is_read(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINES", 60_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(LONG))
    monkeypatch.setattr(numbering, "MAX_DISTINCT", 60_000)
    assert read(gzip.compress(LONG, 1)).lines == 60_000
    monkeypatch.setattr(numbering, "MAX_DISTINCT", 2)
    with pytest.raises(TooLargeError, match="2 different objects"):
        read("a\nb\nc\n")
