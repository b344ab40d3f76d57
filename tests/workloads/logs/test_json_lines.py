"""JSON lines, beyond what every format must do."""

import json
import tracemalloc

import pytest

from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.logs import read_log
from emulator.workloads.logs.formats.json_lines import MAX_NESTING
from tests.workloads.logs.samples import LINES, WRITERS, expected, found

CADDY = WRITERS["caddy"](LINES)


def test_columns_are_dotted_paths(read):
    content = '{"a": {"b": {"c": "/x"}}, "a.d": 5}\n{"a": 7}\n{"a": {"b": {"c": "/y"}}, "a.d": 6}\n'
    with pytest.raises(InputError, match=r"'a\.b\.c', 'a\.d'.*columns\.object"):
        read(content)
    log = read(content, object="a.b.c", size="a.d")
    assert (log.names, list(log.sizes), log.lines) == (["/x", "/y"], [5, 6], 3)


def test_a_request_line_says_more_than_a_path(read):
    lines = (
        f'{{"uri": "/a", "request": "{start} HTTP/1.1"}}\n' for start in ("GET /a?1", "PUT /a", "GET /a?2")
    )
    assert read("".join(lines)).names == ["/a?1", "/a?2"]


def test_lines_that_are_no_request_are_counted(read):
    others = '{"level": "info", "msg": "serving"}\n[1, 2]\n"text"\npanic: oh\n{"request": 5, "size": {}}\n'
    log = read(others + CADDY + '{"ts": 1}, {"ts": 2}\n')
    assert (found(log), log.lines) == (expected(LINES), 14)


def test_two_cut_lines_do_not_make_one(read):
    log = read('{"url": "/a"}\n{"url": "/b", "more": [1\n2]}\n')
    assert (log.names, log.lines) == (["/a"], 3)


def test_nginx_without_json_escapes(read):
    assert read('{"url": "/a\\x22b"}\n{"url": "/c\\\\x22"}\n').names == ['/a"b', "/c\\x22"]


def test_an_array_with_an_object_on_each_line(read):
    assert found(read("[\n" + CADDY.replace("\n", ",\n") + "]\n")) == expected(LINES)


@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_the_limit_on_nesting(read, opening, closing):
    def nested(levels):
        inner = f"{opening * (levels - 1)}1{closing * (levels - 1)}"
        return f'{{"url": "/a", "text": "{"[" * 999}", "x": {inner}}}\n'

    assert read(nested(MAX_NESTING)).names == ["/a"]
    for levels in (MAX_NESTING + 2, 100_000):
        with pytest.raises(TooLargeError, match="limit of 200 levels"):
            read(CADDY + nested(levels))


def test_memory_does_not_grow_with_unread_fields(tmp_path):
    peaks = []
    for length in (10_000, 40_000):
        records = ({"url": f"/{row}", "agent": str(row) * (length // 4)} for row in range(1000, 1400))
        (tmp_path / "log").write_text("".join(json.dumps(each) + "\n" for each in records))
        tracemalloc.start()
        assert read_log(tmp_path / "log").kept == 400
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
