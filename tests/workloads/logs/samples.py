"""Made-up requests, writers for each format, and the rules of docs/reference/logs.md in the plainest
Python.
"""

import bz2
import csv
import gzip
import io
import json
import lzma
import struct
from datetime import UTC, datetime
from typing import NamedTuple

import zstandard

START = 1_710_460_790  # Ten seconds before 15 March 2024, in UTC.


class Line(NamedTuple):
    time: int
    client: str
    method: str
    object: str
    status: int
    size: int

    def at(self, layout, zone=UTC):
        return datetime.fromtimestamp(self.time, zone).strftime(layout)


LINES = [
    Line(START + 5, "10.0.0.2", "GET", "/b.mp4?q=1,2", 200, 2_000_000),
    Line(START, "10.0.0.1", "GET", "/café.html", 200, 1713),
    Line(START + 5, "2001:db8::1", "GET", "/a.css", 200, 40),
    Line(START + 6, "10.0.0.9", "POST", "/form", 200, 10),
    Line(START + 7, "10.0.0.9", "GET", "/gone", 404, 99),
    Line(START + 8, "10.0.0.1", "GET", "/empty", 200, 0),
    Line(START + 70, "10.0.0.1", "GET", "/b.mp4?q=1,2", 200, 1500),
    Line(START + 50_000, "10.0.0.2", "GET", "/café.html", 200, 1800),
]


def table(lines, separator=",", time=lambda line: line.time, **dialect):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n", **dialect)
    writer.writerow(["timestamp", "host", "method", "url", "response", "bytes"])
    writer.writerows([time(line), *line[1:5], line.size or "-"] for line in lines)
    return text.getvalue()


def common(lines, before="", after="", user="-", zone=UTC):
    return "".join(
        f"{before}{line.client} - {user} [{line.at('%d/%b/%Y:%H:%M:%S %z', zone)}] "
        f'"{line.method} {line.object} HTTP/1.1" {line.status} {line.size or "-"}{after}\n'
        for line in lines
    )


def squid(lines):
    return "".join(
        f"{line.time}.000 {17:6} {line.client} TCP_MISS/{line.status} {line.size} {line.method} "
        f"{line.object} - HIER_DIRECT/192.0.2.1 text/html\n"
        for line in lines
    )


def w3c(lines, separator=" "):
    rows = (
        (
            *line.at("%Y-%m-%d %H:%M:%S").split(),
            *(str(line.size), line.client, line.method, "cdn.example"),
            *(*line.object.split("?", 1), "-")[:2],
            *(str(line.status), "0.002"),
        )
        for line in lines
    )
    fields = "date time sc-bytes c-ip cs-method cs(Host) cs-uri-stem cs-uri-query sc-status time-taken"
    return f"#Version: 1.0\n#Fields: {fields}\n" + "".join(separator.join(row) + "\n" for row in rows)


WEB_TIME, ISO_TIME = "%d/%b/%Y:%H:%M:%S %z", "%Y-%m-%dT%H:%M:%SZ"


def with_port(line):
    return (
        f"[{line.client}]:{line.size % 60_000 + 1}" if ":" in line.client else f"{line.client}:{line.status}"
    )


def from_each(write):
    return lambda lines: "".join(write(line) + "\n" for line in lines)


@from_each
def haproxy(line):
    return (
        f"Mar 15 09:00:00 edge haproxy[14]: {line.client}:{line.status} [{line.at('%d/%b/%Y:%H:%M:%S')}.655] "
        f"web~ films/one 10/0/-1/69/109 {line.status} {line.size} - - ---- 1/1/1/1/0 0/0 {{a b|c}} "
        f'"{line.method} {line.object} HTTP/1.1"'
    )


@from_each
def load_balancer(line):
    return (
        f"h2 {line.at('%Y-%m-%dT%H:%M:%S.186641Z')} app/films/50dc {with_port(line)} 10.0.0.1:80 "
        f'0.001 -1 0.001 {line.status} - 34 {line.size} "{line.method} {line.object} HTTP/2.0" "a" -'
    )


