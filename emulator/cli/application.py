"""The commands that make up `ccemu`."""

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typer import Typer

# Each is a module here with `command`, a function or a `typer.Typer` group. Only the one used is imported.
COMMANDS = (
    "run",
    "sweep",
    "report",
    "advise",
    "plan",
    "search",
    "pda",
    "schemes",
    "design",
    "reproduce",
    "serve",
    "join",
    "cluster",
    "keys",
    "bench",
)


def application(names: Sequence[str] = COMMANDS) -> "Typer":
    """`ccemu`, with only these commands."""
    import typer

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def ccemu() -> None:
        """Run coded caching schemes over real sockets and measure what they save."""

    for name in names:
        command = importlib.import_module(f"emulator.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, no_args_is_help=True)
        else:
            app.command(name)(command)
    return app
