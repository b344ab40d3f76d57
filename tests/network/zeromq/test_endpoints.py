"""Names and addresses. Every look-up is a mock, so nothing leaves this machine."""

import socket
from types import SimpleNamespace

import pytest

from emulator.common.errors import InputError, InputWarning
from emulator.experiments.cluster.rendezvous import listen_for_ranks
from emulator.network.zeromq.endpoints import Endpoint
from emulator.settings.configuration import Configuration
from tests.processes import PATIENCE, ROOT, Command

NAMES = {"six": ["::1"], "both": ["::1", "127.0.0.1"], "debian": ["127.0.1.1"], "localhost": ["127.0.0.1"]}


@pytest.fixture(autouse=True)
def resolver(monkeypatch):
    def look_up(name, *_, **__):
        if not (found := [name] if name[0].isdigit() else NAMES.get(name)):
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [(socket.AF_INET6 if ":" in each else socket.AF_INET, 1, 6, "", (each, 0)) for each in found]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("place", "bound"), [("lo", "127.0.0.1"), ("localhost", "127.0.0.1"), ("*", "*"), ("[::]", "[::]")]
)
def test_what_is_bound_is_an_address(place, bound):
    assert Endpoint(place, 1).numeric() == Endpoint(bound, 1)


def test_a_name_that_stands_for_loopback_is_bound_with_a_warning():
    with pytest.warns(InputWarning, match="debian stands for 127.0.1.1 here, which no other machine"):
        assert Endpoint("debian", 1).numeric().place == "127.0.1.1"


def test_ipv4_is_preferred_as_servers_listen_there():
    assert Endpoint("both", 1).resolved().place == "127.0.0.1"


def test_a_mistyped_host_is_refused_at_once(ccemu):
    outcome = ccemu("join", "tcp://sevrer:5555")
    assert outcome.status == 2
    assert "cannot find the host 'sevrer'" in outcome.err


@pytest.mark.skipif(not has_ipv6(), reason="needs IPv6 on loopback")
def test_a_server_whose_name_has_only_ipv6_is_joined(ccemu, tmp_path):
    with Command(tmp_path, "serve", ROOT / "configs/paper-4x4.yaml", "--listen", "tcp://[::1]:*") as server:
        port = server.says("Listening on tcp://[::1]:").split()[0]
        assert ccemu("join", f"tcp://six:{port}", "--users", 4, "--wait", PATIENCE).status == 0
        assert server.finish() == 0


def test_ranks_on_other_machines_are_not_sent_to_loopback():
    world = SimpleNamespace(hosts=["one", "two"], wait_seconds=1)
    with pytest.raises(InputError, match="ranks on other machines cannot reach"):
        listen_for_ranks(world, Configuration.load(None).settings(), "tcp://lo:*")
