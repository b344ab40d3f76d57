import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from emulator.designs.catalogue import read_catalogue, shipped_catalogue
from emulator.designs.nhsdp import Packing

SEARCH = [sys.executable, "-m", "emulator", "search"]


def test_what_it_finds_runs(ccemu):
    found = ccemu(
        "search", "--users", 24, "--blocks", 1, "--rounds", 1, "--no-catalogue", "--config", "c.yaml"
    )
    assert found.status == 0
    assert "7 of 25 residues covered; known constructions give 4" in found.out
    result = ccemu("run", "c.yaml", "--set", "library.file_size=500", "--json").json
    assert result["ok"]
    assert [result["scheme"][key] for key in "KFZS"] == [24, 25, 18, 25]


def test_json_starts_from_the_catalogue(ccemu):
    found = ccemu("search", "--users", 85, "--blocks", 8, "--seconds", 0, "--json").json
    assert Packing.of(found["v"], found["blocks"]).counterexample() is None
    assert found["covered"] == shipped_catalogue().at(85)[-1].covered


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--users 9", "needs --users and --blocks"),
        ("--users 9 --blocks 10", "from 1 to v = 9"),
        ("--users 9 --blocks 1 --seconds nan", "finite"),
        ("--users 9 --blocks 1 --seconds -1", "0 or more"),
        ("--users 1000000000 --blocks 1", "up to 10,001"),
        ("--users 9 --blocks 1 --config kept", "already exists"),
        ("--users 9 --blocks 1 --memory 1/3", "or else --users and --memory"),
        ("--users 9 --memory 1/3 --regular", "--regular goes with --blocks"),
        ("--users 9 --blocks 1 --output a.csv", "--output goes with --memory"),
        ("--users 9 --memory 4/3", "memory"),
        ("--users 9 --memory 1/3 --max-subpacketization 0", "max_subpacketization"),
        ("--users 2000 --memory 1/3", "up to 1,024 users"),
        ("--users 9 --memory 1/3 --output a.doc", "the extension picks the format"),
        ("--users 9 --memory 1/3 --output a.json --config a.json", "two outputs"),
        ("--seed 2 catalogue new", "options go after"),
        ("catalogue kept", "not a catalogue"),
        ("catalogue new --min-users 9 --max-users 7", "no odd v"),
        ("catalogue new --max-users 1000000000", "up to 10,001"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(ccemu, arguments, message):
    Path("kept").write_text("mine")
    outcome = ccemu("search", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"kept": "mine"}


def test_a_catalogue_is_made_and_then_improved(ccemu):
    def covered_after(rounds):
        arguments = ["--min-users", 25, "--max-users", 25, "--max-blocks", 2, "--rounds", rounds]
        assert ccemu("search", "catalogue", "mine.json", *arguments).status == 0
        return [entry.covered for entry in read_catalogue(Path("mine.json"))]

    constructed, searched, again = covered_after(0), covered_after(1), covered_after(0)
    assert constructed == [4, 8]
    assert searched == again == [entry.covered for entry in shipped_catalogue().at(25)[:2]]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_prints_the_best_so_far(stop):
    arguments = ["--users", "101", "--blocks", "3", "--seconds", "100", "--no-catalogue", "--json"]
    with subprocess.Popen(
        SEARCH + arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as search:
        next(line for line in search.stderr if "covered" in line)
        children = psutil.Process(search.pid).children(recursive=True)
        search.send_signal(stop)
        out, err = search.communicate()
    found = json.loads(out)
    assert (search.returncode, found["interrupted"], children) == (130, True, [])
    assert "Traceback" not in err
    assert found["covered"] > 24
    assert Packing.of(101, found["blocks"]).counterexample() is None


def test_it_works_where_numba_can_write_no_cache(tmp_path):
    # Not even root can make a folder inside a file, and numba is told to try nowhere else.
    (tmp_path / "file").touch()
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    arguments = ["--users", "25", "--blocks", "1", "--rounds", "1", "--no-catalogue", "--json"]
    done = subprocess.run(SEARCH + arguments, env=os.environ | nowhere, capture_output=True, check=True)
    assert json.loads(done.stdout)["covered"] == 7


def test_a_stop_does_not_wait_for_the_first_compilation(tmp_path):
    script = """
import threading
from emulator.search.packings import tabu
stop = threading.Event()
stop.set()
tabu.compile_search(stop)
print(tabu._search.signatures)
"""
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=cold, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "[]\n", "")
