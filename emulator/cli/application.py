"""The commands that make up `ccemu`, and what all of them have in common."""

import copy
import dataclasses
import functools
import importlib
import inspect
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from emulator.cli.options import Plugins
from emulator.common.errors import Advised, Command, Unset
from emulator.common.files import user_path

# Each is a module in `commands` with `command`, which is a function or a `typer.Typer` group.
TASKS = {
    "Run the paper": ("examples", "run", "reproduce", "schemes", "design"),
    "Test my array": ("pda", "plan", "atlas", "search"),
    "Try my workload": ("advise", "sweep", "report"),
    "Use several machines": ("serve", "join", "cluster", "keys", "bench"),
}
COMMANDS = tuple(name for names in TASKS.values() for name in names)
_TAKE_PLUGINS = ("run", "schemes", "pda", "advise", "sweep", "serve", "cluster")


class _HelpByTask(TyperGroup):
    """Lists the commands in `ccemu --help` under the headings of `TASKS`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))  # The same under every heading.
        for task, names in TASKS.items():
            helps = {name: self.commands[name].help or "" for name in names if name in self.commands}
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), text.split("\n")[0]) for name, text in helps.items()])


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ccemu {version('coded-caching-emulator')}")
        raise typer.Exit


def application(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """The `ccemu` program as a typer application that has, and imports, only the commands in `names`."""
    app = typer.Typer(
        cls=_HelpByTask,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Plain help is the same in every release of typer, and its Rich form is not.
    )
    flag = typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")

    @app.callback()
    def ccemu(version: Annotated[bool, flag] = False) -> None:
        """Run coded caching schemes over real sockets and measure what they save."""

    for name in names:
        command = importlib.import_module(f"emulator.cli.commands.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(_wrap_subcommands(command, name in _TAKE_PLUGINS), name=name, no_args_is_help=True)
        else:
            app.command(name)(_wrap(command, name in _TAKE_PLUGINS))
    return app


def as_typed(advised: Advised) -> str:
    """An option or a command that an error advises, as it is typed on the command line."""
    if isinstance(advised, Command):
        return f"`ccemu {advised.name}`"
    if isinstance(advised, Unset):
        return f"--set {advised.key}=null"
    flag = "--" + advised.name.replace("_", "-")
    return f"{flag} {shlex.quote(advised.value)}" if isinstance(advised.value, str) else flag


def _wrap_subcommands(group: typer.Typer, takes_plugins: bool) -> typer.Typer:
    """A copy of the group with `_wrap` around each command. `application` may need the original again."""
    group = copy.copy(group)
    group.rich_markup_mode = None
    group.registered_commands = [copy.copy(entry) for entry in group.registered_commands]
    group.registered_callback = copy.copy(group.registered_callback)
    for entry in (*group.registered_commands, group.registered_callback):
        if entry and entry.callback:
            entry.callback = _wrap(entry.callback, takes_plugins)
    return group


def _wrap(command: Callable[..., None], takes_plugins: bool) -> Callable[..., None]:
    """The command as typer sees it: with `--plugin` if it `takes_plugins`, and with `~` expanded in paths.

    An argument whose type is a dataclass stands for a group of options, one for each field.
    """
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)
    keyword = inspect.Parameter.KEYWORD_ONLY
    if takes_plugins:
        parameters.append(inspect.Parameter("plugins", keyword, default=None, annotation=Plugins))

    @functools.wraps(command)
    def call(**typed: Any) -> None:
        values = {key: _expand_home(value) for key, value in typed.items()}
        for name, group in groups.items():
            values[name] = group(*(values.pop(field.name) for field in dataclasses.fields(group)))
        if not (plugins := values.pop("plugins", None)):
            return command(**values)
        from emulator.schemes.custom.plugins import loaded

        with loaded(plugins):
            return command(**values)

    vars(call)["__signature__"] = inspect.Signature([each.replace(kind=keyword) for each in parameters])
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call


def _expand_home(value: object) -> Any:
    """An option's value with `~` expanded in any path. A shell does not do that after `=`."""
    if isinstance(value, list):
        return list(map(_expand_home, value))
    return user_path(value) if isinstance(value, Path) else value
