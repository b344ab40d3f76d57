"""Real processes and sockets, with users that pause, die or are sent rubbish."""

import asyncio
import signal

import psutil
import pytest

from emulator.experiments.emulating.running import emulate
from emulator.network import server_loop
from emulator.protocol.actions import Observer, Publish, Send
from emulator.protocol.messages.wire import MAX_BODY_BYTES, Kind, encode
from emulator.protocol.server.server import Server
from emulator.settings.run import Settings
from tests.in_memory import corrupted, dropped, once, repeated, whole
from tests.processes import ROOT, Command, is_gone

NINE = {"name": "nhsdp", "users": 9, "n": 2}
NEVER_ENDS = (ROOT / "configs/paper-15.yaml", "--set", "link.rate=1 bit/s")


def user_processes():
    forkers = [child for child in psutil.Process().children() if not is_gone(child)]
    forkers = [child for child in forkers if "emulator.network.processes.forker" in " ".join(child.cmdline())]
    return [user for forker in forkers for user in forker.children()]


class Signaller(Observer):
    """Sends one user a signal when `phase` begins, and counts the progress made in each phase."""

    def __init__(self, phase, number):
        self.phase, self.number = phase, number
        self.victim, self.others, self.done = None, [], {}

    def progress(self, progress):
        self.done[progress.phase] = progress.done / progress.total
        if progress.phase == self.phase and self.victim is None and (users := user_processes()):
            *self.others, self.victim = users
            self.victim.send_signal(self.number)

    async def standstill(self):
        """Return once the run has been held up for a while."""
        while True:
            before = self.victim, dict(self.done)
            await asyncio.sleep(0.4)
            if self.victim and before == (self.victim, self.done):
                return


def start(observer=None, **settings):
    return asyncio.create_task(emulate(Settings.parse({"scheme": NINE, **settings}), observer=observer))


@pytest.mark.parametrize("transport", ["ipc", "tcp"])
@pytest.mark.parametrize("phase", ["start", "placement", "delivery"])
async def test_a_late_or_paused_user_loses_nothing(phase, transport):
    pauser = Signaller(phase, signal.SIGSTOP)
    run = start(pauser, library={"files": 2, "file_size": "3 MB"}, network={"transport": transport})
    await pauser.standstill()
    assert not run.done()
    pauser.victim.resume()
    result = await run
    assert result["ok"], result["error"]
    assert result["bytes"]["transport"] == 9 * result["bytes"]["wire"]


async def test_the_server_queues_only_so_much_for_a_paused_user(monkeypatch):
    monkeypatch.setattr(server_loop, "SEND_QUEUE_BYTES", 1 << 20)
    pauser = Signaller("delivery", signal.SIGSTOP)
    run = start(pauser, scheme={"name": "mn", "users": 3, "t": 1}, library={"files": 1, "file_size": "30 MB"})
    await pauser.standstill()
    assert pauser.done["delivery"] * 30e6 < 4e6
    pauser.victim.resume()
    assert (await run)["ok"]


