"""Finding a scheme's class by its name, and making a scheme from a mapping of keys."""

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from emulator.common.errors import InputError, errors_about
from emulator.common.models import suggest
from emulator.pda.array import as_pda, is_array
from emulator.schemes.base import Scheme

# Each is imported when first used, so a run pays only for its own scheme.
SCHEMES = {
    "nhsdp": "emulator.schemes.families.nhsdp:NHSDP",
    "difference_set": "emulator.schemes.families.planes:DifferenceSet",
    "file": "emulator.schemes.custom.given:ArrayFile",
    "array": "emulator.schemes.custom.given:GivenArray",
    "mn": "emulator.schemes.families.mn:MN",
    "partition_a": "emulator.schemes.families.wclc:PartitionA",
    "partition_b": "emulator.schemes.families.wclc:PartitionB",
    "cwzw": "emulator.schemes.families.wclc:CWZW",
    "wclc": "emulator.schemes.families.wclc:WCLC",
    "ytcc": "emulator.schemes.families.ytcc:YTCC",
    "wccls": "emulator.schemes.families.hamming:WCCLS",
    "cksm1": "emulator.schemes.families.cksm:CKSM1",
    "cksm2": "emulator.schemes.families.cksm:CKSM2",
    "ask1": "emulator.schemes.families.planes:ASK1",
    "ask2": "emulator.schemes.families.planes:ASK2",
    "zcw": "emulator.schemes.families.hamming:ZCW",
    "wcwl": "emulator.schemes.families.cyclic:WCWL",
    "mr": "emulator.schemes.families.cyclic:MR",
    "xxgl": "emulator.schemes.families.cyclic:XXGL",
    "ast": "emulator.schemes.families.ast:AST",
    "random": "emulator.schemes.families.random:RandomCaches",
    "access_cyclic": "emulator.schemes.families.multi_access:AccessCyclic",
    "access_subsets": "emulator.schemes.families.multi_access:AccessSubsets",
    "d2d": "emulator.schemes.transforms.d2d:DeviceToDevice",
    "antenna_mn": "emulator.schemes.families.multi_antenna:AntennaMN",
    "antenna_copies": "emulator.schemes.families.multi_antenna:AntennaCopies",
    "half_sum": "emulator.schemes.families.multi_antenna:HalfSum",
    "uncoded": "emulator.schemes.transforms.resizing:Uncoded",
    "conjugate": "emulator.schemes.transforms.exchanging:Conjugate",
    "grouping": "emulator.schemes.transforms.resizing:Grouping",
    "subset": "emulator.schemes.transforms.resizing:Subset",
    "product": "emulator.schemes.transforms.combining:Product",
    "sharing": "emulator.schemes.transforms.combining:Sharing",
    "join": "emulator.schemes.transforms.combining:Join",
    "transpose": "emulator.schemes.transforms.exchanging:Transpose",
    "trim": "emulator.schemes.transforms.resizing:Trim",
    # These two live in `planning`, which lies above this package. They are named here, as text, because
    # `planning` could register them only by being imported, and a run that uses neither should not load it.
    "atlas": "emulator.planning.schemes:AtlasArray",
    "best": "emulator.planning.schemes:Best",
}
# The user's own, from `@emulator.scheme`.
registered: dict[str, type[Scheme]] = {}


def scheme_names() -> list[str]:
    """The names of all schemes: the built-in ones, and then those that the user has registered."""
    return [*SCHEMES, *registered]


def normal_name(name: object) -> str:
    """A scheme's name as the registry spells it: in lower case, with underscores for hyphens."""
    return str(name).strip().lower().replace("-", "_")


def register(family: type[Scheme]) -> None:
    """Add a user's scheme class to the registry, replacing any earlier one of theirs with that name."""
    if family.name in SCHEMES:
        raise InputError(f"{family.name!r} is a built-in scheme; choose another name")
    registered[family.name] = family


def scheme_class(name: object) -> type[Scheme]:
    """The class of the scheme called `name`, in any letter case. An unknown name is an `InputError`."""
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
    """Make a validated `Scheme` from a mapping with a name and keys, or from an array.

    Relative paths start from `folder`.
    """
    if isinstance(spec, Scheme):
        return spec
    if is_array(spec):
        spec = {"name": "array", "array": as_pda(spec)}
    if not isinstance(spec, Mapping) or "name" not in spec:
        lacks_space = isinstance(spec, Mapping) and any(":" in str(key) for key in spec)
        hint = "; YAML needs a space after each colon" if lacks_space else ""
        raise InputError(f"a scheme is a mapping with a name, such as {{name: nhsdp, users: 25, n: 2}}{hint}")
    family = scheme_class(spec["name"])
    with errors_about(family.name):
        return family.parse({key: value for key, value in spec.items() if key != "name"}, folder)


def _parse_nested(spec: Any, info: ValidationInfo) -> Scheme:
    return parse_scheme(spec, (info.context or {}).get("folder"))


# The type of a field that holds any scheme.
AnyScheme = Annotated[Scheme, PlainValidator(_parse_nested), PlainSerializer(lambda scheme: scheme.spec())]
