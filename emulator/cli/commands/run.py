"""`ccemu run`."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.emulation import RunOptions, emulate_and_print
from emulator.common.errors import EmulatorError
from emulator.network.processes.user_processes import UserProcesses


def command(
    config: Annotated[
        Path | None, typer.Argument(help="A YAML file, or an array. Without it, a demo runs.")
    ] = None,
    *,
    options: RunOptions,
) -> None:
    """Emulate one scheme: a server and K user processes on this machine."""
    with ExitStack() as cleanup:
        # The users' parent starts first, so that it loads on another core while this process does.
        user_processes = None
        with suppress(EmulatorError):  # A count needs none. Any other run tries again, and reports this.
            user_processes = cleanup.enter_context(UserProcesses())
        from emulator.settings.configuration import Configuration

        settings = Configuration.load(config, options.overrides, or_array=True).settings()
        emulate_and_print(settings, options, user_processes=user_processes)
