"""`network.transport`: udp and tcp on one machine, where only the run's own users may hear."""

import fcntl
import os
import signal
from contextlib import nullcontext

import psutil
import pytest
import zmq

import emulator
from emulator.common.errors import RunError
from emulator.network import server_loop
from emulator.network.server_loop import ServerLoop
from emulator.network.udp import networks, transmitter
from emulator.network.udp.networks import UdpNetwork, private_network
from emulator.network.zeromq.keys import Password
from emulator.network.zeromq.sockets import configure
from emulator.protocol.messages.wire import Kind, encode
from tests.network.test_faults import NINE, Signaller, start
from tests.processes import PATIENCE, is_gone, until

SIOCGSKNS = 0x894C  # Gives the network namespace of a socket.
UDP = {"transport": "udp"}
LIBRARY = {"files": 3, "file_size": 400_000}


@pytest.fixture
def private(tmp_path_factory):
    with private_network(str(tmp_path_factory.mktemp("n"))) as found:
        if found.fallback_reason:
            pytest.skip(f"cannot make a network namespace: {found.fallback_reason}")
        yield found


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL])
def test_a_namespace_helper_that_stops_or_dies_is_named(private, monkeypatch, number):
    monkeypatch.setattr(transmitter, "HELPER_SECONDS", 0.05)
    living = [child for child in psutil.Process().children() if not is_gone(child)]
    (helper,) = [child for child in living if "namespace.py" in " ".join(child.cmdline())]
    helper.send_signal(number)
    until(lambda: helper.status() in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE))
    with pytest.raises(RunError, match="keeps the run's private network died or stopped"):
        transmitter.Transmitter(private)


def test_a_namespace_helper_that_never_answers_is_given_up_on(tmp_path_factory, monkeypatch):
    silent = tmp_path_factory.mktemp("n") / "python"
    silent.write_text("#!/bin/sh\nread line\n")
    silent.chmod(0o700)
    monkeypatch.setattr(networks.sys, "executable", str(silent))
    monkeypatch.setattr(networks, "HELPER_SECONDS", 0.05)
    with private_network(str(silent.parent)) as found:
        assert found.fallback_reason == "its process died or stopped"


def test_udp_sends_each_byte_once_in_a_network_of_its_own(private):
    with private.route.socket() as inside:
        space = fcntl.ioctl(inside, SIOCGSKNS)
    assert os.fstat(space).st_ino != os.stat("/proc/self/ns/net").st_ino
    os.close(space)
    plain, result = (
        emulator.run({"scheme": NINE, "library": LIBRARY, "network": each}) for each in ({}, UDP)
    )
    datagrams, counts = result["datagrams"], result["bytes"]
    assert result["ok"], result["error"]
    assert [user["sha256"] for user in result["users"]] == [user["sha256"] for user in plain["users"]]
    assert (datagrams["medium"], datagrams["encrypted"], datagrams["receivers"]) == ("private", True, 9)
    assert plain["bytes"]["payload"] == counts["payload"] < counts["transport"] < 1.01 * counts["payload"]
    assert counts["transport"] == datagrams["bytes"]
    assert plain["datagrams"] is None


def test_the_model_loses_the_same_frames_under_both_transports():
    settings = {"scheme": NINE, "library": LIBRARY, "rounds": 2, "link": {"loss": 0.2, "rate": "1 Gbit/s"}}
    plain, result = (emulator.run(settings | {"network": each}) for each in ({}, UDP))
    assert result["ok"], result["error"]
    assert (result["frames"], result["rounds"]) == (plain["frames"], plain["rounds"])


@pytest.mark.parametrize("batches", [True, False])
async def test_without_a_namespace_each_process_gets_a_copy_on_loopback(monkeypatch, batches):
    monkeypatch.setattr(networks, "_namespace_helper", lambda _: nullcontext("not permitted"))
    monkeypatch.setattr(networks, "_mtu", lambda _: 1500)
    monkeypatch.setattr(transmitter, "LINUX", batches)
    result = await start(
        library=LIBRARY, network=UDP | {"users_per_process": 3}, delivery={"mode": "multicast"}
    )
    assert result["ok"], result["error"]
    assert result["datagrams"]["medium"] == "loopback"
    assert result["bytes"]["transport"] > 3 * result["bytes"]["payload"]
    assert "(not permitted), so each user process was sent its own copy" in result["notes"][-1]


async def test_a_paused_user_sets_the_pace_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(UdpNetwork, "buffer_bytes", lambda *_: 400_000)

    class Pauser(Signaller):
        def progress(self, progress):
            if progress.done:  # After the demands, which would hold the server up by themselves.
                super().progress(progress)

    pauser = Pauser("delivery", signal.SIGSTOP)
    run = start(pauser, library={"files": 1, "file_size": "4 MB"}, network=UDP)
    await pauser.standstill()
    assert pauser.done["delivery"] < 0.25
    pauser.victim.resume()
    result = await run
    assert result["ok"], result["error"]
    assert result["frames"]["lost"] == 0


@pytest.mark.parametrize("credentials", [None, Password("a guess").options()])
async def test_tcp_admits_only_the_users_of_the_run(monkeypatch, credentials):
    context, outsiders = zmq.Context(), []

    class Overheard(ServerLoop):
        async def run(self, *arguments):
            for kind, address in ((zmq.SUB, self.broadcaster.address), (zmq.DEALER, str(self.endpoint))):
                outsiders.append(socket := configure(context.socket(kind), address, credentials))
                outcome = socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED)
                socket.connect(address)
                socket.subscribe(b"") if kind == zmq.SUB else socket.send(encode(Kind.ENQUIRE))
                assert outcome.poll(PATIENCE * 1000)
            await super().run(*arguments)

    monkeypatch.setattr(server_loop, "ServerLoop", Overheard)
    try:
        assert (await start(network={"transport": "tcp"}))["ok"]
        assert [socket.poll(100) for socket in outsiders] == [0, 0]
    finally:
        context.destroy(linger=0)
