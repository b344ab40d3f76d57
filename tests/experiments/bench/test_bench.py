"""The benchmark's machinery, on a workload too small to say anything about speed."""

import pytest

from emulator.common.errors import RunError
from emulator.experiments.bench import workloads
from emulator.experiments.bench.measure import time_run


def test_bench_times_a_run_beside_its_floor(ccemu, monkeypatch):
    monkeypatch.setattr(workloads, "WORKLOADS", {"tiny": workloads.BenchWorkload(9, 2, 2, 900_000)})
    figures = ccemu("bench", "--repeats", 1, "--json").json["tiny"]
    assert figures["ratio"] == figures["seconds"]["command"] / figures["seconds"]["floor"]
    assert figures["seconds"]["command"] > figures["seconds"]["delivery"] > 0
    assert figures["udp"]["ratio"] == figures["udp"]["seconds"]["command"] / figures["seconds"]["floor"]
    assert figures["udp"]["medium"] in ("private", "loopback")
    monkeypatch.setattr(workloads, "benchmark", lambda *_: figures)
    assert f"{figures['ratio']:.2f}" in ccemu("bench").out
    assert "did you mean 'tiny'" in ccemu("bench", "tin").err


def test_a_failed_run_is_not_timed():
    with pytest.raises(RunError, match="scheme is required"):
        time_run({"seed": 1})
