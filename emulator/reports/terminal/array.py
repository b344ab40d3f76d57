"""An array as text, and its parameters beside the lower bounds."""

import dataclasses
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from emulator.common.terminal import notice, text_table
from emulator.common.units import format_count, name_users
from emulator.pda.array import PDA
from emulator.pda.bounds import network_bound, pda_load_bound, uncoded_placement_bound
from emulator.pda.grid import symbol_density, text_grid
from emulator.pda.network import SHARED_LINK, Topology
from emulator.pda.parameters import Parameters

_MOST_PRINTED_ROWS, _MOST_PRINTED_WIDTH = 64, 120
_COUNTS = {"K": "users", "F": "packets a file", "Z": "stars a column", "S": "transmissions"}
_RATIOS = {
    "memory_ratio": "memory ratio Z/F",
    "load": "load S/F",
    "uncoded_load": "load without coding",
    "gain": "coding gain",
    "pda_load_bound": "lower bound, PDAs of this K, F, Z",
    "uncoded_placement_bound": "lower bound, uncoded placement",
    "network_bound": "lower bound, arrays for this network",
}
_RATIOS_BY_NETWORK = {
    "multi_access": {"memory_ratio": "memory ratio of one cache"},
    "multi_antenna": {
        "load": "delivery time S/F",
        "uncoded_load": "time without coding, one antenna",
        "gain": "users served at once",
    },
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


def ratios(parameters: Parameters, topology: Topology = SHARED_LINK) -> dict[str, Fraction]:
    """An array's memory ratio, loads, gain and the bounds for its network, by their `--json` names."""
    memory = topology.describe(parameters).memory_ratio
    own = {
        "memory_ratio": memory,
        "load": parameters.load,
        "uncoded_load": parameters.uncoded_load,
        "gain": parameters.gain,
    }
    if topology != SHARED_LINK:
        return own | {"network_bound": network_bound(parameters.K, memory, topology)}
    return own | {
        "pda_load_bound": pda_load_bound(parameters.K, parameters.F, parameters.Z),
        "uncoded_placement_bound": uncoded_placement_bound(parameters.K, memory),
    }


def summary_fields(parameters: Parameters, topology: Topology = SHARED_LINK) -> dict[str, int | str]:
    """The JSON fields that describe an array: K, F, Z and S, its network, and its `ratios` as exact text."""
    network = {"caches": topology.caches, "reach": topology.reach} if topology.caches else {}
    with long_integers():
        exact = {key: str(ratio) for key, ratio in ratios(parameters, topology).items()}
        named = (
            {"topology": topology.name, "antennas": topology.antennas, **network} if topology.suffix else {}
        )
        return dataclasses.asdict(parameters) | named | exact


def summary_text(parameters: Parameters, topology: Topology = SHARED_LINK) -> str:
    """A table of an array's K, F, Z, S, loads, gain and lower bounds, one to a line."""
    names = _RATIOS | _RATIOS_BY_NETWORK.get(topology.name, {})
    rows = [("network", str(topology))] if topology != SHARED_LINK else []
    rows += [
        (f"{key}, {meaning}", format_count(getattr(parameters, key))) for key, meaning in _COUNTS.items()
    ]
    rows += [(names[key], format_ratio(ratio)) for key, ratio in ratios(parameters, topology).items()]
    return text_table(rows)


def format_ratio(ratio: Fraction) -> str:
    """A fraction as text: `8`, `5/6 (0.83333)`, or the decimal alone if the fraction is too long."""
    if ratio.denominator == 1:
        return format_count(ratio.numerator)
    # Decimal, because such a ratio can be outside the range of a float.
    rounded = f"{Context(prec=5).divide(Decimal(ratio.numerator), Decimal(ratio.denominator)):g}"
    return f"{ratio} ({rounded})" if max(ratio.numerator, ratio.denominator) < 10**12 else f"about {rounded}"


def print_array(pda: PDA) -> None:
    """Print a small array cell by cell, and a large one as tiles shaded by their share of symbols."""
    terminal_width = shutil.get_terminal_size().columns
    width = max(terminal_width, _MOST_PRINTED_WIDTH)
    if pda.parameters.F <= _MOST_PRINTED_ROWS and width >= 2 * pda.parameters.K:
        text = text_grid(pda.cell_texts())
        if len(text.partition("\n")[0]) <= width:
            print(text)
            return
    shades = " ░▒▓█" if sys.stdout.encoding.lower().startswith("utf") else " .:+#"
    density = symbol_density(pda.cells, terminal_width // 2, terminal_width)
    levels = np.where(density == 1, len(shades) - 1, np.ceil(density * (len(shades) - 2))).astype(int)
    print("\n".join("".join(shades[level] for level in row) for row in levels.tolist()))
    notice(f"Blank is stars alone, {shades[-1]} symbols alone. -o FILE.png draws more detail.")


def print_network(pda: PDA) -> None:
    """Print what a small array's network adds to its cells: the shared caches, or who sends each symbol."""
    network = pda.network
    if max(pda.cells.shape) > _MOST_PRINTED_ROWS or network.topology.caches > _MOST_PRINTED_ROWS:
        return
    if network.stored is not None and network.access is not None:
        print(
            f"\nThe rows that each cache stores:\n{text_grid(np.where(network.stored, '*', '.').tolist())}\n"
        )
        print(
            text_table(
                (f"User {user} reads", name_users(own, "cache")) for user, own in enumerate(network.access)
            )
        )
    if network.senders is not None:
        sent = [np.flatnonzero(network.senders == user).tolist() for user in range(pda.parameters.K)]
        labels = (" ".join(map(pda.label, own)) or "nothing" for own in sent)
        print("\n" + text_table((f"User {user} sends", text) for user, text in enumerate(labels)))
