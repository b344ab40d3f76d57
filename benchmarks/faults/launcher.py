"""`ccemu` in a session of its own. Importing this loads what a run needs, so that forks start at once."""

import os
import signal
import sys
import tempfile
from multiprocessing.connection import Connection

import emulator.experiments.emulating.measurement
import emulator.network.host
import emulator.network.server_loop
from emulator.cli.application import application
from emulator.cli.main import launch

application(["run", "serve", "join"])
emulator.run(
    scheme={"name": "mn", "users": 3, "t": 1},
    engine="count",
    demands={"zipf": 1, "requests": 3},
    delivery={"schedule": "adaptive"},
)


def ccemu(words: list[str], folder: str, errors: Connection, fresh_interpreter: bool) -> None:
    """Become `ccemu` with these arguments, in `folder` and a new session, with standard error on `errors`."""
    os.setsid()
    os.chdir(folder)
    os.environ["TMPDIR"] = tempfile.tempdir = os.path.join(folder, "tmp")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(errors.fileno(), 2)
    errors.close()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # The campaign may run under nohup.
        signal.signal(number, signal.SIG_DFL)
    if fresh_interpreter:
        os.execv(sys.executable, [sys.executable, "-m", "emulator", *words])
    launch(words)
