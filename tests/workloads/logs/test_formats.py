"""Every format gives the same requests, by the same rules."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from emulator.common.errors import InputError
from emulator.workloads.logs.files import log_file
from tests.workloads.logs.samples import LINES, PACKERS, START, WRITERS, Line, common, expected, found, squid

PROPERTY = settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
ANY_LINE = st.builds(
    Line,
    st.integers(START, START + 20),
    st.sampled_from(["10.0.0.1", "10.0.0.2", "::1", "proxy.example"]),
    st.sampled_from(["GET", "GET", "GET", "HEAD"]),
    st.from_regex(r"/[ab,;#é\"]{0,3}(\?q=[12])?", fullmatch=True),
    st.sampled_from([200, 200, 200, 206, 304]),
    st.sampled_from([0, 1, 999, 2**40]),
)
each_writer = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@each_writer
def test_the_rules_on_a_log_worked_by_hand(read, write):
    log = read(write(LINES))
    assert found(log) == {
        "objects": [0, 1, 2, 1, 0],
        "clients": [0, 1, 2, 0, 1],
        "times": [0, 5_000_000, 5_000_000, 70_000_000, 50_000_000_000],
        "sizes": [1800, 2_000_000, 40],
        "names": ["/café.html", "/b.mp4?q=1,2", "/a.css"],
    }
    assert log.skipped == {"not a GET": 1, "status not 200": 1, "no size above 0": 1}
    # Caddy has two addresses for a client, and a note says which was taken.
    assert (log.lines, len(log.notes)) == (8, write is WRITERS["caddy"])
    assert log.kept_share == pytest.approx(2_005_053 / 2_005_162, abs=1e-12)


@settings(PROPERTY, max_examples=15)
@given(lines=st.lists(ANY_LINE, max_size=30), packing=st.sampled_from(sorted(PACKERS)))
@each_writer
def test_any_requests_in_any_format_and_packing_follow_the_rules(read, write, lines, packing):
    lines = [*lines, LINES[0]]
    assert found(read(PACKERS[packing](write(lines).encode()))) == expected(lines)


@each_writer
def test_blocks_may_end_anywhere(read, write, monkeypatch):
    monkeypatch.setattr(log_file, "BLOCK_BYTES", 1001)
    lines = [
        line._replace(time=line.time - turn, object=f"/{turn % 70}é") for turn in range(110) for line in LINES
    ]
    assert found(read(write(lines).replace("\n", "\r\n"))) == expected(lines)


@each_writer
def test_titles_blank_lines_and_joined_logs(read, write):
    content = "Access log of the file server, March 2024\n\n" + write(LINES[:4]) + "\n \n" + write(LINES[4:])
    assert found(read(content + "# rotated\n\n")) == expected(LINES)


@each_writer
def test_a_line_that_is_cut_off_harms_no_other(read, write):
    whole = write([*LINES, LINES[0]]).splitlines()
    size = whole[-1].index("2000000")
    for length in range(2, size):
        log = read("\n".join([*whole[:-4], whole[-1][:length], *whole[-4:-1], whole[-1][:length]]))
        assert (found(log), log.lines) == (expected(LINES), 10), whole[-1][:length]


def test_a_web_line_need_be_whole_only_as_far_as_its_size(read):
    assert found(read(common(LINES, after=' "https://exam'))) == expected(LINES)


def test_squid_needs_the_whole_url(read):
    log = read(squid(LINES) + squid(LINES[:1]).partition("mp4")[0])
    assert found(log) == expected(LINES)
    assert log.skipped["cut off or in another format"] == 1


def test_odd_request_lines(read):
    requests = [
        "GET /old",
        "GET /a b.html HTTP/1.0",
        "-",
        r"\x16\x03\x01",
        r"GET /q=\"x\" HTTP/2.0",
        "GET",
        "",
    ]
    log = read("".join(f'h - - [01/Aug/1995:00:00:01 -0400] "{each}" 200 5\n' for each in requests))
    assert log.names == ["/old", "/a b.html", r"/q=\"x\""]
    assert log.skipped == {"not a GET": 3, "no object": 1}


@pytest.mark.parametrize(
    "above", ["", "object\n", '"URL"\n', "# ids\n", "Requests of one day\n\n", "My trace\nid\n", "movieId\n"]
)
def test_one_id_a_line(read, above):
    log = read(above + "7\n 42\n\n7 \n007\n42")
    assert found(log) == {
        "objects": [0, 1, 0, 2, 1],
        "clients": None,
        "times": None,
        "sizes": None,
        "names": ["7", "42", "007"],
    }
    assert (log.format, log.lines) == ("one id a line", 5)


@pytest.mark.parametrize(
    "ids",
    [
        ["a"],
        ["intro", "video", "intro"],
        ["/a,b", "/c", "/d"],
        ["The Kid", "Metropolis", "The Kid", "The General", "The Kid"],
        ["#one", "#two", "#one"],
        ["a1", "7", "8", "9"],
    ],
)
def test_ids_that_could_be_taken_for_something_else(read, ids):
    log = read("\n".join(ids))
    assert [log.names[each] for each in log.objects] == ids


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "it is empty"),
        ("\n \n", "it is empty"),
        ("url,bytes\n", "no line below its header"),
        ("url,status\n/a,404\n/b,500\n", "status not 200: 2, such as '404'"),
        ("url,bytes\n/a,-\n", "no size above 0: 1"),
        ("url,time\n/a,noon\n", "unreadable time: 1, such as 'noon'"),
        (common(LINES[3:5]), "Common or combined log format"),
        ("alpha,beta\n1,2\n", "the columns are 'alpha', 'beta'"),
        ("1,2,3\n4,5,6\n", "its lines look like '1,2,3'"),
        ("Mar 14 kernel: up\nMar 15 kernel: \x1b[31mdown\n", "its lines look like 'Mar 14 kernel: up'"),
        ('[\n  {\n    "url": "/a"\n  }\n]\n', "looks like JSON"),
        ("<!DOCTYPE html>\n<html>\n", "looks like HTML"),
    ],
)
def test_a_file_with_no_usable_request_says_what_it_holds(read, content, words):
    with pytest.raises(InputError, match=r"access\.log: .*" + re.escape(words)):
        read(content)


@settings(PROPERTY, max_examples=200)
@given(st.sampled_from(sorted(WRITERS)), st.randoms(use_true_random=False))
def test_damage_gives_requests_or_a_plain_error(read, name, random):
    content = bytearray(WRITERS[name](LINES[: random.randint(1, 8)]).encode())
    for _ in range(random.randint(1, 6)):
        place = random.randint(0, len(content))
        junk = random.choice([b"", b"\n", b'"', b",", b"\0", b"\xff", b"\x1b", b"9" * 30, b" ", b"#", b"\r"])
        content[place : place + random.choice([0, 1, 40])] = junk
    try:
        log = read(bytes(content))
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert len(found(log)["names"]) == log.objects.max() + 1
        assert log.times is None or log.times.min() == 0
        assert "".join([log.format, *log.notes]).isprintable()
