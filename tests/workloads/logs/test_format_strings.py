"""A server's own format string, as `demands.format`."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import InputError
from tests.workloads.logs.samples import (
    ISO_TIME,
    LINES,
    WEB_TIME,
    WRITERS,
    common,
    expected,
    found,
    from_each,
)
from tests.workloads.logs.test_formats import ANY_LINE, PROPERTY

AGENT = "Agent/5.0 (a; b) 200 7"
COMBINED = WRITERS["combined"]


def request(line):
    return f"{line.method} {line.object} HTTP/1.1"


FORMATS = {
    """log_format main escape=default '$remote_addr - $remote_user [$time_local] '
         '"$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"';""": COMBINED,
    r'LogFormat "%h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"" combined': COMBINED,
    r'"%h %l %u %t \"%r\" %>s %b"': COMBINED,
    r"%h %l %u %t \"%r\" %>s %b": common,
    '%v:%p %a %l %u %t "%r" %s %B': lambda lines: common(lines, before="example.org:443 "),
    "Combined": COMBINED,
    "${body_bytes_sent}b|$time_iso8601|rt=$request_time|$request|$remote_addr|$status": from_each(
        lambda line: f"{line.size}b|{line.at(ISO_TIME)}|rt=0.01|{request(line)}|{line.client}|{line.status}"
    ),
    '"$remote_addr" "$msec" "$request" "$status" "$bytes_sent"': from_each(
        lambda line: f'"{line.client}" "{line.time}.5" "{request(line)}" "{line.status}" "{line.size}"'
    ),
    r"$time_local\t$remote_addr:$remote_port\t$request_method\t$host$uri$is_args$args\t$status\t"
    "$bytes_sent": (
        from_each(
            lambda line: (
                f"{line.at(WEB_TIME)}\t{line.client}:4711\t{line.method}\texample.org{line.object}\t"
                f"{line.status}\t{line.size}"
            )
        )
    ),
    "$time_local $upstream_addr $remote_addr $http_user_agent $status $body_bytes_sent $request": from_each(
        lambda line: (
            f"{line.at(WEB_TIME)} 10.1.1.1:80, 10.1.1.2:80 {line.client} {AGENT} {line.status} "
            f"{line.size} {request(line)}"
        )
    ),
    "%{%Y-%m-%d %T}t.%{msec_frac}t %{%z}t %{X-Forwarded-For}i %m %U%q 100%% %!404{Via}i %>s %b": from_each(
        lambda line: (
            f"{line.at('%Y-%m-%d %H:%M:%S.250 %z')} {line.client}, 10.1.1.1 {line.method} "
            f"{line.object} 100% - {line.status} {line.size}"
        )
    ),
    "%{[%d/%b/%Y:%T %z]}t %h %r %>s %b": from_each(
        lambda line: f"[{line.at(WEB_TIME)}] {line.client} {request(line)} {line.status} {line.size}"
    ),
    "$msec $remote_addr $http_user_agent $request $status $bytes_sent": from_each(
        lambda line: f"{line.time} {line.client} {AGENT} {request(line)} {line.status} {line.size}"
    ),
    "%h %u %{sec}t %m %U %q %>s %b": from_each(
        lambda line: (
            f"{line.client}  {line.time} {line.method} {line.object.partition('?')[0]} "
            f"{''.join(line.object.partition('?')[1:])} {line.status} {line.size}"
        )
    ),
    "%{usec}t;%h;%>s;%b;%r": from_each(
        lambda line: f"{line.time}000000;{line.client};{line.status};{line.size};{request(line)}"
    ),
}


@pytest.mark.parametrize(("string", "write"), FORMATS.items())
def test_a_format_as_it_stands_in_the_configuration(read, string, write):
    log = read(write(LINES), string)
    assert (found(log), log.lines) == (expected(LINES), 8)


VALUES = {
    "$remote_addr": lambda line: line.client,
    "$time_iso8601": lambda line: line.at(ISO_TIME),
    '"$request"': lambda line: f'"{request(line)}"'.replace('"', r"\x22").replace(r"\x22", '"', 1)[:-4] + '"',
    "$status": lambda line: str(line.status),
    "$body_bytes_sent": lambda line: str(line.size),
    '"$http_user_agent"': lambda line: r'"a \"b\" | 200, 7"',
    "rt=$request_time": lambda line: "rt=0.5",
}


@PROPERTY
@given(
    st.lists(ANY_LINE, max_size=9),
    st.permutations(sorted(VALUES)),
    st.sampled_from([" ", "|", "\t", " - ", ","]),
)
def test_fields_in_any_order_with_any_separator(read, lines, order, separator):
    lines = [line._replace(object=line.object.replace('"', "")) for line in [*lines, LINES[0]]]
    content = "".join(separator.join(VALUES[name](line) for name in order) + "\n" for line in lines)
    assert found(read(content, separator.join(order))) == expected(lines)


@pytest.mark.parametrize(
    "forged",
    [
        r'"GET /a\" 200 99999 \"x HTTP/1.1" 400 0',
        r'"GET /a HTTP/1.1\" 200 99999 \"x HTTP/1.1" 400 0',
        r'"GET\" 200 99999 \"x" 400 0',
        r'"GET /a\\\" 200 99999 \"x" 400 0',
        r'"GET /a HTTP/1.1" 400 0 "-" "h - - [15/Mar/2024:09:00:00 +0000] \"GET /b HTTP/1.1\" 200 99999"',
    ],
)
def test_a_visitor_cannot_forge_a_status_and_a_size(read, forged):
    log = read(common(LINES) + f"10.0.0.1 - - [15/Mar/2024:09:00:00 +0000] {forged}\n")
    assert (found(log), log.skipped["status not 200"]) == (expected(LINES), 2)


@pytest.mark.parametrize("url", ["/a|200|99999|", "/a|200|99999 x"])
def test_nor_with_the_separator_of_a_format(read, url):
    log = read(f"GET /b HTTP/1.1|200|5\nGET {url} HTTP/1.1|400|0\n", "$request|$status|$bytes_sent")
    assert (log.names, log.skipped) == (["/b"], {"status not 200": 1})


def test_a_long_line_that_nearly_fits_is_given_up(read):
    log = read(
        "a GET / HTTP/1.1 200\n" + "a" * 900 + " a" * 300_000 + "\n", "$http_user_agent $request $status"
    )
    assert (log.kept, log.lines) == (1, 2)


def test_a_url_may_end_in_an_escaped_backslash(read):
    assert read(common([LINES[0]._replace(object="/a\\\\")]).replace(" HTTP/1.1", "")).names == ["/a\\\\"]


@pytest.mark.parametrize(
    ("string", "words"),
    [
        ("$remote_addr $status", "must have the request"),
        ("combind", "did you mean 'combined'"),
        ("squid", "does not fit its lines, such as '10.0.0.2 - - ["),
        ("$status|$request", "does not fit its lines"),
    ],
)
def test_a_wrong_format_is_named(read, string, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(common(LINES), string)


def test_an_unknown_format_shows_a_line_and_the_setting(read):
    with pytest.raises(InputError, match=r"'5b\|GET /a HTTP/2\.0\|200'.*demands\.format"):
        read("5b|GET /a HTTP/2.0|200\n6b|GET /b HTTP/2.0|200\n")


@pytest.mark.parametrize(
    ("name", "writer"),
    [
        ("json", "caddy"),
        ("csv", "csv"),
        ("table", "iis"),
        ("alb", "load balancer"),
        ("s3", "s3"),
        ("haproxy",) * 2,
    ],
)
def test_built_in_formats_by_name(read, name, writer):
    assert found(read(WRITERS[writer](LINES), name)) == expected(LINES)


def test_a_name_overrules_what_the_lines_look_like(read):
    assert read("1 2 3\n1 2 3\n", "ids").names == ["1 2 3"]


def test_squids_stripped_queries_get_a_note(read):
    stripped = [line._replace(object="http://example.org/get?") for line in LINES]
    assert "strip_query_terms" in read(WRITERS["squid"](stripped)).notes[0]
