"""What every command owes its surroundings: streams that close, signals at any moment, and plain text."""

import errno
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from emulator.experiments import counting
from tests.processes import CCEMU, PATIENCE, ROOT, Command

TINY = "scheme: {name: mn, users: 3, t: 1}\n"


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return writer


def closed_terminal():
    master, terminal = pty.openpty()
    os.close(master)
    return terminal


@pytest.mark.parametrize(
    ("command", "extra", "stream", "saved"),
    [("run", "", closed_pipe, "result.json"), ("sweep", "repeats: 2", closed_terminal, "runs/0001.json")],
)
def test_work_is_finished_and_saved_when_nobody_reads(tmp_path, command, extra, stream, saved):
    (tmp_path / "a.yaml").write_text(TINY + extra)
    with open(stream(), "wb") as gone:
        words = [*CCEMU, command, "a.yaml", "--out", "out"]
        assert subprocess.call(words, cwd=tmp_path, stdout=gone, stderr=gone, timeout=PATIENCE) == 0
    assert (tmp_path / "out" / saved).exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_an_answer_that_cannot_be_stored_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*CCEMU, "--version"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "error: [Errno 28] No space left on device\n")


def test_escape_codes_in_names_never_reach_the_terminal(ccemu, tmp_path):
    (tmp_path / "a.yaml").write_text(TINY)
    name = "\x1b[31mred"
    for arguments in (
        ("pda", "check", name),
        ("run", "a.yaml", "--out", name),
        ("keys", name),
        ("plan", "--users", 4, "--memory", "1/2", "--config", f"{name}.yaml"),
        ("pda", "build", "mn", "users=3", "t=1", "-o", f"{name}.csv"),
    ):
        outcome = ccemu(*arguments)
        assert "\x1b" not in outcome.out + outcome.err
        assert r"\x1b[31mred" in outcome.out + outcome.err


def test_a_terminal_still_gets_its_progress_bars(tmp_path):
    (tmp_path / "a.yaml").write_text(TINY)
    master, terminal = pty.openpty()
    options = {"cwd": tmp_path, "stderr": terminal, "env": {"TERM": "xterm", "PYTHONPATH": str(ROOT)}}
    drawn = b""
    with subprocess.Popen([*CCEMU, "run", "a.yaml"], **options), open(master, "rb", 0) as screen:
        os.close(terminal)
        with suppress(OSError):
            while piece := screen.read(1 << 16):
                drawn += piece
    assert b"\x1b[2K" in drawn and b"Broadcasting" in drawn
    assert b"\\x1b" not in drawn and b"[progress" not in drawn


def test_settings_from_an_old_editor_and_the_command_line_keep_their_text(ccemu, tmp_path):
    (tmp_path / "a.yaml").write_text(
        f"```yaml\nname: Zürich\ndemands: {{zipf: '0.8'}}\n{TINY}```\n", "cp1252"
    )
    outcome = ccemu("run", "a.yaml", "--json")
    assert outcome.json["name"] == "Zürich"
    assert "warning: a.yaml, line 2" in outcome.err
    assert ccemu("run", "a.yaml", "--set", "name=run #3", "--json").json["name"] == "run #3"


@pytest.mark.parametrize(("text", "options"), [("engine: Count", []), ("", ["--set", "engine=count"])])
def test_counting_needs_no_process(ccemu, tmp_path, monkeypatch, text, options):
    def refuse(*_, **__):
        raise BlockingIOError(errno.EAGAIN, "no more processes")

    (tmp_path / "a.yaml").write_text(TINY + text, "utf-16")
    monkeypatch.setattr(subprocess, "Popen", refuse)
    assert ccemu("run", "a.yaml", *options, "--json").json["engine"] == "count"
    assert "cannot start the user processes: no more processes" in ccemu("run").err


def test_the_users_parent_is_gone_before_counting_begins(ccemu, monkeypatch):
    count, earlier, alive = counting.count, set(psutil.Process().children()), []

    def watched(experiment):
        alive.append(set(psutil.Process().children()) - earlier)
        return count(experiment)

    monkeypatch.setattr(counting, "count", watched)
    assert ccemu("run", "--set", "engine=count").status == 0
    assert alive == [set()]


def test_counting_imports_nothing_for_sockets():
    program = "import sys, emulator; emulator.run(engine='count'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "emulator.experiments.counting" in modules
    assert not {"zmq", "psutil", "emulator.network.server_loop"} & set(modules)


INTERRUPTED_IMPORT = """
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            {}

class Dropped:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

sys.meta_path.insert(0, Finder())
from emulator.cli.main import launch
launch(["run", "--set", "link.rate=1 bit/s"])
"""


@pytest.mark.parametrize(
    ("module", "interrupt"),
    [
        ("emulator.common.errors", "signal.raise_signal(signal.SIGINT)"),
        ("datetime", "signal.raise_signal(signal.SIGINT)"),
        ("pydantic_core", "Dropped()"),
    ],
)
def test_ctrl_c_while_loading_is_neither_a_traceback_nor_lost(tmp_path, module, interrupt):
    with Command(
        tmp_path, module, program=[sys.executable, "-c", INTERRUPTED_IMPORT.format(interrupt)]
    ) as run:
        assert run.finish() == 130


FAILING_COMMAND = """
import signal, sys, pydantic_core
from emulator.cli.commands import keys
from emulator.cli.main import launch
from emulator.common.errors import InputError

def command():
    try:
        {}
    finally:
        raise {}("not a KeyboardInterrupt")

keys.command = command
launch(["keys"])
"""


@pytest.mark.parametrize("error", ["pydantic_core.SchemaError", "InputError", "OSError", "SystemExit"])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_any_exception_after_a_request_to_stop_is_an_interruption(tmp_path, name, error):
    program = FAILING_COMMAND.format(f"signal.raise_signal(signal.{name})", error)
    with Command(tmp_path, program=[sys.executable, "-c", program]) as run:
        assert run.finish() == 130
    assert run.err.endswith("Interrupted\n")


def test_without_a_request_to_stop_a_bug_keeps_its_traceback():
    program = FAILING_COMMAND.format("pass", "pydantic_core.SchemaError")
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Traceback" in done.stderr


SIGNALLED_SAVE = """
import os, signal
from emulator.cli.main import launch

signal.signal(signal.SIGINT, signal.SIG_IGN)
link = os.link

def signalled(*paths):
    link(*paths)
    if ".unfinished" not in str(paths[1]):
        signal.raise_signal(signal.SIGTERM)

os.link = signalled
launch(["run", "a.yaml", "--out", "out"])
"""


def test_a_background_job_that_is_stopped_while_saving_saves_all(tmp_path):
    (tmp_path / "a.yaml").write_text(TINY)
    with Command(tmp_path, program=[sys.executable, "-c", SIGNALLED_SAVE]) as run:
        assert run.finish() == 128 + signal.SIGINT
    assert sorted(os.listdir(tmp_path / "out")) == ["config.yaml", "result.json"]
