"""`serve` and `join`, and who is kept out."""

import struct
from contextlib import ExitStack

import pytest
import zmq

import emulator
from emulator.network.zeromq.keys import read_client_keys
from emulator.network.zeromq.sockets import configure
from emulator.protocol.messages.wire import Kind, decode, encode
from tests.processes import PATIENCE, ROOT, Command

CONFIG = ROOT / "configs/paper-15.yaml"
TIERED_LOG = ROOT / "configs/access-log.yaml"


@pytest.fixture
def start(tmp_path):
    with ExitStack() as commands:
        yield lambda *arguments: commands.enter_context(Command(tmp_path, *arguments))


@pytest.fixture
def context():
    context = zmq.Context()
    yield context
    context.destroy(linger=0)


def serve(start, *options, config=CONFIG):
    server = start("serve", config, "--listen", "tcp://127.0.0.1:*", "--json", *options)
    return server, server.says("Listening on ").split()[0]


def subscriber(context, address, keys=None):
    """Connected, or refused, by the time that this returns."""
    socket = configure(context.socket(zmq.SUB), address, keys and keys.options())
    socket.subscribe(b"")
    outcomes = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED
    monitor = socket.get_monitor_socket(outcomes)
    socket.connect(address)
    assert monitor.poll(PATIENCE * 1000)
    return socket


def assert_like_run(result, config=CONFIG, **settings):
    local = emulator.run(config, **settings)
    assert result["ok"], result["error"]
    assert result["bytes"] == local["bytes"]
    assert [user["sha256"] for user in result["users"]] == [user["sha256"] for user in local["users"]]
    assert all(user["host"] for user in result["users"])


def test_two_hosts_over_tcp_give_the_result_of_run(start, tmp_path):
    server, address = serve(start, "--keep-files", "--out", "out")
    hosts = [start("join", address, "--users", count) for count in (10, 5)]
    assert [each.finish() for each in (server, *hosts)] == [0, 0, 0]
    assert_like_run(server.json)
    assert len(list(tmp_path.glob("out/decoded/*/file-*.bin"))) == 15


def test_a_host_needs_no_log_to_take_part_in_one(start):
    server, address = serve(start, config=TIERED_LOG)
    host = start("join", address, "--users", 9)
    assert (server.finish(), host.finish()) == (0, 0)
    assert_like_run(server.json, TIERED_LOG)


def test_a_host_may_start_before_the_server(start, tmp_path_factory):
    address = f"ipc://{tmp_path_factory.mktemp('s')}/s"
    host = start("join", address, "--users", 15)
    host.says("Connecting")
    server = start("serve", CONFIG, "--listen", address, "--json")
    assert (server.finish(), host.finish()) == (0, 0)
    assert_like_run(server.json)


@pytest.mark.parametrize("link", ["null", "{loss: 0.2}"])
def test_an_independent_subscriber_confirms_the_wire_count(start, context, link):
    server, address = serve(start, "--set", f"link={link}")
    tap = context.socket(zmq.SUB)
    tap.subscribe(b"")
    connected = tap.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED)
    tap.connect(server.says("Broadcasting on "))
    assert connected.poll(PATIENCE * 1000)
    start("join", address, "--users", 15)
    assert server.finish() == 0
    seen = []
    while tap.poll(300):
        seen.append(tap.recv())
    counts = server.json["bytes"]
    assert sum(map(len, seen)) == counts["wire"] > counts["payload"]
    # By docs/reference/protocol.md alone: byte 7 is the kind, 49 is DATA and 50 is REPAIR.
    header = 0 if link == "null" else 28
    data = [len(each) - 24 - header * struct.unpack_from(">I", each, 8)[0] for each in seen if each[7] == 49]
    assert sum(data) == counts["payload"] == 2 * 60 * 1024
    assert sum(len(each) for each in seen if each[7] == 50) == counts["repairs"]


def test_bad_clients_are_refused_and_do_not_disturb_the_run(start, context):
    server, address = serve(start)
    first = start("join", address, "--users", 10)
    first.says("Joined as users 0-9")
    greedy = start("join", address, "--users", 6)
    assert greedy.finish() == 2
    assert "too many users: 6 asked to join, and 5 of 15 places are free" in greedy.err

    stranger = context.socket(zmq.DEALER)
    stranger.connect(address)
    hello = encode(Kind.HELLO)
    for parts, cause in [
        ([hello[:6] + b"\x09" + hello[7:]], "protocol version 9"),
        ([b"junk"], "truncated"),
        ([hello, hello, hello], "3 parts"),
        ([hello], "without a valid ticket"),
        ([encode(Kind.DEMAND, subject=3)], "without a valid ticket"),
    ]:
        stranger.send_multipart(parts)
        assert stranger.poll(PATIENCE * 1000)
        assert cause in decode(stranger.recv()).text

    start("join", address, "--users", 5)
    assert server.finish() == 0
    assert_like_run(server.json)
    assert not stranger.poll(0)