@from_each
def s3(line):
    return (
        f"79a59df9 films [{line.at(WEB_TIME)}] {line.client} - 3E57 REST.{line.method}.OBJECT {line.object} "
        f'"{line.method} /films?signature={line.time} HTTP/1.1" {line.status} - {line.size or "-"} 7 10'
    )


def caddy_record(line):
    headers = {"Host": ["cdn"], "Content-Length": ["9"], "Date": ["never"]}
    request = {"remote_ip": "10.9.9.9", "client_ip": line.client, "method": line.method, "uri": line.object}
    sent = {"size": line.size, "status": line.status, "resp_headers": headers}
    return {"level": "info", "ts": line.time + 0.25, "request": request | {"headers": headers}, **sent}


def nginx_record(line):
    path, _, query = line.object.partition("?")
    return {
        "time_iso8601": line.at(ISO_TIME),
        "remote_addr": line.client,
        "uri": path,
        "args": query,
        "request_method": line.method,
        "status": str(line.status),
        "body_bytes_sent": str(line.size),
    }


def traefik_record(line):
    return {
        "ClientAddr": with_port(line),
        "DownstreamContentSize": line.size,
        "DownstreamStatus": line.status,
        "OriginContentSize": 1,
        "OriginStatus": 200,
        "RequestContentSize": 0,
        "RequestCount": 4711,
        "RequestMethod": line.method,
        "RequestPath": line.object,
        "StartUTC": line.at("%Y-%m-%dT%H:%M:%S.123456789Z"),
    }


def cloudflare_record(line):
    return {
        "CacheResponseStatus": 200,
        "ClientIP": line.client,
        "ClientRequestBytes": 700,
        "ClientRequestMethod": line.method,
        "ClientRequestURI": line.object,
        "EdgeResponseBytes": line.size,
        "EdgeResponseStatus": line.status,
        "EdgeStartTimestamp": line.time * 10**9 + 123_456_789,
    }


def json_lines(record):
    return from_each(lambda line: json.dumps(record(line), ensure_ascii=False))


def parquet(lines, record=caddy_record, **options):
    import pyarrow.parquet

    data = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(list(map(record, lines))), data, **options)
    return data.getvalue()


def oracle_general(requests):
    return b"".join(struct.pack("<IQIq", *request, -1) for request in requests)


PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}
WRITERS = {
    "csv": table,
    "tsv": lambda lines: table(lines, "\t"),
    "semicolons": lambda lines: table(lines, ";"),
    "quoted": lambda lines: table(lines, quoting=csv.QUOTE_ALL),
    "common": common,
    "combined": lambda lines: common(lines, after=' "https://example.org/" "Agent/5.0 (a, \\"b\\") 200 7"'),
    "virtual host": lambda lines: common(lines, before="www.example.org:443 ", user="Ann Lee"),
    "syslog": lambda lines: common(lines, before="Mar 14 23:59:50 web nginx[12]: "),
    "squid": squid,
    "iis": w3c,
    "cloudfront": lambda lines: w3c(lines, "\t"),
    "load balancer": load_balancer,
    "s3": s3,
    "haproxy": haproxy,
    "caddy": json_lines(caddy_record),
    "nginx json": json_lines(nginx_record),
    "traefik": json_lines(traefik_record),
    "cloudflare": json_lines(cloudflare_record),
}


def expected(lines):
    kept = [line for line in lines if line.method == "GET" and line.status == 200 and line.size > 0]
    kept.sort(key=lambda line: line.time)
    names = list(dict.fromkeys(line.object for line in kept))
    clients = list(dict.fromkeys(line.client for line in kept))
    return {
        "objects": [names.index(line.object) for line in kept],
        "clients": [clients.index(line.client) for line in kept],
        "times": [(line.time - kept[0].time) * 10**6 for line in kept],
        "sizes": [max(line.size for line in kept if line.object == name) for name in names],
        "names": names,
    }


def found(log):
    assert log.lines == len(log.objects) + sum(log.skipped.values())
    values = {field: getattr(log, field) for field in ("objects", "clients", "times", "sizes", "names")}
    return {field: None if value is None else list(value) for field, value in values.items()}
