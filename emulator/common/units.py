"""Quantities as people type them (sizes, rates, times, ratios), and as people read them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any

from emulator.common.errors import InputError

# The exponent is short so that no spelling can ask for an astronomically large integer.
_NUMBER = r"[+-]?(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(\S*)")
_LONGEST_SPELLING = 100

_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
_PREFIXES |= {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}
_SIZES = {f"{prefix}B": scale for prefix, scale in _PREFIXES.items()} | {"": 1, "byte": 1, "bytes": 1}
_BITS_A_SECOND = {
    f"{prefix}{unit}": scale * bits
    for prefix, scale in _PREFIXES.items()
    for unit, bits in {"bit/s": 1, "bps": 1, "B/s": 8}.items()
}
_TIME_UNITS: dict[str, int | Fraction] = {
    "us µs μs": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    "s sec second seconds": 1,
    "min mins minute minutes": 60,
    "h hour hours": 3600,
    "d day days": 86_400,
}
_SECONDS = {name: seconds for names, seconds in _TIME_UNITS.items() for name in names.split()}


def _quantity(value: object, units: Mapping[str, int | Fraction], accepted: str) -> Fraction:
    text = str(value).strip()
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_SPELLING else None
    if match is None:
        raise InputError(f"cannot read {text[:_LONGEST_SPELLING]!r}; write {accepted}")
    number, unit = Fraction(match[1].replace("_", "")), match[2]
    if number < 0:
        raise InputError(f"{text!r} is negative; write {accepted}")
    if number > 10**30:
        raise InputError(f"{text!r} is too large; write {accepted}")
    if unit not in units and (number or unit):
        raise InputError(f"{text!r} is ambiguous; write {accepted}")
    return number * units.get(unit, 1)


def parse_size(value: object) -> int:
    """Parse a number of bytes, such as `1e6`, `1 MB` or `1 MiB`. `1 Mb` could be bits, and is refused."""
    accepted = "a number of bytes, alone or with B, kB, MB, GB, TB, KiB, MiB, GiB or TiB"
    size = _quantity(value, _SIZES, accepted)
    if size.denominator != 1:
        raise InputError(f"{value!r} is not a whole number of bytes")
    return int(size)


def parse_rate(value: object) -> float:
    """Parse a data rate, such as `100 Mbit/s`, `100 Mbps` or `12.5 MB/s`, into bits a second."""
    accepted = "a rate with bit/s, kbit/s, Mbit/s, Gbit/s (or Mbps), B/s, kB/s, MB/s or MiB/s"
    return float(_quantity(value, _BITS_A_SECOND, accepted))


def parse_duration(value: object) -> float:
    """Parse a time, such as `30 s`, `5 ms` or `2 min`, into seconds."""
    return float(_quantity(value, _SECONDS, "a time with us, ms, s, min, h or d, such as 30 s"))


def parse_ratio(value: object) -> Fraction:
    """Parse a ratio from 0 to 1, such as `1/2`, `0.5` or `50%`, exactly. The float `2/6` is 1/3."""
    accepted = "a ratio from 0 to 1 such as 1/2, 0.5 or 50%"
    parts = re.fullmatch(r"\s*(\d{1,2000})\s*/\s*(0*[1-9]\d{0,2000})\s*", str(value))
    if parts:
        ratio = Fraction(int(parts[1]), int(parts[2]))
    elif re.search("[/:,]", str(value)):
        raise InputError(f"cannot read {value!r}; write {accepted}")
    else:
        ratio = _quantity(value, {"": 1, "%": Fraction(1, 100)}, accepted)
        ratio = _simple_fraction(value, ratio)
    if ratio > 1:
        raise InputError(f"{value!r} is more than 1; write {accepted}")
    return ratio


def _simple_fraction(value: Any, decimal: Fraction) -> Fraction:
    """The simple fraction that `value` is the nearest float to, if it is a float or is spelled like one."""
    as_float: Any = type(value) if isinstance(value, Real) else float  # numpy has shorter floats.
    for digits in range(1, 8):  # With more, fractions are so dense that one would match by chance.
        simple = decimal.limit_denominator(10**digits)
        if simple == decimal or str(as_float(float(simple))) == str(value).strip():
            return simple
    return decimal


def format_count(count: int) -> str:
    """A count as text: `12,345`, or `1.01e+29` if it is too long to read."""
    if count < 10**15:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(count), 1)
    mantissa, carry = f"{10**fraction:.2e}".split("e")
    return f"{mantissa}e+{int(exponent) + int(carry)}"


def format_size(size: int) -> str:
    """A number of bytes as text in decimal units, such as `512 B` or `1.84 GB`."""
    if size >= 10**15:
        return f"{format_count(size)} B"
    return _with_prefix(size, "B", "kMGT") or f"{size} B"


def format_rate(bits_a_second: float) -> str:
    """A data rate as text, such as `2.97 Mbit/s`."""
    return _with_prefix(bits_a_second, "bit/s", "kMG") or f"{bits_a_second:.3g} bit/s"


def _with_prefix(amount: float, unit: str, prefixes: str) -> str | None:
    """An amount to three digits, with the largest of the decimal `prefixes` that it reaches, if any."""
    for power in range(len(prefixes), 0, -1):
        if amount >= 1000**power * 0.9995:
            return f"{amount / 1000**power:.3g} {prefixes[power - 1]}{unit}"
    return None


def format_duration(seconds: float) -> str:
    """A time as text in a fitting unit, such as `250 ms`, `42 s` or `1.5 min`."""
    for unit, scale in (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= scale:
            return f"{seconds / scale:.3g} {unit}"
    return f"{seconds * 1000:.3g} ms" if seconds else "0 s"


def format_share(share: float) -> str:
    """A share as a percentage, with digits enough that a little is not 0% and nearly all is not 100%.

    >>> [format_share(share) for share in (0.32, 0.000056, 0.9999, 1.0)]
    ['32%', '0.006%', '99.99%', '100%']
    """
    gap = min(share, 1 - share)
    # 101 and not 100, so that rounding error in a gap such as 1 - 0.9999 adds no digit.
    decimals = min(math.ceil(-math.log10(101 * gap)), 12) if 0 < gap < 0.009 else 0
    return f"{share:.{decimals}%}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun: `1 file`, or `1,200 files`. Give `plural` where adding an s will not do."""
    return f"{format_count(count)} {noun if count == 1 else plural or noun + 's'}"


def list_names(names: Sequence[str], most: int) -> str:
    """The first `most` names in quotes, and a count of the others: `'a', 'b' and 3 more`."""
    listed = ", ".join(map(repr, names[:most]))
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


def name_users(users: Iterable[int], noun: str = "user") -> str:
    """User numbers as text for a message, such as `user 3` or `users 0-4, 7`. Caches have another `noun`."""
    numbers = sorted(set(users))
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    named = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:20]]
    more = f" and more ({len(numbers)} in all)" if len(runs) > 20 else ""
    return f"{noun}{'s' * (len(numbers) != 1)} {', '.join(named)}{more}"
