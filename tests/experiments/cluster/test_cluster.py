"""`ccemu cluster` under a real mpiexec."""

import csv
import os
import re
import socket
import sys
from pathlib import Path

import pytest

from emulator.experiments.cluster.shared_sweep import await_ranks, run_share
from emulator.experiments.sweeps import Sweep, SweepFolder
from emulator.settings.configuration import Configuration
from tests.network.test_hosts import CONFIG, TIERED_LOG, assert_like_run
from tests.processes import PATIENCE, ROOT, Command, until

MPIEXEC = Path(sys.executable).with_name("mpiexec")
SWEEP = {"scheme": {"name": "mn", "users": 4, "t": 1}, "sweep": {"scheme.t": [1, 2, 3, 4]}}


def cluster(folder, ranks, *arguments):
    return Command(folder, "cluster", *arguments, prefix=(MPIEXEC, "-n", ranks))


@pytest.mark.parametrize(("ranks", "config"), [(3, CONFIG), (1, CONFIG), (2, TIERED_LOG)])
def test_ranks_give_the_result_of_run(tmp_path, monkeypatch, ranks, config):
    monkeypatch.setenv("SLURM_NTASKS", "9")  # The job's size, of which mpiexec may use a part.
    with cluster(tmp_path, ranks, config, "--json", "--out", "out") as job:
        assert job.finish() == 0, job.err
    assert_like_run(job.json, config)
    assert (tmp_path / "out/result.json").exists()


def test_an_interface_is_announced_by_its_address(tmp_path):
    with cluster(tmp_path, 2, CONFIG, "--listen", "tcp://lo:*", "--wait", PATIENCE // 2) as job:
        assert job.finish() == 0, job.err


def test_tasks_that_mpi_does_not_see_are_refused(tmp_path):
    with Command(tmp_path, "cluster", CONFIG, env=os.environ | {"SLURM_NTASKS": "9"}) as task:
        assert task.finish() == 2
    assert "SLURM_NTASKS says that there are 9 tasks" in task.err
    assert not (tmp_path / "results").exists()


def test_the_manuals_slurm_script_names_its_mpi_and_can_resume():
    (line,) = re.findall(r"(?m)^srun .*", (ROOT / "docs/guides/machines.md").read_text(encoding="utf-8"))
    assert "--mpi=" in line and "$" not in line.partition("--out")[2]


def test_a_launcher_that_never_answers_is_given_up_on_with_a_message(tmp_path):
    launcher, own = socket.socketpair()
    environment = os.environ | {"PMI_FD": str(own.fileno()), "PMI_RANK": "0", "PMI_SIZE": "2"}
    options = {"env": environment, "pass_fds": [own.fileno()]}
    with launcher, own, Command(tmp_path, "cluster", CONFIG, "--wait", "0.2", **options) as task:
        assert task.finish() == 1
    assert "error: MPI_Init did not return within 0.2 s" in task.err


def test_bad_settings_end_every_rank_with_one_message(tmp_path):
    with cluster(tmp_path, 3, CONFIG, "--set", "seed=-1") as job:
        assert job.finish() == 2
    assert job.err.count("error:") == 1


def test_a_dead_user_ends_every_rank(tmp_path):
    with cluster(tmp_path, 3, CONFIG, "--set", "link.rate=1 bit/s", "--json") as job:
        job.says("Filling the caches")
        user = until(
            lambda: [each for each in job.descendants() if each.num_threads() > 2 and is_user(each)]
        )[0]
        user.kill()
        assert job.finish() == 1
    (number,) = [each["user"] for each in job.json["users"] if each["pid"] == user.pid]
    assert f"user {number}" in job.json["error"]


def is_user(process):
    return "forker" in " ".join(process.parent().cmdline())


def test_a_sweep_is_spread_over_the_ranks(tmp_path):
    (tmp_path / "sweep.yaml").write_text(str(SWEEP))
    with cluster(tmp_path, 3, "sweep.yaml", "--out", "out") as job:
        assert job.finish() == 0, job.err
    rows = list(csv.DictReader((tmp_path / "out/results.csv").open(encoding="utf-8-sig")))
    assert [row["load.measured.exact"] for row in rows] == ["3/2", "2/3", "1/4", ""]
    assert all(f"Rank {rank}: run {rank} ok" in job.err for rank in range(3))


def test_a_silent_rank_is_given_up_on(tmp_path):
    folder = SweepFolder.prepare(tmp_path, Sweep.of(Configuration(SWEEP, tmp_path)))
    run_share(folder, 0, 3)
    assert await_ranks(folder, 3, wait_seconds=0.3) == [1, 2]
