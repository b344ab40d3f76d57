import signal
import subprocess
import sys
from fractions import Fraction

from emulator.common.yaml_text import load_yaml
from emulator.pda.verify import find_violation
from emulator.planning.planner.combining import no_cache
from emulator.schemes.registry import parse_scheme

BUDGET = ["--users", 10, "--memory", "1/2"]


def test_a_beaten_record_is_said_saved_and_runs(ccemu, monkeypatch):
    monkeypatch.setattr("emulator.planning.planner.plan.Planner.best", lambda _self, _memory: no_cache(10))
    found = ccemu("search", *BUDGET, "--rounds", 1, "--config", "c.yaml", "--output", "a.csv")
    assert found.out.startswith("# The record is beaten: load ")
    fields = ccemu("search", *BUDGET, "--rounds", 1, "--json").json
    assert fields["beaten"]
    assert fields["best"]["scheme"] == load_yaml(found.out, "the output")["scheme"], "one seed, one array"
    result = ccemu("run", "c.yaml", "--set", "library.file_size=500", "--json").json
    assert result["ok"]
    assert result["load"]["measured"] == fields["best"]["load"]
    assert Fraction(fields["bound"]) <= Fraction(fields["best"]["load"]) < 2
    assert ccemu("pda", "check", "a.csv").status == 0


def test_an_optimal_record_needs_no_search(ccemu):
    found = ccemu("search", "--users", 6, "--memory", "1/3", "--max-subpacketization", 15, "--seconds", 1e6)
    assert "The record stands: load 4/3" in found.out
    assert "so this is optimal" in found.out
    assert load_yaml(found.out, "the output") == {"scheme": {"name": "mn", "users": 6, "t": 2}}


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    budget = ["--users", "10", "--memory", "1/3"]  # Its record is above the bound, so the search goes on.
    command = [sys.executable, "-m", "emulator", "search", *budget, "--seconds", "1e6"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=tmp_path
    ) as search:
        assert "the record is" in search.stderr.readline()
        search.send_signal(signal.SIGINT)
        out, _ = search.communicate(timeout=300)
    assert search.returncode == 130
    pda = parse_scheme(load_yaml(out, "the output")["scheme"]).build()
    assert (pda.parameters.K, find_violation(pda)) == (10, None)
