"""The swept keys, and their values as numbers and as text."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from emulator.common.errors import InputError
from emulator.common.units import parse_duration, parse_rate, parse_ratio, parse_size
from emulator.settings.configuration import SWEEP_KEYS
from emulator.settings.run import parse_cache_size

Axes = Mapping[str, list[Any]]
Number = int | float

_EXAMPLE = "sweep: {scheme.users: [25, 49, 81]}"


def _requests(value: object) -> int:
    return parse_size(re.sub(r"(?i)requests?\s*$", "", str(value)))


_BYTES, _SECONDS, _RATIO = {"bytes": parse_size}, {"s": parse_duration}, {"ratio": parse_ratio}
_RATE = {"bit/s": parse_rate}
# By the key, or its last part: how it is read in each of its units, the usual one first.
_QUANTITIES: dict[str, Mapping[str, Callable[[object], Any]]] = {
    **dict.fromkeys(["file_size", "frame_size", "header_size"], _BYTES),
    **dict.fromkeys(["delay", "timeout", "duration", "segment", "startup", "buffer"], _SECONDS),
    **dict.fromkeys(["loss", "memory", "busy", "demands.history"], _RATIO),
    **dict.fromkeys(["rate", "bitrate"], _RATE),
    "cache.size": _BYTES,
    "demands.window": _SECONDS | {"requests": _requests},
}
# Of the result's numbers, by the first part of the key.
_SECTION_UNITS = {"bytes": "bytes", "baselines": "bytes", "baseline_wire": "bytes", "seconds": "s"}


def parse_axes(value: object) -> Axes:
    """The checked lists under `sweep`, by dotted key. `{link: {loss: [...]}}` means `{link.loss: [...]}`."""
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
    """Each value inside nested mappings, with its dotted key: `{a: {b: 1}}` gives `("a.b", 1)`."""
    for key, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _parsers(key: str) -> Mapping[str, Callable[[object], Any]]:
    return _QUANTITIES.get(key) or _QUANTITIES.get(key.rpartition(".")[2], {})


def unit_of(key: str) -> str | None:
    """The usual unit of a setting, or of a number in a result."""
    if key.endswith(".bytes"):
        return "bytes"
    if key.startswith("playback.rate."):
        return "bit/s"
    if key.endswith(".ratio"):
        return "ratio"
    return _SECTION_UNITS.get(key.partition(".")[0]) or next(iter(_parsers(key)), None)


def as_quantity(key: str, value: object) -> tuple[Number, str | None] | None:
    """A setting's value as a number and its unit, such as `1 kB` as (1000, "bytes"). None for a word."""
    with suppress(InputError):
        if key == "cache.size" and isinstance(share := parse_cache_size(value), Fraction):
            return float(share), "ratio"
    if isinstance(value, Number) and not isinstance(value, bool):
        return (value, unit_of(key)) if abs(value) < 1e30 else None
    for unit, parse in _parsers(key).items() if isinstance(value, str) else ():
        with suppress(InputError):
            number = parse(value)
            return number if isinstance(number, int) else float(number), unit
    return None


def as_quantities(key: str, values: Iterable[object]) -> tuple[list[Number], str | None] | None:
    """A swept key's values as numbers, with their one unit. None if one is no number, or the units differ."""
    quantities = [as_quantity(key, value) for value in values]
    found = [quantity for quantity in quantities if quantity]
    units = {unit for number, unit in found if number} or {unit_of(key)}  # Zero is zero in any unit.
    if len(found) < len(quantities) or len(units) > 1:
        return None
    return [number for number, _ in found], units.pop()


def as_text(value: object) -> str:
    """A value as text that `--set` reads back: a string as it is, and anything else as JSON."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
