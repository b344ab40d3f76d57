"""Schemes by name."""

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from emulator.common.errors import InputError
from emulator.common.models import suggest
from emulator.pda.array import as_pda, is_array
from emulator.schemes.base import Scheme
from emulator.schemes.derived import DERIVED

# Each is imported when first used, so a run pays only for its own scheme.
SCHEMES = {
    "nhsdp": "emulator.schemes.families.nhsdp:NHSDP",
    "difference_set": "emulator.schemes.families.difference_set:DifferenceSet",
    "file": "emulator.schemes.custom.file:ArrayFile",
    "array": "emulator.schemes.custom.given:GivenArray",
    "mn": "emulator.schemes.families.mn:MN",
    "partition_a": "emulator.schemes.families.partition:PartitionA",
    "partition_b": "emulator.schemes.families.partition:PartitionB",
    "cwzw": "emulator.schemes.families.cwzw:CWZW",
    "wclc": "emulator.schemes.families.wclc:WCLC",
    "ytcc": "emulator.schemes.families.ytcc:YTCC",
    "wccls": "emulator.schemes.families.wccls:WCCLS",
    "cksm1": "emulator.schemes.families.cksm:CKSM1",
    "cksm2": "emulator.schemes.families.cksm:CKSM2",
    "ask1": "emulator.schemes.families.ask:ASK1",
    "ask2": "emulator.schemes.families.ask:ASK2",
    "zcw": "emulator.schemes.families.zcw:ZCW",
    "wcwl": "emulator.schemes.families.wcwl:WCWL",
    "mr": "emulator.schemes.families.mr:MR",
    "xxgl": "emulator.schemes.families.xxgl:XXGL",
    "ast": "emulator.schemes.families.ast:AST",
    "random": "emulator.schemes.families.random:RandomCaches",
    "uncoded": "emulator.schemes.transforms.uncoded:Uncoded",
    **DERIVED,
}
# The user's own, from `@emulator.scheme`.
registered: dict[str, type[Scheme]] = {}


def scheme_names() -> list[str]:
    return [*SCHEMES, *registered]


def normal_name(name: object) -> str:
    return str(name).strip().lower().replace("-", "_")


def register(family: type[Scheme]) -> None:
    """A second of one name replaces the first, as when a notebook's cell is run again."""
    if family.name in SCHEMES:
        raise InputError(f"{family.name!r} is a built-in scheme; choose another name")
    registered[family.name] = family


def scheme_class(name: object) -> type[Scheme]:
    """The family called `name`, in any letter case."""
    if own := registered.get(normal_name(name)):
        return own
    location = SCHEMES.get(normal_name(name))
    if location is None:
        raise InputError(
            f"unknown scheme {name!r}; {suggest(name, scheme_names())} "
            "(for your own, see `@emulator.scheme` and `--plugin`)"
        )
    module, _, attribute = location.partition(":")
    family: type[Scheme] = getattr(importlib.import_module(module), attribute)
    return family


def parse_scheme(spec: object, folder: Path | None = None) -> Scheme:
    """The scheme for an array, or for a mapping with a name and keys. Paths start from `folder`."""
    if isinstance(spec, Scheme):
        return spec
    if is_array(spec):
        spec = {"name": "array", "array": as_pda(spec)}
    if not isinstance(spec, Mapping) or "name" not in spec:
        cramped = isinstance(spec, Mapping) and any(":" in str(key) for key in spec)
        hint = "; YAML needs a space after each colon" if cramped else ""
        raise InputError(f"a scheme is a mapping with a name, such as {{name: nhsdp, users: 25, n: 2}}{hint}")
    family = scheme_class(spec["name"])
    try:
        return family.parse({key: value for key, value in spec.items() if key != "name"}, folder)
    except InputError as error:
        raise type(error)(f"{family.name}: ", error) from None


def _parse_nested(spec: Any, info: ValidationInfo) -> Scheme:
    return parse_scheme(spec, (info.context or {}).get("folder"))


# The type of a field that holds any scheme.
AnyScheme = Annotated[Scheme, PlainValidator(_parse_nested), PlainSerializer(lambda scheme: scheme.spec())]
