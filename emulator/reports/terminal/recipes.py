"""A scheme mapping as a person reads it: on one line, or step by step."""

from collections.abc import Iterator, Mapping
from typing import Any

from emulator.common.units import counted
from emulator.schemes.registry import parse_scheme

Spec = Mapping[str, Any]

_LONGEST_SINGLE_LINE = 60


def _parts(spec: Spec) -> list[tuple[int, Spec]]:
    """The schemes that this one is made from, each after its number of copies."""
    parts = spec.get("parts") or spec.get("factors") or ([spec["base"]] if "base" in spec else [])
    return list(zip(spec.get("copies") or [1] * len(parts), parts, strict=True))


def _cuts(spec: Spec) -> str:
    counts = {noun: len(spec.get(f"drop_{noun}s", ())) for noun in ("user", "row")}
    cuts = [counted(count, noun) for noun, count in counts.items() if count]
    return f"less {' and '.join(cuts) or 'some symbols'}"


def recipe_line(spec: Spec) -> str:
    """A scheme's mapping as one line of text, such as `mn(users=10, t=1) × mn(users=10, t=1)`."""
    name, keys = spec["name"], {key: value for key, value in spec.items() if key != "name"}
    if name == "product":
        return " × ".join(map(recipe_line, spec["factors"]))
    if name in ("sharing", "join"):
        terms = [f"{copies} of {recipe_line(part)}" for copies, part in _parts(spec)]
        terms += [f"{spec[end]} {end}" for end in ("cached", "uncached") if end in spec]
        return f"{name}({' + '.join(terms)})"
    if name == "trim":
        return f"trim({recipe_line(spec['base'])}, {_cuts(spec)})"
    if name == "atlas":
        return f"atlas({spec['array']})"
    if "access" in keys:
        keys["access"] = "the array's"
    if "blocks" in keys and name == "nhsdp":
        return f"nhsdp(users={spec['users']}, catalogue b={len(spec['blocks'])})"
    arguments = (recipe_line(value) if key == "base" else f"{key}={value}" for key, value in keys.items())
    return f"{name}({', '.join(arguments)})"


def _step(spec: Spec) -> str:
    """What one transform does to the lines below it."""
    users = spec.get("users", 0)
    return {
        "sharing": "one below the other:",
        "join": "side by side:",
        "product": "the product of:",
        "conjugate": "rows and symbols exchanged in:",
        "transpose": f"users and rows exchanged in{f' the {users} fullest rows of' if users else ''}:",
        "grouping": f"{counted(users, 'user')} in groups of:",
        "subset": f"the first {counted(users, 'user')} of:",
        "antenna_copies": f"for {spec.get('antennas')} antennas, as many copies of:",
        "d2d": "sent by the users themselves:",
        "trim": f"this, {_cuts(spec)}:",
    }.get(spec["name"], f"{spec['name']} of:")


def _steps(spec: Spec, indent: str, copies: int) -> Iterator[str]:
    parts = _parts(spec)
    times = f"{copies} × " if copies > 1 else ""
    yield f"{indent}{times}{parse_scheme(spec).parameters()} {_step(spec) if parts else recipe_line(spec)}"
    for count, part in parts:
        yield from _steps(part, indent + "  ", count)
    for end, who in (("cached", "everyone"), ("uncached", "no one")) if parts else ():
        if end in spec:
            yield f"{indent}  {counted(spec[end], 'row')} that {who} caches"


def recipe_lines(spec: Spec) -> list[str]:
    """A scheme's mapping as text: one line if that is short, and else an indented line for each step."""
    line = recipe_line(spec)
    return [line] if len(line) <= _LONGEST_SINGLE_LINE else list(_steps(spec, "", 1))
