"""The entry point: runs the command, and turns errors into messages and exit statuses.

Until `launch` listens for it, Ctrl-C gives a traceback, so this file imports next to nothing before then.
"""

import os
import sys

INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> int:
    """Run `ccemu` in this process, with the command line's arguments by default, and return its status."""
    from emulator.common.interrupts import stop_requested
    from emulator.common.terminal import notice

    try:
        status = _run_command(list(sys.argv[1:] if arguments is None else arguments))
    except BaseException as error:
        # A library may turn the KeyboardInterrupt into an error of its own, as pydantic does.
        if not (isinstance(error, KeyboardInterrupt) or stop_requested()):
            raise
        status = INTERRUPTED
    if status == INTERRUPTED or (status and stop_requested()):
        notice("Interrupted")
        return INTERRUPTED
    return status


def _run_command(arguments: list[str]) -> int:
    """Run the command and return its status. An error that users can mend is printed as a message."""
    import warnings

    from emulator.cli.application import COMMANDS, application, as_typed
    from emulator.common.errors import EmulatorError, InputWarning
    from emulator.common.terminal import notice, plain_streams

    named = [name for name in arguments[:1] if name in COMMANDS]
    needed = named if named or arguments == ["--version"] else COMMANDS  # Only these are imported.
    try:
        with plain_streams(), warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
            try:
                application(needed)(arguments, prog_name="ccemu")
            finally:
                sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except EmulatorError as error:
        notice(f"error: {error.respelled(as_typed)}")
        return error.exit_status
    except OSError as error:  # Such as a full disk behind standard output.
        notice(f"error: {error}")
    except MemoryError:
        notice("error: this machine ran out of memory; ask for less, or free some")
    else:
        return 0
    return EmulatorError.exit_status


def launch(arguments: list[str] | None = None) -> None:
    """Run `ccemu` as the whole program: take over the stop signals, call `main`, and exit with its status."""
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
        gc.freeze()  # This spares the collection at exit.
    except KeyboardInterrupt:
        status = INTERRUPTED
    sys.exit(status)
