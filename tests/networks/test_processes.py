"""The other networks over several hosts, and when one of their processes dies."""

import json
import os
import signal
from contextlib import ExitStack

import psutil
import pytest

import emulator
from emulator.experiments.emulating.running import emulate
from emulator.network.zeromq.keys import write_keys
from emulator.protocol.actions import Observer
from emulator.protocol.link.medium import TURNS_AHEAD, Medium, envelope
from emulator.protocol.messages.wire import TICKET_BYTES, Kind, encode
from emulator.protocol.server.server import Server
from emulator.settings.run import Settings
from tests.in_memory import Bench
from tests.networks.examples import ANTENNAS, D2D, RING
from tests.processes import Command, is_gone


@pytest.mark.parametrize(("scheme", "keys"), [(RING, True), (RING, False), (D2D, True), (ANTENNAS, False)])
def test_serve_and_join_give_the_counts_bytes(tmp_path, tmp_path_factory, scheme, keys):
    (tmp_path / "c.yaml").write_text(json.dumps({"scheme": scheme, "rounds": 2}))
    counted = emulator.run(tmp_path / "c.yaml", engine="count")
    write_keys(tmp_path / "keys", 1)
    listen = "tcp://127.0.0.1:*" if keys else f"ipc://{tmp_path_factory.mktemp('s')}/s"
    with ExitStack() as commands:

        def start(*words, folder):
            return commands.enter_context(Command(tmp_path, *words, *(["--keys", f"keys/{folder}"] * keys)))

        server = start("serve", "c.yaml", "--listen", listen, "--json", folder="server")
        address = server.says("Listening on ").split()[0]
        hosts = [
            start("join", address, "--users", n, folder="client-0") for n in (3, len(counted["users"]) - 3)
        ]
        assert [each.finish() for each in (server, *hosts)] == [0, 0, 0], server.err
    assert [server.json["bytes"][key] for key in ("wire", "access")] == [
        counted["bytes"][key] for key in ("wire", "access")
    ]
    assert [user["sent"] for user in server.json["users"]] == [user["sent"] for user in counted["users"]]


@pytest.mark.parametrize(
    ("scheme", "members", "on_failure", "name"),
    [(RING, "cache_processes", "continue", "cache 2"), (D2D, "processes", "stop", "user 2")],
)
async def test_a_cache_or_a_sender_that_dies_ends_the_run_with_its_name(
    monkeypatch, tmp_path_factory, scheme, members, on_failure, name
):
    temporary, servers, family, begin = tmp_path_factory.mktemp("t"), [], [], Server.__init__
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    monkeypatch.setattr(Server, "__init__", lambda self, *rest: servers.append(self) or begin(self, *rest))
    earlier = set(psutil.Process().children(recursive=True))

    class Killer(Observer):
        def progress(self, progress):
            if progress.phase == "delivery" and not family:
                family.extend(set(psutil.Process().children(recursive=True)) - earlier)
                os.kill(getattr(servers[0].roster, members)[2].pid, signal.SIGKILL)

    network = {"on_failure": on_failure, "timeout": "1 h"}
    result = await emulate(
        Settings.parse({"scheme": scheme, "network": network, "rounds": 50}), observer=Killer()
    )
    assert name in result["error"] and result["process_died"]
    assert len(family) > 4 and all(map(is_gone, family))
    assert list(temporary.iterdir()) == []


def test_the_medium_drops_strangers_and_names_a_member_who_sends_out_of_turn():
    ticket, data = b"u" * TICKET_BYTES, encode(Kind.DATA, 1, body=b"payload")
    medium = Medium({ticket: "user 3"})
    for stranger in (b"", b"\x00topic", envelope(b"x" * TICKET_BYTES) + data):
        medium.receive(stranger)
    assert medium.take(ticket) is None
    medium.receive(envelope(ticket) + data)
    assert medium.take(ticket) == data
    with pytest.raises(emulator.EmulatorError, match="from user 3: a END message was not expected"):
        medium.receive(envelope(ticket) + encode(Kind.END))
    with pytest.raises(emulator.EmulatorError, match="from user 3: a DATA message was not expected"):
        for _ in range(2 * TURNS_AHEAD):
            medium.receive(envelope(ticket) + data)


def test_a_cache_refuses_a_malformed_read_and_goes_on():
    bench = Bench(scheme=RING)
    cache, answer, reads = next(iter(bench.caches.values())), next(iter(bench.caches.values())).answer, []
    cache.answer = lambda request: reads.append(request) or answer(request)
    assert bench.run()["ok"]
    good = reads[0]
    past_the_end = good[:48] + b"\xff" * 4 + good[52:]
    for bad in (b"rubbish", good[:-8], encode(Kind.SEAL), past_the_end):
        assert answer(bad)[7] == Kind.REFUSE
    assert answer(good)[7] == Kind.BYTES
