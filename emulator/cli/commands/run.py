"""`ccemu run`."""

import os
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.emulation import KeepFiles, Out, emulate_and_print
from emulator.cli.options import AsJson, Force, Overrides
from emulator.network.processes.user_processes import UserProcesses, can_fork


def command(
    config: Annotated[
        Path | None, typer.Argument(help="A YAML file, or an array. Without it, a demo runs.")
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    keep_files: KeepFiles = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Emulate one scheme: a server and K user processes on this machine."""
    # First, so that the users' interpreter loads on another core while this one does.
    early = can_fork() and not _may_count(config, overrides)
    with UserProcesses() if early else nullcontext() as user_processes:
        from emulator.experiments.emulating.running import Saving
        from emulator.settings.configuration import Configuration

        settings = Configuration.load(config, overrides, or_array=True).settings()
        emulate_and_print(settings, Saving(out, keep_files, force), as_json, user_processes=user_processes)


def _may_count(config: Path | None, overrides: list[str] | None) -> bool:
    """A glance that needs no parser. If it errs, the run starts its user processes a little later."""
    text = os.fsencode(" ".join(overrides or ()))
    if config:
        if not os.path.isfile(config):
            return True  # A pipe can be read only once.
        with suppress(OSError), config.open("rb") as stream:
            text += stream.read(1 << 20).replace(b"\0", b"")
    return b"engine" in text and b"count" in text.lower()
