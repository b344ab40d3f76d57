"""`ccemu run`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.emulation import KeepFiles, Out, emulate_and_print
from emulator.cli.options import AsJson, Force, Overrides
from emulator.network.user_processes import UserProcesses


def command(
    config: Annotated[Path | None, typer.Argument(help="A YAML file. Without it, a demo runs.")] = None,
    overrides: Overrides = None,
    out: Out = None,
    keep_files: KeepFiles = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Emulate one scheme: a server and K user processes on this machine."""
    # First, so that the users' interpreter loads on another core while this one does.
    with UserProcesses() as user_processes:
        from emulator.experiments.running import Saving
        from emulator.settings.configuration import Configuration

        settings = Configuration.load(config, overrides).settings()
        emulate_and_print(settings, Saving(out, keep_files, force), as_json, user_processes=user_processes)
