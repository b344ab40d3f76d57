"""What `run`, `serve`, `join` and `cluster` share: their options, and running with progress on show."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.options import AsJson, Force, Overrides, print_json
from emulator.common.errors import InputError, RunError, errors_about
from emulator.common.terminal import printable_lines
from emulator.common.units import parse_duration

if TYPE_CHECKING:
    from emulator.network.processes.user_processes import UserProcesses
    from emulator.network.server_loop import ListenOptions
    from emulator.network.udp.networks import UdpNetwork
    from emulator.network.zeromq.endpoints import Endpoint
    from emulator.results.result import Result
    from emulator.settings.run import Settings

Interface = Annotated[
    str | None, typer.Option(metavar="NAME", help="The interface for multicast, by name or by address.")
]
Wait = Annotated[str, typer.Option(metavar="TIME", help="How long to wait for the others to appear.")]
DEFAULT_WAIT = "10 min"


@dataclass(frozen=True)
class RunOptions:
    """The options of every command that runs an experiment: changed settings, and how to save and print."""

    overrides: Overrides = None
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to save. By default, a new folder under results/."),
    ] = None
    keep_files: Annotated[bool, typer.Option("--keep-files", help="Save each user's rebuilt file.")] = False
    force: Force = False
    as_json: AsJson = False


@dataclass(frozen=True)
class MulticastOptions:
    """The options with which `serve` and `cluster` send the broadcast by UDP multicast."""

    multicast: Annotated[
        str | None,
        typer.Option(
            metavar="GROUP:PORT", help="Send delivery once, by UDP multicast, as to 239.255.0.1:5000."
        ),
    ] = None
    interface: Interface = None
    ttl: Annotated[
        int | None,
        typer.Option(min=0, max=255, help="Multicast's time to live. The default, 1, passes no router."),
    ] = None
    mtu: Annotated[
        int | None,
        typer.Option(metavar="BYTES", help="The largest multicast packet. By default, the interface's."),
    ] = None

    def network(self, listen: "Endpoint", encrypted: bool = True) -> "UdpNetwork | None":
        """The network on which a server at `listen` multicasts, or None without `--multicast`."""
        if self.multicast is None:
            if given := [name for name, value in vars(self).items() if value is not None]:
                raise InputError(f"--{given[0]} has no effect without --multicast GROUP:PORT")
            return None
        from emulator.network.udp.networks import multicast_network

        ttl = 1 if self.ttl is None else self.ttl
        return multicast_network(self.multicast, listen, self.interface, ttl, self.mtu, encrypted)


def parse_wait(text: str) -> float:
    """The seconds that `--wait` stands for, as in `--wait 2min` or `--wait 120`."""
    with errors_about("--wait"):
        return parse_duration(f"{text} s" if text.replace(".", "", 1).isdecimal() else text)


def emulate_and_print(
    settings: "Settings",
    options: RunOptions,
    listen: "ListenOptions | None" = None,
    user_processes: "UserProcesses | None" = None,
) -> None:
    """Run the experiment with progress on show, save and print the result, and raise if it failed."""
    from emulator.experiments.emulating.running import SaveOptions, emulate
    from emulator.network.event_loop import complete
    from emulator.reports.terminal.progress import TerminalObserver
    from emulator.reports.terminal.run import summarise
    from emulator.results.output import UnsavedError

    def show(result: "Result") -> None:
        if options.as_json:
            print_json(result)
        else:
            print(printable_lines(summarise(result)), flush=True)

    saving = SaveOptions(options.out, options.keep_files, options.force)
    try:
        with TerminalObserver() as observer:
            result = complete(emulate(settings, saving, observer, listen, user_processes))
    except UnsavedError as error:
        show(error.result)
        raise
    show(result)
    observer.notice(f"Saved in {observer.folder}")
    if result["error"]:
        raise RunError(result["error"])
