"""A small run's array, with each XOR traced to its users."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emulator.caching.delivery.redundancy import find_basis
from emulator.common.errors import EmulatorError, InputError
from emulator.pda.array import PDA, STAR
from emulator.reports.html.report.counts import Counts
from emulator.schemes.registry import parse_scheme
from emulator.settings.configuration import Configuration

MOST_USERS, MOST_ROWS, MOST_SYMBOLS = 32, 72, 500


@dataclass(frozen=True)
class Term:
    """`user` gets this `packet` of this `file` from a transmission, and has its other terms cached."""

    user: int
    file: int | str
    packet: int


@dataclass(frozen=True)
class Transmission:
    label: str
    terms: list[Term]
    sent: bool


@dataclass(frozen=True)
class Trace:
    """`cells` has None for a star, and otherwise an index into `transmissions`.

    If the first round was just the array's XORs of one file a user, the trace is `literal` and has its
    demands. Otherwise a letter stands for whatever each user gets coded.
    """

    literal: bool
    demands: Sequence[int | str]
    cells: list[list[int | None]]
    transmissions: list[Transmission]


def trace_run(counts: Counts, configuration: Configuration | None) -> Trace | str:
    """The trace, or else why there is none."""
    scheme = counts.scheme
    if scheme.K > MOST_USERS or scheme.F > MOST_ROWS or scheme.S > MOST_SYMBOLS:
        return (
            f"arrays are traced up to K = {MOST_USERS}, F = {MOST_ROWS} and S = {MOST_SYMBOLS}; "
            "the command ccemu pda show draws larger ones"
        )
    if configuration is None:
        return "it is built from the settings, which cannot be read"
    try:
        pda = _rebuild(counts, configuration)
    except EmulatorError as error:
        return str(error)
    cells, files = pda.symbol_cells, [own for own in counts.first_demands if isinstance(own, int)]
    literal = counts.padded and len(files) == scheme.K and not counts.bytes.schedule
    demands: Sequence[int | str] = files if literal else [f"d{user}" for user in range(scheme.K)]
    dropped = literal and _drops_redundant(configuration)
    sent = find_basis(cells, np.unique(files, return_inverse=True)[1]).sent if dropped else range(scheme.S)
    transmissions = []
    for symbol in range(scheme.S):
        span = slice(cells.starts[symbol], cells.starts[symbol + 1])
        places = sorted(zip(cells.columns[span].tolist(), cells.rows[span].tolist(), strict=True))
        terms = [Term(user, demands[user], packet) for user, packet in places]
        transmissions.append(Transmission(pda.label(symbol), terms, symbol in sent))
    rows = [[None if cell == STAR else cell for cell in row] for row in pda.cells.tolist()]
    return Trace(literal, demands, rows, transmissions)


def _drops_redundant(configuration: Configuration) -> bool:
    delivery = configuration.values.get("delivery")
    return isinstance(delivery, dict) and delivery.get("drop_redundant") is True


def _rebuild(counts: Counts, configuration: Configuration) -> PDA:
    scheme = parse_scheme(configuration.values.get("scheme"), configuration.folder)
    size = scheme.parameters()
    if any(getattr(size, letter) != getattr(counts.scheme, letter) for letter in "KFZS"):
        raise InputError(f"the settings now give a {size} array, which is not the one that ran")
    return scheme.build()