async def test_a_slow_user_sets_the_pace_and_loses_none_of_many_messages():
    pauser = Signaller("delivery", signal.SIGSTOP)
    scheme = {"name": "mn", "users": 16, "t": 5}
    # Each user needs 3,003 messages of 1 kB: more than both queues and the kernel's buffer hold.
    run = start(
        pauser, scheme=scheme, library={"files": 1, "file_size": 4_368_000}, delivery={"mode": "multicast"}
    )
    await pauser.standstill()
    assert pauser.done["delivery"] < 1
    while not run.done():
        for number in (signal.SIGSTOP, signal.SIGCONT):
            if not is_gone(pauser.victim):
                pauser.victim.send_signal(number)
            await asyncio.sleep(0.01)
    assert (await run)["ok"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.parametrize("phase", ["placement", "delivery"])
async def test_a_dead_or_stuck_user_ends_the_run_and_is_named(idle_time, phase, number):
    signaller = Signaller(phase, number)
    # A death must be noticed without the timeout's help.
    timeout = "1 h" if number == signal.SIGKILL else "2 s"
    result = await start(signaller, library={"files": 1, "file_size": "3 MB"}, network={"timeout": timeout})
    (victim,) = [user["user"] for user in result["users"] if user["pid"] == signaller.victim.pid]
    assert not result["ok"]
    assert f"user {victim}" in result["error"]
    assert ("no progress for 2 s" in result["error"]) == (number == signal.SIGSTOP)
    assert all(map(is_gone, [signaller.victim, *signaller.others]))


async def test_a_slow_link_is_not_a_stall(idle_time):
    result = await start(library={"file_size": 900}, link={"delay": "3 s"}, network={"timeout": "2 s"})
    assert result["ok"], result["error"]


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        (Kind.DATA, dropped, "was dropped"),
        (Kind.DATA, repeated, "was repeated"),
        (Kind.DATA, corrupted, "SHA-256"),
        (Kind.DATA, lambda frame: [frame[:-1]], "truncated"),
        (Kind.DATA, lambda frame: [encode(Kind.DATA, body=bytes(MAX_BODY_BYTES + 1))], "oversized"),
        (Kind.DATA, lambda frame: [frame + bytes(3 * MAX_BODY_BYTES)], "no progress|dropped"),
        (Kind.CACHE, dropped, "missing from user 0's cache"),
        (Kind.PLAN, lambda frame: [b"rubbish" * 9], "malformed"),
    ],
)
async def test_a_bad_message_on_a_real_socket_ends_the_run(monkeypatch, idle_time, kind, change, cause):
    honest, tamper = Server.actions, once(kind, change)

    def actions(self):
        for action in honest(self):
            if isinstance(action, Send | Publish):
                yield from (action._replace(frame=frame) for frame in tamper(whole(action)))
            else:
                yield action

    monkeypatch.setattr(Server, "actions", actions)
    timeout = "2 s" if "no progress" in cause else "1 h"
    result = await start(library={"file_size": 900}, network={"timeout": timeout})
    assert not result["ok"]
    assert any(part in result["error"] for part in cause.split("|")), result["error"]


async def test_cancelling_a_run_ends_its_users():
    watcher = Signaller("delivery", signal.SIGSTOP)
    run = start(watcher, link={"rate": "1 Mbit/s"}, library={"files": 1, "file_size": "9 MB"})
    while watcher.victim is None:
        await asyncio.sleep(0.02)
    run.cancel()
    with pytest.raises(asyncio.CancelledError):
        await run
    assert all(map(is_gone, [watcher.victim, *watcher.others]))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("phase", ["Reading the library", "Filling the caches", "Broadcasting"])
def test_stopping_the_launcher_leaves_nothing(tmp_path, tmp_path_factory, monkeypatch, number, phase):
    monkeypatch.setenv("TMPDIR", str(temporary := tmp_path_factory.mktemp("t")))
    with Command(tmp_path, "run", *NEVER_ENDS, "--set", "library.file_size=1 MB", "--out", "out") as run:
        run.says(phase)
        if phase == "Broadcasting":
            run.users(15)[3].suspend()
        assert run.descendants()
        run.process.send_signal(number)
        assert run.finish() == (-9 if number == signal.SIGKILL else 130)
    assert not list(temporary.iterdir())
    assert not (tmp_path / "out/result.json").exists()
    assert number == signal.SIGKILL or not (tmp_path / "out").exists()


@pytest.mark.parametrize("victim", ["user", "parent"])
def test_a_death_gives_status_1_and_a_saved_result(tmp_path, victim):
    with Command(
        tmp_path, "run", *NEVER_ENDS, "--set", "network.timeout=1 h", "--json", "--out", "out"
    ) as run:
        run.says("Filling the caches")
        user = run.users(15)[7]
        (user if victim == "user" else user.parent()).kill()
        assert run.finish() == 1
    (number,) = [each["user"] for each in run.json["users"] if each["pid"] == user.pid]
    assert (f"user {number}" if victim == "user" else "user") in run.json["error"]
    assert run.json["error"] in run.err
    assert (tmp_path / "out/result.json").exists()


def test_a_user_process_is_never_told_where_the_library_is(tmp_path):
    (tmp_path / "secret-library").mkdir()
    (tmp_path / "secret-library/a").write_bytes(b"x" * 1000)
    arguments = ("--set", "library={path: secret-library}", "--set", "seed=424242424242")
    with Command(tmp_path, "run", *NEVER_ENDS, *arguments) as run:
        run.says("Filling the caches")
        user = run.users(15)[0]
        known = f"{user.cmdline()} {user.environ()} {user.open_files()} {user.memory_maps()}"
        assert "forker" in known
        assert not any(word in known for word in ("secret-library", "424242424242", "pydantic"))
        run.process.terminate()
        run.finish()
