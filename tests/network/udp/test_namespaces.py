"""A server and two hosts in network namespaces of the test's own, joined by a bridge."""

import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import emulator
from benchmarks.lab import GROUP, INTERFACE, METER_SAYS, METERED_CCEMU, SERVER, Lab, Unavailable
from emulator.network.zeromq.keys import write_keys
from tests.experiments.cluster.test_cluster import MPIEXEC
from tests.network.test_hosts import CONFIG, assert_like_run
from tests.processes import ROOT, Command, until

MULTICAST = ("--multicast", GROUP)
UNHURRIED = [sys.executable, "-P", ROOT / "tests/network/unhurried.py"]
FILES = {"files": 2, "file_size": 900_000}
LARGER = ("--set", f"library={FILES}")
STRAYS = f"""
import socket, sys
out = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
out.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(sys.argv[1]))
for size in (0, 5, 28, 1400):
    out.sendto(bytes(size), ("{GROUP.partition(":")[0]}", {GROUP.partition(":")[2]}))
"""


@pytest.fixture
def lab():
    try:
        made = Lab(hosts=2)
    except Unavailable as reason:
        pytest.skip(str(reason))
    with made:
        yield made


@pytest.fixture
def system(lab, tmp_path):
    """Starts the server with some options, then users 0-9 on one host and 10-14 on the other."""
    write_keys(tmp_path / "keys", 2)
    with ExitStack() as commands:

        def start(*options, between=lambda first: None, program=METERED_CCEMU):
            def inside(node, *arguments, keys):
                arguments += () if "--insecure" in options else ("--keys", f"keys/{keys}")
                return commands.enter_context(
                    Command(tmp_path, *arguments, prefix=lab.inside(node), program=program)
                )

            listen = ("--listen", f"tcp://{lab.address(SERVER)}:*")
            server = inside(SERVER, "serve", CONFIG, *listen, "--json", *options, keys="server")
            address = server.says("Listening on ").split()[0]
            first = inside(1, "join", address, "--users", 10, keys="client-0")
            first.says("Joined")
            between(first)
            return server, first, inside(2, "join", address, "--users", 5, keys="client-1")

        yield start


def exact(server, *hosts):
    assert [each.finish() for each in (server, *hosts)] == [0, 0, 0], server.err
    assert all(user["decoded"] for user in server.json["users"])
    return server.json


def test_a_run_across_namespaces_succeeds_with_curve(system):
    server, *hosts = system()
    assert_like_run(exact(server, *hosts))
    assert "with CURVE" in server.err


def test_cutting_a_host_off_names_its_users_and_leaves_no_process(system, lab, tmp_path):
    server, first, second = system(
        "--set", "link.rate=1 bit/s", "--set", "network.timeout=4 s", program=UNHURRIED
    )
    server.says("Filling the caches")
    first.users(10), second.users(5)
    lab.set_link(2, "down")
    (tmp_path / "cut").touch()
    assert [each.finish() for each in (server, first, second)] == [1, 1, 1]
    assert server.json["error"].startswith("lost users 10-14: no answer from host")
    assert "lost the server" in second.err


def test_multicast_leaves_the_interface_once(system, lab):
    lab.split_batches()
    server, *hosts = system(*MULTICAST, *LARGER)
    result = exact(server, *hosts)
    sent, datagrams = lab.sent() - int(server.says(METER_SAYS)), result["datagrams"]
    assert result["bytes"]["payload"] < sent < 1.1 * result["bytes"]["payload"]
    assert (datagrams["medium"], datagrams["mtu"], datagrams["encrypted"]) == ("multicast", 1500, True)
    assert result["bytes"]["payload"] < datagrams["bytes"] <= 1472 * datagrams["sent"]


