"""The forker, and the launcher's handle on it."""

import os
import resource
import signal
from collections import Counter

import psutil
import pytest

import emulator
from emulator.network.processes import user_processes
from tests.processes import ROOT, Command, until


@pytest.fixture
def family(tmp_path):
    """User processes that wait for a server that never comes, and their parent."""
    earlier = set(psutil.Process().children())
    with user_processes.UserProcesses() as handle:
        (forker,) = set(psutil.Process().children()) - earlier

        def start(count):
            address = f"ipc://{tmp_path}/s"
            order = {"control": address, "broadcast": address, "credentials": {}, "lossy": False}
            order |= dict.fromkeys(("scratch", "channel"))
            handle.start(order | {"tickets": [f"75{index:02x}" for index in range(count)]})
            until(lambda: len(forker.children()) == count)
            return forker.children()

        yield handle, forker, start


def test_every_death_is_reported_once_and_sigint_is_a_quiet_one(capfd, family):
    handle, forker, start = family
    deaths = []
    for user in start(4)[1:]:
        user.send_signal(signal.SIGINT)
    until(lambda: deaths.extend(handle.deaths()) or len(deaths) == 3)
    assert len({index for index, _ in deaths}) == 3
    assert all("killed by signal 2" in cause for _, cause in deaths)
    forker.send_signal(signal.SIGINT)
    assert until(handle.deaths) == [(None, "their parent process ended")]
    assert handle.deaths() == []
    assert capfd.readouterr().err == ""


def test_sigint_to_a_forker_that_is_still_loading_is_quiet(capfd, family):
    handle, forker, _ = family
    until(lambda: forker.cpu_times().user > 0)
    forker.send_signal(signal.SIGINT)
    assert until(handle.deaths) == [(None, "their parent process ended")]
    assert capfd.readouterr().err == ""


def test_users_get_the_raised_limit_on_descriptors(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 1024))

    settings = "scheme: {name: nhsdp, users: 81, n: 2}\nlibrary: {files: 2, file_size: 81}\n"
    (tmp_path / "a.yaml").write_text(settings + "cache: {storage: disk}\nnetwork: {users_per_process: 81}")
    with Command(tmp_path, "run", "a.yaml", preexec_fn=limit) as run:
        assert run.finish() == 0, run.err


def test_pythons_after_fork_calls_run_in_each_user_and_loggings_is_not_among_them(tmp_path, monkeypatch):
    mark = f"{str(tmp_path)!r} + '/forked' + ''.join({{'logging'}} & set(sys.modules))"
    hook = f"import os; os.register_at_fork(after_in_child=lambda: os.mkdir({mark}))\n"
    monkeypatch.setattr(user_processes, "_BOOT", hook + user_processes._BOOT)
    assert emulator.run(scheme={"name": "mn", "users": 2, "t": 1}, network={"users_per_process": 2})["ok"]
    assert os.listdir(tmp_path) == ["forked"]


def test_users_import_nothing_after_the_fork(tmp_path):
    words = (
        "run",
        ROOT / "configs/access-log.yaml",
        "--set",
        "demands.window=10 min",
        "--set",
        "link.loss=5%",
    )
    with Command(tmp_path, *words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}) as run:
        assert run.finish() == 0
    imported = Counter(line.rpartition("|")[2].strip() for line in run.err.splitlines() if "|" in line)
    assert imported["emulator.coding.decoder"] == 2
    assert [name for name, processes in imported.items() if processes >= 9] == []
