import filecmp
import hashlib
import json
import os
import resource
import subprocess
import sys

import numpy as np
import pytest

from tests.processes import ROOT, Command

CONFIGS = ROOT / "configs"
LOGGED, CABIN = CONFIGS / "access-log.yaml", CONFIGS / "cabin.yaml"
EXPECTED = {
    "paper-4x4": (4, "1", "2"),
    "paper-15": (15, "2", "8"),
    "paper-125": (125, "8", "64"),
    "even-users": (24, "4", "384/25"),
    "groups": (9, "3", "6"),
    "shared-caches": (8, "2/3", "2"),
    "d2d": (15, "8/3", "8"),
    "antennas": (7, "1", "4"),
    "mn": (10, "5/6", "5"),
    "real-files": (9, "1", "4"),
    "lossy-link": (25, "4", "16"),
    "repeated-demands": (8, "2", "6"),
}
TINY = ("--set", "scheme={name: mn, users: 3, t: 1}")


def counts(result):
    users = [{key: value for key, value in user.items() if key != "pid"} for user in result["users"]]
    return result["bytes"], result["frames"], result["rounds"], users


@pytest.mark.parametrize(
    "config", sorted({*CONFIGS.glob("*.yaml")} - {LOGGED, CABIN}), ids=lambda path: path.stem
)
def test_every_example_runs_with_one_process_a_user(ccemu, config):
    outcome = ccemu("run", config, "--json", "--plugin", CONFIGS / "groups.py")
    result = outcome.json
    users, theory, uncoded = EXPECTED[config.stem]
    assert (outcome.status, result["ok"], result["format"]) == (0, True, 3)
    assert (result["load"]["theory"], result["load"]["uncoded"]) == (theory, uncoded)
    assert (result["load"]["measured"] == theory) == (config.stem != "repeated-demands")
    assert len({user["pid"] for user in result["users"] if user["decoded"]} - {os.getpid()}) == users


def test_the_example_log_is_delivered_for_the_bytes_that_were_counted(ccemu):
    sent, counted = (
        ccemu("run", LOGGED, "--set", f"engine={way}", "--json").json for way in ("sockets", "count")
    )
    assert [user["decoded"] for user in sent["users"]] == [True] * 9
    assert sent["bytes"]["wire"] == counted["bytes"]["wire"] < sent["baselines"]["popular"]
    assert sent["trace"]["kept"] + sum(sent["trace"]["skipped"].values()) == sent["trace"]["lines"] == 4000


def test_the_cabin_needs_about_half_the_rate_with_coding(ccemu):
    result = ccemu("run", CABIN, "--json").json
    # The array's load is 8, at 4 Mbit/s a stream.
    assert result["playback"]["rate"]["coded"] == pytest.approx(32e6, rel=0.01)
    assert 1.8 < result["gain"]["rate"] < 2.8


def test_the_script_prints_the_papers_example(tmp_path):
    script = [sys.executable, ROOT / "run_emulation.py"]
    with Command(tmp_path, CONFIGS / "paper-15.yaml", program=script) as run:
        assert run.finish() == 0
    assert "15 of 15 decoded" in run.out
    assert "measured load 2, R = 2, uncoded 8" in run.out
    assert len(list(tmp_path.glob("results/paper-15-*/result.json"))) == 1


@pytest.mark.parametrize("storage", ["memory", "disk"])
def test_kept_files_equal_the_originals(ccemu, tmp_path, storage):
    library = tmp_path / "my files"
    (library / "a subfolder").mkdir(parents=True)
    sizes = {"-dash": 1, "empty": 0, "=1+1": 700_001, "zürich <1>.txt": 4096, os.fsdecode(b"\xff"): 15}
    for name, size in sizes.items():
        (library / name).write_bytes(np.random.default_rng(size).bytes(size))
    changes = ("--set", "library.path=my files", "--set", f"cache.storage={storage}")
    result = ccemu("run", *changes, "--keep-files", "--out", "out", "--json").json
    names = sorted(sizes, key=os.fsencode)
    assert (result["bytes"]["file"], result["bytes"]["packet"]) == (700_001, 46_667)
    for user in result["users"]:
        original = library / names[user["user"] % 5]
        (kept,) = (tmp_path / "out/decoded" / str(user["user"])).iterdir()
        assert kept.name == original.name
        assert filecmp.cmp(kept, original, shallow=False)
        assert user["sha256"] == hashlib.sha256(original.read_bytes()).hexdigest()


def test_saved_settings_repeat_the_run_whatever_the_transport(ccemu, tmp_path):
    changes = ("--set", "demands.zipf=0.8", "--set", "link={loss: 0.2, burst: 3}", "--set", "rounds=2")
    first = ccemu("run", *changes, "--out", "first", "--json").json
    assert first == json.loads((tmp_path / "first/result.json").read_text())
    again = ccemu("run", "first/config.yaml", "--set", "network.transport=tcp", "--json").json
    other = ccemu("run", "first/config.yaml", "--set", "seed=2", "--json").json
    assert first["bytes"]["repairs"] > 0
    assert counts(first) == counts(again) != counts(other)


