"""`network.on_failure: continue`, with real processes that die or stop."""

import json
import signal
from contextlib import ExitStack

import pytest

from emulator.network import server_loop
from emulator.network.server_loop import Observer
from tests.network.test_faults import NINE, start, user_processes
from tests.processes import Command, is_gone

CONTINUE = {"on_failure": "continue"}


class InSecondRound(Observer):
    """Sends one user a signal once the second round's broadcast is under way."""

    def __init__(self, number):
        self.number, self.rounds, self.victim, self.notices = number, 0, None, []

    def progress(self, progress):
        if progress.phase == "delivery":
            self.rounds += progress.done == 0
            if self.rounds == 2 and progress.done and not self.victim:
                self.victim = user_processes()[4]
                self.victim.send_signal(self.number)

    def notice(self, text):
        self.notices.append(text)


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
    killer = InSecondRound(signal.SIGKILL)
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
    stopper = InSecondRound(signal.SIGSTOP)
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


def test_a_killed_host_is_dropped_and_the_status_is_1(tmp_path):
    settings = {"scheme": NINE, "rounds": 8, "network": CONTINUE | {"timeout": "1 h"}}
    (tmp_path / "run.yaml").write_text(json.dumps(settings | {"link": {"loss": 0.05, "delay": "50 ms"}}))
    with ExitStack() as commands:

        def command(*arguments):
            return commands.enter_context(Command(tmp_path, *arguments))

        server = command(
            "serve", "run.yaml", "--listen", "tcp://127.0.0.1:*", "--json", "--keep-files", "--out", "out"
        )
        address = server.says("Listening on ").split()[0]
        first = command("join", address, "--users", 6)
        first.says("Joined")
        second = command("join", address, "--users", 3)
        second.users(3)
        server.says("Broadcasting...")
        second.process.kill()
        assert [each.finish() for each in (server, first, second)] == [1, 1, -9]
    assert_the_others_finished(server.json, [6, 7, 8], 8)
    assert "dropped users 6-8" in first.err
    assert all(list(tmp_path.glob(f"out/decoded/{user}/*")) for user in range(6))
