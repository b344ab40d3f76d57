"""The entry point: finds the command, and turns errors into messages and exit statuses.

Until `launch` listens for it, Ctrl-C gives a traceback, so this file imports next to nothing before then.
"""

import os
import sys

INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> int:
    """Run `ccemu` and return its exit status."""
    import warnings

    from emulator.cli.application import COMMANDS, application, as_typed
    from emulator.common.errors import EmulatorError, InputWarning
    from emulator.common.terminal import notice, plain_streams

    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with plain_streams(), warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
            named = [name for name in arguments[:1] if name in COMMANDS]
            try:
                application(named if named or arguments == ["--version"] else COMMANDS)(
                    arguments, prog_name="ccemu"
                )
            finally:
                sys.stdout.flush()
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except EmulatorError as error:
        notice(f"error: {error.respelled(as_typed)}")
        status = error.exit_status
    except OSError as error:  # Such as a full disk behind standard output.
        notice(f"error: {error}")
        status = EmulatorError.exit_status
    except MemoryError:
        notice("error: this machine ran out of memory; ask for less, or free some")
        status = EmulatorError.exit_status
    except KeyboardInterrupt:
        status = INTERRUPTED
    else:
        status = 0
    if status == INTERRUPTED:
        notice("Interrupted")
    return status


def launch(arguments: list[str] | None = None) -> None:
    """`main` as a whole program, without the start-up and exit work that it has no use for."""
    try:
        import gc

        from emulator.common.interrupts import ignore_stops, listen_for_stops

        listen_for_stops()
        from emulator.common.terminal import guard_streams

        guard_streams()
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
        gc.set_threshold(100_000)  # Imports make many objects and little garbage.
        status = main(arguments)
        ignore_stops()
        gc.freeze()
    except KeyboardInterrupt:
        status = INTERRUPTED
    sys.exit(status)