def test_the_planners_choice_is_saved_in_its_place(ccemu, tmp_path):
    result = ccemu(
        "run", "--set", "scheme={name: best, users: 6, memory: 1/2}", "--out", "out", "--json"
    ).json
    assert result["notes"] == ['best chose {"name": "mn", "users": 6, "t": 3}']
    assert "{name: mn, users: 6, t: 3}" in (tmp_path / "out/config.yaml").read_text()


def test_users_can_share_a_process_and_multicast(ccemu):
    changes = ("--set", "network.users_per_process=4", "--set", "delivery.mode=multicast")
    result = ccemu("run", *changes, "--json").json
    assert result["ok"]
    assert len({user["pid"] for user in result["users"]}) == 4
    assert result["bytes"]["transport"] < 4 * result["bytes"]["payload"]


def test_earlier_results_are_replaced_only_when_asked(ccemu, tmp_path):
    assert ccemu("run", *TINY, "--out", "out", "--keep-files").status == 0
    (tmp_path / "out/notes.txt").write_text("mine")
    before = (tmp_path / "out/result.json").read_bytes()
    refusal = ccemu("run", *TINY, "--out", "out")
    assert (refusal.status, refusal.out) == (2, "")
    assert "--force" in refusal.err
    assert ccemu("run", "--set", "seed=-1", "--out", "out", "--force").status == 2
    assert (tmp_path / "out/result.json").read_bytes() == before
    assert ccemu("run", *TINY, "--out", "out", "--force").status == 0
    assert (tmp_path / "out/result.json").read_bytes() != before
    assert sorted(os.listdir(tmp_path / "out")) == ["config.yaml", "notes.txt", "result.json"]


def test_a_failed_write_leaves_no_partial_result_and_loses_no_old_one(ccemu, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    assert ccemu("run", *TINY, "--out", "old", "--keep-files").status == 0
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    monkeypatch.setattr(os, "fsync", full_disk)
    assert ccemu("run", *TINY, "--out", "old", "--force").status == 2
    outcome = ccemu("run", *TINY, "--out", "out")
    assert outcome.status == 2
    assert "No space left" in outcome.err
    assert "3 of 3 decoded" in outcome.out
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


@pytest.mark.parametrize("name", ["config.yaml", "decoded", "sweep.json"])
def test_force_replaces_nothing_but_an_earlier_run(ccemu, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert "is in the way" in ccemu("run", *TINY, "--out", ".", "--force").err
    assert (tmp_path / name).read_text() == "mine"


def test_a_name_cannot_steer_the_results_folder(ccemu, tmp_path):
    for _ in range(2):
        assert ccemu("run", *TINY, "--set", "name=../../<b>x").status == 0
    assert len(list(tmp_path.glob("results/b-x-*/result.json"))) == 2


def test_an_array_is_verified_before_it_runs(ccemu, tmp_path):
    (tmp_path / "bad.csv").write_text("*,1,2\n2,*,1\n1,2,*\n")
    outcome = ccemu("run", "--set", "scheme={name: file, path: bad.csv}", "--out", "out")
    assert outcome.status == 1
    assert "C3" in outcome.err
    assert not (tmp_path / "out").exists()


def test_a_link_that_loses_everything_gives_status_1(ccemu):
    outcome = ccemu("run", *TINY, "--set", "link.loss=100%")
    assert outcome.status == 1
    assert "0 of 3 decoded" in outcome.out
    assert "loses every frame for users 0-2" in outcome.err


@pytest.mark.parametrize("transport", ["ipc", "tcp"])
def test_runs_at_once_in_an_awkward_environment(tmp_path, transport):
    temporary = tmp_path / ("a very long folder é " * 8)
    temporary.mkdir()
    (tmp_path / "json.py").write_text("raise SystemExit('a file of the user was imported')")
    environment = os.environ | {"TMPDIR": str(temporary), "LC_ALL": "C", "PYTHONUTF8": "0"}

    def few_descriptors():
        resource.setrlimit(resource.RLIMIT_NOFILE, (32, 1024))

    options = {
        "env": environment,
        "preexec_fn": few_descriptors,
        "program": [sys.executable, "-P", "-m", "emulator"],
    }
    arguments = ("run", "--set", f"network.transport={transport}", "--set", "name=é")
    with Command(tmp_path, *arguments, **options) as one, Command(tmp_path, *arguments, **options) as two:
        assert (one.finish(), two.finish()) == (0, 0), one.err + two.err
    assert len(list(tmp_path.glob("results/*/result.json"))) == 2


def test_too_few_descriptors_are_refused(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128))

    with Command(tmp_path, "run", CONFIGS / "paper-125.yaml", preexec_fn=limit) as run:
        assert run.finish() == 2
    assert "need 314 file descriptors" in run.err
    assert "network.users_per_process" in run.err


def test_a_run_imports_nothing_heavy(tmp_path):
    program = "import sys; from emulator.cli.main import main; main(['run']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert "15 of 15" in done.stdout
    assert not {"numba", "matplotlib", "jinja2", "mpi4py", "pandas"} & set(done.stdout.split())
