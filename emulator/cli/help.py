"""`ccemu --help`, with the commands grouped by task, and `ccemu --version`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar

import typer
from typer.core import TyperGroup


class TaskGroup(TyperGroup):
    """Lists its commands under the headings of `tasks`."""

    tasks: ClassVar[Mapping[str, Sequence[str]]]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in self.tasks.items():
            helps = {name: self.commands[name].help or "" for name in names if name in self.commands}
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), text.split("\n")[0]) for name, text in helps.items()])


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ccemu {version('coded-caching-emulator')}")
        raise typer.Exit


VersionFlag = Annotated[
    bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
]
