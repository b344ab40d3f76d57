"""An array as text, and its parameters beside the lower bounds."""

import dataclasses
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Context, Decimal
from fractions import Fraction

from rich.cells import cell_len

from emulator.common.units import format_count
from emulator.pda.array import PDA, STAR
from emulator.pda.bounds import pda_load_bound, uncoded_placement_bound
from emulator.pda.parameters import Parameters

_COUNTS = {"K": "users", "F": "packets a file", "Z": "stars a column", "S": "transmissions"}
_RATIOS = {
    "memory_ratio": "memory ratio Z/F",
    "load": "load S/F",
    "uncoded_load": "load without coding",
    "gain": "coding gain",
    "pda_load_bound": "lower bound, PDAs of this K, F, Z",
    "uncoded_placement_bound": "lower bound, uncoded placement",
}


@contextmanager
def long_integers() -> Iterator[None]:
    """Lift Python's limit of 4,300 digits on turning an integer into text, which F can pass."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def ratios(parameters: Parameters) -> dict[str, Fraction]:
    """Memory, loads, gain and both bounds, by the names that `--json` uses."""
    return {
        "memory_ratio": parameters.memory_ratio,
        "load": parameters.load,
        "uncoded_load": parameters.uncoded_load,
        "gain": parameters.gain,
        "pda_load_bound": pda_load_bound(parameters.K, parameters.F, parameters.Z),
        "uncoded_placement_bound": uncoded_placement_bound(parameters.K, parameters.memory_ratio),
    }


def summary_fields(parameters: Parameters) -> dict[str, int | str]:
    """K, F, Z and S as integers, and the ratios as exact text."""
    with long_integers():
        return dataclasses.asdict(parameters) | {key: str(ratio) for key, ratio in ratios(parameters).items()}


def summary_text(parameters: Parameters) -> str:
    """The same, one to a line."""
    rows = [(f"{key}, {meaning}", format_count(getattr(parameters, key))) for key, meaning in _COUNTS.items()]
    rows += [(_RATIOS[key], format_ratio(ratio)) for key, ratio in ratios(parameters).items()]
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows)


def format_ratio(ratio: Fraction) -> str:
    """`8`, `5/6 (0.83333)`, or the decimal alone where the fraction is too long to read."""
    if ratio.denominator == 1:
        return format_count(ratio.numerator)
    # Decimal, because such a ratio can be outside the range of a float.
    rounded = f"{Context(prec=5).divide(Decimal(ratio.numerator), Decimal(ratio.denominator)):g}"
    return f"{ratio} ({rounded})" if max(ratio.numerator, ratio.denominator) < 10**12 else f"about {rounded}"


def array_text(pda: PDA) -> str:
    """Aligned columns, which `read_pda` reads back."""
    rows = [["*" if cell == STAR else pda.label(cell) for cell in row] for row in pda.cells.tolist()]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        " ".join(" " * (width - cell_len(text)) + text for text, width in zip(row, widths, strict=True))
        for row in rows
    )
