"""The swept keys, and their values as numbers and as text."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from emulator.common.errors import InputError
from emulator.common.units import parse_duration, parse_rate, parse_ratio, parse_size
from emulator.settings.configuration import SWEEP_KEYS

Axes = Mapping[str, list[Any]]

_EXAMPLE = "sweep: {scheme.users: [25, 49, 81]}"
# By the last part of the key: its unit, and how it is read.
_QUANTITIES: dict[str, tuple[str, Callable[[object], Any]]] = {
    "file_size": ("bytes", parse_size),
    "frame_size": ("bytes", parse_size),
    "header_size": ("bytes", parse_size),
    "rate": ("bit/s", parse_rate),
    "delay": ("s", parse_duration),
    "timeout": ("s", parse_duration),
    "loss": ("ratio", parse_ratio),
    "memory": ("ratio", parse_ratio),
}


def parse_axes(value: object) -> Axes:
    """The lists under `sweep`, by dotted key. `{link: {loss: [...]}}` means `{link.loss: [...]}`."""
    if not isinstance(value, Mapping | None):
        raise InputError(f"sweep must map keys to lists, as in {_EXAMPLE}; got {repr(value)[:60]}")
    axes: dict[str, list[Any]] = {}
    for key, values in flatten(value or {}):
        if values is None:
            continue
        if key in axes:
            raise InputError(f"sweep: {key} is given twice")
        if key.partition(".")[0] in SWEEP_KEYS:
            raise InputError(f"sweep: {key} cannot be swept; `repeats: 5` goes beside `sweep`, not in it")
        if not isinstance(values, list) or not values:
            raise InputError(
                f"sweep: {key} must be a list of one or more values, as in {_EXAMPLE}; "
                f"got {repr(values)[:60]}"
            )
        axes[key] = values
    return axes


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted key and the value of everything that is not itself a mapping with content."""
    for key, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def unit_of(key: str) -> str | None:
    """The unit that `as_number` gives this key in."""
    quantity = _QUANTITIES.get(key.rpartition(".")[2])
    return quantity[0] if quantity else None


def as_number(key: str, value: object) -> int | float | None:
    """`1 kB` as 1000 and `5%` as 0.05, or None for a value that is no quantity."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if abs(value) < 1e30 else None
    if isinstance(value, str) and (quantity := _QUANTITIES.get(key.rpartition(".")[2])):
        with suppress(InputError):
            number = quantity[1](value)
            return number if isinstance(number, int) else float(number)
    return None


def as_text(value: object) -> str:
    """Text as it is, and anything else as JSON, which `--set` also reads."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
