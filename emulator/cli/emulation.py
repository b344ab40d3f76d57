"""What `run`, `serve` and `cluster` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.options import print_json
from emulator.common.errors import InputError, RunError
from emulator.common.terminal import printable_lines
from emulator.common.units import parse_duration

if TYPE_CHECKING:
    from emulator.experiments.emulating.running import Listening, Saving
    from emulator.network.processes.user_processes import UserProcesses
    from emulator.results.result import Result
    from emulator.settings.run import Settings

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to save. By default, a new folder under results/.")
]
KeepFiles = Annotated[bool, typer.Option("--keep-files", help="Save each user's rebuilt file too.")]
Wait = Annotated[str, typer.Option(metavar="TIME", help="How long to wait for the others to appear.")]
DEFAULT_WAIT = "10 min"


def parse_wait(text: str) -> float:
    """Seconds, from `--wait 2min` or `--wait 120`."""
    try:
        return parse_duration(f"{text} s" if text.replace(".", "", 1).isdecimal() else text)
    except InputError as error:
        raise InputError(f"--wait: {error}") from None


def emulate_and_print(
    settings: "Settings",
    saving: "Saving",
    as_json: bool,
    listening: "Listening | None" = None,
    user_processes: "UserProcesses | None" = None,
) -> None:
    """Run with progress and print the result, raising `RunError` if it is not ok."""
    from emulator.experiments.emulating.running import emulate
    from emulator.network.waiting import complete
    from emulator.reports.terminal.progress import TerminalObserver
    from emulator.reports.terminal.run import summarise
    from emulator.results.output import UnsavedError

    def show(result: "Result") -> None:
        if as_json:
            print_json(result)
        else:
            print(printable_lines(summarise(result)), flush=True)

    try:
        with TerminalObserver() as observer:
            result = complete(emulate(settings, saving, observer, listening, user_processes))
    except UnsavedError as error:
        show(error.result)
        raise
    show(result)
    observer.notice(f"Saved in {observer.folder}")
    if result["error"]:
        raise RunError(result["error"])
