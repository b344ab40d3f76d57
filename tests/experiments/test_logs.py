"""A log from the settings to the verdict, through the commands and the API."""

import gzip
import subprocess

import pytest

import emulator
from tests.processes import CCEMU
from tests.workloads.logs.samples import LINES, common

ADVISE = ("advise", "--users", 3, "--cache", "1/3", "--set", "demands.history=0")
COUNTED = {"scheme": {"name": "mn", "users": 3, "t": 1}, "engine": "count", "cache": {"policy": "coded"}}
RANGES = """time,client,url,status,bytes,range
0,a,/film,206,2000,bytes=0-1999
10,b,/film,206,1500,bytes=1000-2499
70,a,/poster,200,9,-
"""


@pytest.fixture
def days(tmp_path):
    (tmp_path / "day1").write_text(common(LINES[:3]))
    (tmp_path / "day2").write_bytes(gzip.compress(common(LINES[3:]).encode()))
    return [tmp_path / "day1", tmp_path / "day2"]


@pytest.mark.parametrize(
    "naming",
    [
        ("--trace", "day1", "--trace", "day2"),
        ("--trace", "day*"),
        ("--set", "demands.trace=[day1, day2]"),
        ("--trace", "day?", "--set", r'demands.format="%h %l %u %t \"%r\" %>s %b"'),
    ],
)
def test_advice_reads_every_file_and_so_does_its_configuration(ccemu, days, naming):
    advice = ccemu(*ADVISE, *naming, "--json", "--config", "advised.yaml").json
    trace = advice["result"]["trace"]
    assert (trace["lines"], trace["kept"], trace["clients"], trace["seconds"]) == (8, 5, 3, 50_000)
    assert ccemu("run", "advised.yaml", "--set", "engine=count", "--json").json["trace"] == trace


def test_the_api_takes_a_list(days):
    assert emulator.advise(users=3, cache="1/3", trace=days)["result"]["trace"]["lines"] == 8
    assert emulator.run(**COUNTED, demands={"trace": tuple(days)})["trace"]["lines"] == 8


def test_standard_input_and_the_reading_that_is_shown(days):
    piped = b"".join(path.read_bytes() for path in days)
    words = list(map(str, (*CCEMU, *ADVISE, "--trace", "-")))
    text = subprocess.run(words, input=piped, capture_output=True, check=True).stdout.decode()
    assert "client '10.0.0.2', method 'GET', object '/b.mp4?q=1,2', status '200', size '2000000'" in text
    assert "5 of 8 lines kept, with 99.995% of the bytes" in text
    assert "5 requests by 3 clients for 3 files, over 13.9 h" in text


def test_the_verdict_says_when_it_speaks_for_little_of_the_log(tmp_path):
    (tmp_path / "ranges.csv").write_text(RANGES)
    demands = {"trace": tmp_path / "ranges.csv", "history": 0}
    result = emulator.run(**COUNTED, demands=demands)
    assert result["trace"]["kept_share"] == 9 / 3509
    assert result["verdict"]["sentence"].startswith("This speaks for only 0.3% of the log's bytes.")

    sliced = emulator.run(**COUNTED | {"engine": "sockets"}, demands=demands | {"slice": "1 kB"})
    assert "speaks" not in sliced["verdict"]["sentence"] and all(user["decoded"] for user in sliced["users"])
    assert (sliced["trace"]["kept"], sliced["trace"]["requests"], sliced["files"]) == (3, 5, 4)
    assert sliced["library"]["bytes"] == sliced["baselines"]["none"] == 2509


def test_a_sweep_notices_a_new_file_under_its_pattern(days, tmp_path):
    settings = COUNTED | {"sweep": {"seed": [1]}, "out": tmp_path / "sweep"}
    (row,) = emulator.sweep(**settings, demands={"trace": str(tmp_path / "day*")})
    assert (row["trace.kept"], row["trace.clients"]) == (5, 3)
    (tmp_path / "day3").write_text(common(LINES))
    with pytest.raises(emulator.InputError, match=r"day\*"):
        emulator.sweep(**settings, demands={"trace": str(tmp_path / "day*")})
    with pytest.raises(emulator.InputError, match="save standard input to a file"):
        emulator.sweep(**settings | {"out": tmp_path / "other"}, demands={"trace": "-"})
