"""Options that several commands share."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

Antennas = Annotated[
    int | None, typer.Option("--antennas", metavar="L", min=1, help="How many antennas the server has.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier output.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, such as scheme.users=25. Repeatable."),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Run a file that defines schemes of your own. Repeatable."
    ),
]


def optional(help: str, metavar: str | None = None, flags: Sequence[str] = (), **more: Any) -> Any:
    """Declare a command's option that is None unless it is given. `metavar` stands for its value in help."""
    return typer.Option(None, *flags, help=help, metavar=metavar, **more)


def print_json(value: object) -> None:
    """Print a value as indented JSON on standard output, as `--json` does."""
    print(json.dumps(value, indent=2), flush=True)


def parse_row_limit(text: str | None) -> Any:
    """The value of `--max-subpacketization`. It is read as YAML, so that 1e6 and 1_000_000 both work."""
    from emulator.common.yaml_text import load_yaml

    return None if text is None else load_yaml(text, "--max-subpacketization")
