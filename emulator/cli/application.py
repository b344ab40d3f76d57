"""The commands that make up `ccemu`, and what all of them have in common."""

import copy
import functools
import importlib
import inspect
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator.common.errors import Advised, Command, Unset
from emulator.common.files import user_path

if TYPE_CHECKING:
    from typer import Typer

# Each is a module here with `command`, a function or a `typer.Typer` group. Only the one used is imported.
TASKS = {
    "Run the paper": ("examples", "run", "reproduce", "schemes", "design"),
    "Test my array": ("pda", "plan", "atlas", "search"),
    "Try my workload": ("advise", "sweep", "report"),
    "Use several machines": ("serve", "join", "cluster", "keys", "bench"),
}
COMMANDS = tuple(name for names in TASKS.values() for name in names)
_TAKE_SCHEMES = ("run", "schemes", "pda", "advise", "sweep", "serve", "cluster")


def application(names: Sequence[str] = COMMANDS) -> "Typer":
    """`ccemu`, with only these commands."""
    import typer

    from emulator.cli.help import TaskGroup, VersionFlag

    # Plain help is the same in every release of typer, and its Rich form is not.
    app = typer.Typer(
        cls=type("Tasks", (TaskGroup,), {"tasks": TASKS}),
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    @app.callback()
    def ccemu(version: VersionFlag = False) -> None:
        """Run coded caching schemes over real sockets and measure what they save."""

    for name in names:
        command = importlib.import_module(f"emulator.cli.commands.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(_shared_in_group(command, name in _TAKE_SCHEMES), name=name, no_args_is_help=True)
        else:
            app.command(name)(_shared(command, name in _TAKE_SCHEMES))
    return app


def as_typed(advised: Advised) -> str:
    """An option or a command that an error advises, as it is typed on the command line."""
    if isinstance(advised, Command):
        return f"`ccemu {advised.name}`"
    if isinstance(advised, Unset):
        return f"--set {advised.key}=null"
    flag = "--" + advised.name.replace("_", "-")
    return f"{flag} {shlex.quote(advised.value)}" if isinstance(advised.value, str) else flag


def _shared_in_group(group: "Typer", takes_schemes: bool) -> "Typer":
    """A copy, since the group is its module's and `application` may be called again."""

    def changed(entry: Any) -> Any:
        entry = copy.copy(entry)
        entry.callback = _shared(entry.callback, takes_schemes)
        return entry

    group = copy.copy(group)
    group.rich_markup_mode = None
    group.registered_commands = list(map(changed, group.registered_commands))
    group.registered_callback = group.registered_callback and changed(group.registered_callback)
    return group


def _shared(command: Callable[..., None], takes_schemes: bool) -> Callable[..., None]:
    """The command with `~` expanded in its paths, as a shell does not after `=`, and with `--plugin`."""
    from emulator.cli.options import Plugins

    @functools.wraps(command)
    def call(**typed: Any) -> None:
        values = {key: _expanded(value) for key, value in typed.items()}
        if not (plugins := values.pop("plugins", None)):
            return command(**values)
        from emulator.schemes.custom.plugins import loaded

        with loaded(plugins):
            return command(**values)

    if takes_schemes:
        signature = inspect.signature(command)
        option = inspect.Parameter(
            "plugins", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Plugins
        )
        vars(call)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), option])
        call.__annotations__ = {**command.__annotations__, "plugins": Plugins}
    return call


def _expanded(value: object) -> Any:
    if isinstance(value, list):
        return list(map(_expanded, value))
    return user_path(value) if isinstance(value, Path) else value
