"""`ccemu schemes`: the schemes and their keys."""

import inspect
import textwrap
from typing import Annotated, Any

import typer

from emulator.cli.options import AsJson, print_json


def command(
    name: Annotated[str | None, typer.Argument(help="Describe this scheme in full.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the schemes with their keys, or describe one."""
    from emulator.schemes.registry import SCHEMES

    entries = [_describe(each) for each in (SCHEMES if name is None else [name])]
    if as_json:
        print_json(entries if name is None else entries[0])
    elif name is None:
        print("\n".join(map(_in_brief, entries)))
        print("\nKeys in brackets are optional. `ccemu schemes NAME` explains them.")
    else:
        print(_in_full(entries[0]))


def _describe(name: str) -> dict[str, Any]:
    from emulator.schemes.registry import scheme_class

    family = scheme_class(name)
    description = inspect.getdoc(family) or ""
    keys = [
        {"name": key, "required": field.is_required(), "description": field.description or ""}
        for key, field in family.model_fields.items()
        if key != "label"
    ]
    summary = description.partition("\n")[0]
    return {"name": family.name, "summary": summary, "description": description, "keys": keys}


def _key_name(key: dict[str, Any]) -> str:
    return str(key["name"]) if key["required"] else f"[{key['name']}]"


def _in_brief(entry: dict[str, Any]) -> str:
    summary = textwrap.fill(entry["summary"], 100, initial_indent=" " * 4, subsequent_indent=" " * 4)
    return f"{entry['name']}: {', '.join(map(_key_name, entry['keys']))}\n{summary}"


def _in_full(entry: dict[str, Any]) -> str:
    width = max((len(_key_name(key)) for key in entry["keys"]), default=0)
    keys = "\n".join(f"  {_key_name(key):<{width}}  {key['description']}" for key in entry["keys"])
    return f"{entry['name']}: {entry['description']}\n\n{keys}"