def test_only_a_listed_key_gets_a_cache_or_the_broadcast(start, context, ccemu, tmp_path):
    assert ccemu("keys", "keys", "--clients", 2).status == ccemu("keys", "other").status == 0
    (tmp_path / "keys/server/allowed/client-1.key").unlink()
    server, address = serve(start, "--keys", "keys/server")
    listed, unlisted = (read_client_keys(tmp_path / f"keys/client-{number}") for number in (0, 1))
    taps = [subscriber(context, server.says("Broadcasting on "), keys) for keys in (listed, unlisted, None)]

    for options, cause in [
        (["--keys", "keys/client-1"], "rejected this client's key"),
        (["--keys", "other/client-0"], "wrong server key"),
        ([], "only one side uses --keys"),
    ]:
        refused = start("join", address, "--users", 15, *options)
        assert refused.finish() == 2
        assert cause in refused.err
    assert "is not among the allowed keys" in server.err

    start("join", address, "--users", 15, "--keys", "keys/client-0")
    assert server.finish() == 0
    assert_like_run(server.json)
    assert [bool(tap.poll(200)) for tap in taps] == [True, False, False]


@pytest.mark.parametrize("killed", ["host", "server"])
def test_a_killed_side_ends_the_other(start, killed):
    server, address = serve(start, "--set", "link.rate=1 bit/s", "--set", "network.timeout=1 h")
    first = start("join", address, "--users", 10)
    first.says("Joined")
    second = start("join", address, "--users", 5)
    server.says("Filling the caches")
    first.users(10), second.users(5)
    (second if killed == "host" else server).process.kill()
    assert first.finish() == 1
    if killed == "host":
        assert (server.finish(), second.finish()) == (1, -9)
        assert "lost" in server.json["error"]
        assert server.json["error"] in first.err
    else:
        assert second.finish() == 1
        assert "lost the server" in first.err


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["serve", CONFIG, "--listen", "tcp://*:5555"], 2, "needs --keys"),
        (["serve", CONFIG, "--listen", "tcp://0.0.0.0:5555"], 2, "needs --keys"),
        (["serve", CONFIG, "--listen", "udp://127.0.0.1:1"], 2, "write tcp://HOST:PORT"),
        (["serve", CONFIG, "--listen", "ipc://s", "--keys", "."], 2, "server.key_secret is missing"),
        (["serve", CONFIG, "--listen", "tcp://127.0.0.1:*", "--wait", "0.3"], 1, "only 0 of 15 users joined"),
        (["join", "ipc://nobody", "--wait", "200 ms"], 1, "no server answered"),
        (["join", "tcp://127.0.0.1:*"], 2, "not one address"),
    ],
)
def test_refusals(ccemu, tmp_path_factory, monkeypatch, arguments, status, cause):
    monkeypatch.chdir(tmp_path_factory.mktemp("s"))
    outcome = ccemu(*arguments)
    assert outcome.status == status
    assert cause in outcome.err


def test_listening_never_takes_over_a_path_or_port(start, ccemu, tmp_path_factory):
    path = tmp_path_factory.mktemp("s") / "notes"
    path.write_text("mine")
    assert "something else is there" in ccemu("serve", CONFIG, "--listen", f"ipc://{path}").err
    assert path.read_text() == "mine"
    _, address = serve(start)
    assert "Address already in use" in ccemu("serve", CONFIG, "--listen", address).err


def test_keys_are_private_and_never_replaced(ccemu, tmp_path):
    ccemu("keys", "keys")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.key*")}
    assert "client-1" in ccemu("keys", "keys").out
    assert all(path.read_bytes() == content for path, content in before.items())
    assert all(path.stat().st_mode & 0o077 == 0 for path in tmp_path.rglob("*.key_secret"))
    assert len(list(tmp_path.glob("keys/server/allowed/*"))) == 2
    (tmp_path / "keys/client-0/server.key").write_text('curve\n    public-key = "short"\n')
    assert "is not a key file" in ccemu("join", "ipc:///tmp/x", "--keys", "keys/client-0").err
