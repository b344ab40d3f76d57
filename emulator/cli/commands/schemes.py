"""`ccemu schemes`: the schemes and their keys."""

import inspect
import shlex
import textwrap
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from emulator.cli.options import AsJson, print_json
from emulator.common.terminal import text_table

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo


def command(
    name: Annotated[str | None, typer.Argument(help="Describe this scheme in full.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the schemes with their keys, or describe one."""
    from emulator.schemes.registry import scheme_names

    entries = [_describe(each) for each in (scheme_names() if name is None else [name])]
    if as_json:
        print_json(entries if name is None else entries[0])
    elif name is None:
        print("\n".join(map(_in_brief, entries)))
        print("\nKeys in brackets are optional, and all take a `label`. `ccemu schemes NAME` explains them.")
    else:
        print(_in_full(entries[0]))


def _describe(name: str) -> dict[str, Any]:
    from emulator.schemes.examples import EXAMPLES
    from emulator.schemes.registry import scheme_class

    family = scheme_class(name)
    description = inspect.getdoc(family) or ""
    # A base class's keys would come first, and the scheme's own say more about it.
    inherited = family.__mro__[1].__annotations__
    keys = sorted((key for key in family.model_fields if key != "label"), key=lambda key: key in inherited)
    return {
        "name": family.name,
        "summary": description.partition("\n")[0],
        "description": description,
        "keys": [_describe_key(key, family.model_fields[key]) for key in keys],
        "example": {"name": family.name, **EXAMPLES[family.name]} if family.name in EXAMPLES else None,
    }


def _describe_key(name: str, field: "FieldInfo") -> dict[str, Any]:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    is_choice = get_origin(field.annotation) is Literal
    return {
        "name": name,
        "required": field.is_required(),
        "description": field.description or "",
        "values": list(map(str, get_args(field.annotation))) if is_choice else None,
        "default": None if default is None or isinstance(default, tuple) else f"{default!s:.60}",
    }


def _key_name(key: dict[str, Any]) -> str:
    return str(key["name"]) if key["required"] else f"[{key['name']}]"


def _in_brief(entry: dict[str, Any]) -> str:
    summary = textwrap.fill(entry["summary"], 100, initial_indent=" " * 4, subsequent_indent=" " * 4)
    return f"{entry['name']}: {', '.join(map(_key_name, entry['keys']))}\n{summary}"


def _in_full(entry: dict[str, Any]) -> str:
    keys = text_table((f"  {_key_name(key)}", _explained(key)) for key in entry["keys"])
    parts = [f"{entry['name']}: {entry['description']}", keys]
    if example := entry["example"]:
        words = [f"{key}={shlex.quote(_inline(value))}" for key, value in example.items() if key != "name"]
        command_line = f"ccemu pda info {entry['name']} {' '.join(words)}"
        parts.append(f"Example:\n  {command_line}\n  scheme: {_inline(example)}")
    return "\n\n".join(filter(None, parts))


def _explained(key: dict[str, Any]) -> str:
    values = key["values"] and " or ".join(key["values"])
    default = key["default"] and f"by default {key['default']}"
    return "; ".join(filter(None, (key["description"], values, default)))


def _inline(value: object) -> str:
    """As YAML on one line."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_inline(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return '"*"' if value == "*" else str(value)
