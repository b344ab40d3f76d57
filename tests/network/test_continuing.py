"""`network.on_failure: continue`, with real processes that die or stop."""

import json
import signal
from contextlib import suppress

import psutil
import pytest

from emulator.network import server_loop
from emulator.protocol.actions import Observer
from emulator.reports.terminal.progress import TerminalObserver
from tests.network.test_faults import NINE, start, user_processes
from tests.processes import Command, is_gone

CONTINUE = {"on_failure": "continue"}


class InSecondRound(Observer):
    """Calls `strike` once the second round's broadcast is under way."""

    def __init__(self, strike):
        self.strike, self.rounds, self.struck, self.notices = strike, 0, False, []

    def progress(self, progress):
        if progress.phase == "delivery":
            self.rounds += progress.done == 0
            if self.rounds == 2 and progress.done and not self.struck:
                self.struck, self.victim = True, self.strike()

    def notice(self, text):
        self.notices.append(text)


def signal_a_user(number):
    (victim := user_processes()[4]).send_signal(number)
    return victim


def assert_the_others_finished(result, gone, rounds):
    assert [user["user"] for user in result["users"] if not user["decoded"]] == gone
    assert sorted(user for drop in result["dropped"] for user in drop["users"]) == gone
    assert len(result["rounds"]) == rounds
    assert [user for user, demand in enumerate(result["rounds"][-1]["demands"]) if demand == []] == gone
    assert not result["ok"]
    assert result["error"].endswith("the others finished every round")


@pytest.mark.parametrize(
    ("transport", "link"), [("ipc", None), ("ipc", {"loss": 0.1}), ("udp", {"loss": 0.1})]
)
async def test_one_of_nine_is_killed_in_the_second_of_eight_rounds(transport, link):
    killer = InSecondRound(lambda: signal_a_user(signal.SIGKILL))
    network = CONTINUE | {"transport": transport, "timeout": "1 h"}
    result = await start(killer, rounds=8, library={"file_size": 9000}, network=network, link=link)
    (victim,) = [user["user"] for user in result["users"] if user["pid"] == killer.victim.pid]
    assert_the_others_finished(result, [victim], 8)
    assert result["dropped"][0]["round"] == 1
    assert f"dropped user {victim}" in result["error"]
    assert [f"user {victim}" in notice for notice in killer.notices] == [True]


@pytest.mark.usefixtures("idle_time")
@pytest.mark.parametrize("transport", ["ipc", "tcp", "udp"])
async def test_a_stopped_user_whose_queue_is_full_holds_nobody_up(monkeypatch, transport):
    monkeypatch.setattr(server_loop, "SEND_QUEUE_BYTES", 1 << 20)
    stopper = InSecondRound(lambda: signal_a_user(signal.SIGSTOP))
    result = await start(
        stopper,
        scheme={"name": "uncoded", "base": NINE},
        rounds=3,
        library={"files": 1, "file_size": "4 MB"},
        network=CONTINUE | {"transport": transport, "timeout": "1 s"},
    )
    (victim,) = [user["user"] for user in result["users"] if user["pid"] == stopper.victim.pid]
    assert_the_others_finished(result, [victim], 3)
    assert "no progress" in result["error"]
    assert is_gone(stopper.victim)


def test_a_host_is_killed_under_serve_and_the_status_is_1(ccemu, tmp_path, tmp_path_factory, monkeypatch):
    settings = {"scheme": NINE, "rounds": 8, "network": CONTINUE | {"timeout": "1 h"}, "link": {"loss": 0.05}}
    (tmp_path / "run.yaml").write_text(json.dumps(settings))
    address = f"ipc://{tmp_path_factory.mktemp('s')}/s"
    with (
        Command(tmp_path, "join", address, "--users", 8) as spared,
        Command(tmp_path, "join", address) as doomed,
    ):

        def kill():
            """The forker would end the user a moment later, when more rounds might be over."""
            for process in (doomed.process, *doomed.descendants()):
                with suppress(psutil.NoSuchProcess):
                    process.kill()

        monkeypatch.setattr(TerminalObserver, "progress", InSecondRound(kill).progress)
        served = ccemu("serve", "run.yaml", "--listen", address, "--json", "--keep-files", "--out", "out")
        assert (served.status, spared.finish(), doomed.finish()) == (1, 1, -9)
    victim = int(doomed.says("Joined as user "))
    assert_the_others_finished(served.json, [victim], 8)
    assert f"dropped user {victim}" in spared.err
    kept = [len(list(tmp_path.glob(f"out/decoded/{user}/*"))) for user in range(9)]
    assert kept == [1 if user == victim else 8 for user in range(9)]
