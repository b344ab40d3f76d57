"""The entry point: finds the command, and turns errors into messages and exit statuses."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from emulator.cli.application import COMMANDS, application
from emulator.common.errors import EmulatorError

INTERRUPTED = 130


def _interrupt(_number: int, frame: FrameType | None) -> None:
    """Treat a request to stop as Ctrl-C, through asyncio's handler while one is installed."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `ccemu` and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Under nohup, a hang-up stays ignored.
    stops = [each for each in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) != signal.SIG_IGN]
    previous = {each: signal.signal(each, _interrupt) for each in stops}
    try:
        if arguments == ["--version"]:
            from importlib.metadata import version

            print(f"ccemu {version('coded-caching-emulator')}")
        else:
            named = [name for name in arguments[:1] if name in COMMANDS]
            application(named or COMMANDS)(arguments, prog_name="ccemu")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            print("Interrupted", file=sys.stderr)
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except EmulatorError as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_status
    except OSError as error:  # Such as a full disk behind standard output.
        print(f"error: {error}", file=sys.stderr)
        return EmulatorError.exit_status
    except MemoryError:
        print("error: this machine ran out of memory; ask for less, or free some", file=sys.stderr)
        return EmulatorError.exit_status
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        for each, handler in previous.items():
            signal.signal(each, handler)
    return 0


def launch(arguments: Sequence[str] | None = None) -> NoReturn:
    """`main` as a whole program, without the start-up and exit work that it has no use for."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115 (it was closed by the shell)
    gc.set_threshold(100_000)  # Imports make many objects and little garbage.
    status = main(arguments)
    gc.freeze()
    sys.exit(status)
