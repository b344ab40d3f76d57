"""The client is whoever asked: not a proxy, a virtual host or a port."""

import pytest

from tests.workloads.logs.samples import (
    LINES,
    common,
    expected,
    found,
    json_lines,
    nginx_record,
    table,
    with_port,
)

HOSTS = ["www.example.org", "img.example.org:443", "cdn.example.org", "a.example", "b.example"]


def as_clients(write):
    return [line._replace(client=write(line, place)) for place, line in enumerate(LINES)]


@pytest.mark.parametrize(
    "write",
    [
        lambda line, place: f"{line.client}, 198.51.100.9",
        lambda line, place: f"{line.client},198.51.100.{place}",
        lambda line, place: line.client + ", 198.51.100.9" * (place % 3),
        lambda line, place: f'"unknown, {line.client}, 198.51.100.9"',
        lambda line, place: f"198.51.100.9 {line.client}",
        lambda line, place: f"{line.client} 198.51.100.9",
        lambda line, place: f"198.51.100.9 {line.client}, 10.1.1.{place}",
        lambda line, place: f"{line.client} {HOSTS[place % 5]}",
        lambda line, place: f"{HOSTS[place % 5]} {line.client}",
        lambda line, place: f"{line.client} {HOSTS[0]} 443",
        lambda line, place: f"{HOSTS[0]} {line.client}, 198.51.100.9",
        lambda line, place: f"{line.client}, 198.51.100.9 {HOSTS[0]}",
        lambda line, place: f"<190>1 2024-03-15T00:00:00Z web nginx - - - {line.client}",
        lambda line, place: with_port(line),
        lambda line, place: f"{line.client}:{40_000 + place}",
        lambda line, place: line.client if ":" in line.client or place % 2 else f"::ffff:{line.client}",
    ],
)
def test_the_client_of_a_web_log(read, write):
    log = read(common(as_clients(write)))
    assert found(log) == expected(LINES)
    assert log.first_line["client"] == LINES[0].client


@pytest.mark.parametrize("layout", ["{} www.example.org", "www.example.org {}", "{}, proxy.example"])
def test_clients_may_be_names(read, layout):
    named = as_clients(
        lambda line, place: layout.format(f"host{line.client[-2:].strip('.:')}{len(line.client)}.net")
    )
    assert found(read(common(named))) == expected(LINES)


@pytest.mark.parametrize("layout", ["198.51.100.9 {}, 10.1.1.1 - [", "198.51.100.9 - {} ["])
def test_a_forwarded_chain_in_place_of_a_name(read, layout):
    lines = (common([line]).replace(f"{line.client} - - [", layout.format(line.client)) for line in LINES)
    assert found(read("".join(lines))) == expected(LINES)


@pytest.mark.parametrize("quote", ['"', ""])
def test_a_forwarded_chain_at_the_end_of_the_line(read, quote):
    def write(line):
        if line.client == "10.0.0.1":  # This one connects without the proxy.
            return common([line], after=f' "-" "Agent/5.0" {quote}-{quote}')
        chain = f' "-" "Agent \\"5\\"" {quote}{line.client}, 10.1.1.1{quote}'
        return common([line._replace(client="198.51.100.9")], after=chain)

    content = "".join(map(write, LINES))
    assert found(read(content)) == expected(LINES)
    assert list(read(content, forwarded="none").clients) == [0, 1, 1, 0, 1]


def test_the_client_of_a_table(read):
    assert found(read(table(as_clients(lambda line, _: f"{with_port(line)}, 10.1.1.1")))) == expected(LINES)

    def proxied(line):
        return nginx_record(line) | {"remote_addr": "10.1.1.1", "http_x_forwarded_for": line.client}

    content = json_lines(proxied)(LINES)
    assert found(read(content)) == expected(LINES)
    assert set(read(content, client="remote_addr").clients) == {0}


def test_a_chain_without_quotes_may_end_a_row(read):
    log = read("url,size,client,xff\n/a,5,10.1.1.1,10.0.0.1, 10.2.2.2\n/a,5,10.1.1.1,10.0.0.2\n")
    assert list(log.clients) == [0, 1]


def test_a_host_column_gives_way_to_addresses(read):
    log = read("host,url,peer\ncdn.example,/a,10.0.0.1\ncdn.example,/b,10.0.0.2\n")
    assert (list(log.clients), log.first_line["client"]) == ([0, 1], "10.0.0.1")


def test_ids_that_only_look_like_ports_or_chains_stay_apart(read):
    clients = ["user:1", "user:2", '"Lee, Ann"', '"Lee, Bo"', "2001:db8::1", "2001:db8::2", "12:30", "12:31"]
    assert list(read("client,url\n" + "".join(f"{each},/a\n" for each in clients)).clients) == list(range(8))