def test_real_losses_are_mended_and_strays_and_another_run_are_dropped(system, lab):
    lab.split_batches()
    for host in lab.hosts:
        lab.drop(host, 0.2, "udp length != { 8, 13, 36, 1408 }")  # All but the strays.

    def meanwhile(first):
        """While this run's first users listen, another uses their group from start to end."""
        until(lambda: lab.members(1) == 10 or first.process.poll() is not None)
        subprocess.run([*lab.inside(2), sys.executable, "-c", STRAYS, lab.address(2)], check=True)
        other.append(exact(*system(*MULTICAST, "--insecure", "--mtu", 600, "--set", "seed=2")))

    other = []
    result = exact(*system(*MULTICAST, *LARGER, between=meanwhile))
    datagrams, frames = result["datagrams"], result["frames"]
    assert 0.1 < datagrams["lost"] / datagrams["sent"] / 15 < 0.3
    assert 0 < frames["repair"] < frames["lost"] / 2
    assert datagrams["rejected"] > 10 * (4 + other[0]["datagrams"]["sent"] / 2)
    assert (other[0]["datagrams"]["mtu"], other[0]["datagrams"]["encrypted"]) == (600, False)
    local = emulator.run(CONFIG, library=FILES)
    assert [user["sha256"] for user in result["users"]] == [user["sha256"] for user in local["users"]]


def test_cluster_multicasts_too(lab, tmp_path):
    ranks = (*lab.inside(SERVER), MPIEXEC, "-n", 2)
    with Command(tmp_path, "cluster", CONFIG, *MULTICAST, "--json", prefix=ranks) as job:
        assert job.finish() == 0, job.err
    assert (job.json["datagrams"]["medium"], job.json["datagrams"]["receivers"]) == ("multicast", 15)


def test_a_host_that_hears_no_multicast_is_named(system, lab):
    lab.drop(2)
    server, *hosts = system(*MULTICAST, "--set", "network.timeout=1 h")
    assert [each.finish() for each in (server, *hosts)] == [1, 1, 1]
    assert f"({lab.address(2)}), with users 10-14; run without --multicast" in server.json["error"]
    assert lab.address(1) not in server.json["error"]
    assert f"leaves by {INTERFACE} ({lab.address(SERVER)}), and --interface chooses" in server.json["error"]


def test_with_a_ttl_of_0_no_datagram_leaves_the_server(system, lab):
    server, *hosts = system(*MULTICAST, "--ttl", 0, "--set", "network.timeout=1 h")
    assert [each.finish() for each in (server, *hosts)] == [1, 1, 1]
    assert "raise --ttl" in server.json["error"]
    assert [lab.datagrams_received(host) for host in lab.hosts] == [0, 0]


def test_an_interface_that_is_down_for_a_moment_only_loses_datagrams(system, lab):
    server, *hosts = system(
        *MULTICAST, *LARGER, "--set", "link.rate=8 Mbit/s", "--set", "network.timeout=1 h"
    )
    until(lambda: lab.datagrams_received(1) > 200 or server.process.poll() is not None)
    lab.set_link(SERVER, "down")
    time.sleep(0.5)
    lab.set_link(SERVER, "up")
    assert exact(server, *hosts)["datagrams"]["lost"] > 0


def test_an_interface_that_stays_down_is_named(lab, tmp_path):
    """The control sockets are on loopback, so only the datagrams fail."""
    options = (*MULTICAST, "--interface", INTERFACE, "--set", "network.timeout=10 s", "--json")
    lab.set_link(SERVER, "down")
    with Command(
        tmp_path, "cluster", CONFIG, *options, prefix=(*lab.inside(SERVER), MPIEXEC, "-n", 2)
    ) as job:
        assert job.finish() == 1
    assert f"from {INTERFACE} ({lab.address(SERVER)}): it has been down for 10 s" in job.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--multicast", "127.0.0.1:5000"], "'127.0.0.1' is not a multicast address"),
        (["--multicast", "239.255.0.1"], "give a group and a port"),
        (["--multicast", "239.255.0.1:70000"], "give a group and a port"),
        (["--multicast", "[ff02::1]:5000"], "only IPv4 groups"),
        ([*MULTICAST, "--interface", "nowhere0"], "no interface with an IPv4 address is called 'nowhere0'"),
        ([*MULTICAST, "--mtu", "100"], "--mtu must be from 576"),
        ([*MULTICAST, "--broadcast-port", "5556"], "either --multicast or --broadcast-port"),
        (["--ttl", "2"], "--ttl has no effect without --multicast"),
        (["--set", "network.transport=udp"], "for several, give --multicast"),
    ],
)
def test_refusals_come_before_any_socket(ccemu, monkeypatch, options, cause):
    monkeypatch.delattr("emulator.network.server_loop.ServerLoop")
    outcome = ccemu("serve", CONFIG, "--listen", "tcp://127.0.0.1:*", *options)
    assert outcome.status == 2
    assert cause in outcome.err
