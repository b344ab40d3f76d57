"""The two tables on a single run's page: its files, and its array with each XOR traced to its users."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.redundancy import find_basis
from emulator.caching.delivery.schedule import Terms, UncachedDemands
from emulator.common.errors import EmulatorError, InputError
from emulator.common.steps import finish
from emulator.common.terminal import printable
from emulator.common.units import name_users
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.reports.labels import shorten
from emulator.results.result import Result
from emulator.schemes.registry import parse_scheme
from emulator.settings.configuration import Configuration

MOST_FILES, _LONGEST_NAME = 200, 200
MOST_USERS, MOST_ROWS, MOST_SYMBOLS = 32, 72, 500


class FileRow(NamedTuple):
    """A row of the table of files: how the caches held the file, and who wanted it in the first round."""

    number: int
    name: str
    held: str
    wanted_by: str


def file_rows(result: Result) -> list[FileRow]:
    """The rows of the page's table of files. Of too many files, those wanted or held come first."""
    library = result["library"]
    if result["playback"] or (library["names"] is None and library["whole"] is None):
        return []
    users_of = defaultdict(list)
    for user, own in enumerate(_first_demands(result)):
        for file in dict.fromkeys([own] if isinstance(own, int) else own):
            users_of[file].append(user)
    tiers = dict.fromkeys(library["whole"] or (), "whole") | dict.fromkeys(library["coded"] or (), "coded")
    preferred = islice(chain(users_of, tiers, range(result["files"])), 3 * MOST_FILES)
    names = library["names"] or []
    return [
        FileRow(
            file,
            shorten(printable(names[file]), _LONGEST_NAME) if file < len(names) else "",
            "coded" if library["whole"] is None else tiers.get(file, "not at all"),
            name_users(users_of[file]) if file in users_of else "",
        )
        for file in sorted(list(dict.fromkeys(preferred))[:MOST_FILES])
    ]


def _first_demands(result: Result) -> list[int | list[int]]:
    """Each user's demand in the first round, or nothing if the result does not list them."""
    return (result["rounds"][0]["demands"] or []) if result["rounds"] else []


class TracedTerm(NamedTuple):
    """One term of an XOR on the page: this `packet` of this `file`, which is meant for this `user`."""

    user: int
    file: int | str
    packet: int


class TracedXor(NamedTuple):
    """The XOR of one symbol, as the page lists it. It is not `sent` if users derive it from the others."""

    label: str
    terms: list[TracedTerm]
    sent: bool
    sender: int | None


class TracedArray(NamedTuple):
    """A run's array as the page shows it, with the terms of each symbol's XOR.

    `cells` has None for a star, and otherwise an index into `transmissions`. If the first round was just the
    array's XORs of one file a user, it is `literal`. Otherwise its `demands` are letters.
    """

    literal: bool
    demands: Sequence[int | str]
    cells: list[list[int | None]]
    transmissions: list[TracedXor]


def trace_run(result: Result, configuration: Configuration | None) -> TracedArray | str:
    """Rebuild a small run's array and list each symbol's XOR, or return the reason why it cannot."""
    scheme = result["scheme"]
    if scheme["K"] > MOST_USERS or scheme["F"] > MOST_ROWS or scheme["S"] > MOST_SYMBOLS:
        return (
            f"arrays are traced up to K = {MOST_USERS}, F = {MOST_ROWS} and S = {MOST_SYMBOLS}; "
            "the command ccemu pda show draws larger ones"
        )
    if scheme["antennas"] > 1:
        return "with several antennas a symbol is a precoded sum, and no XOR; ccemu pda show draws the array"
    if configuration is None:
        return "it is built from the settings, which cannot be read"
    try:
        pda = _rebuild(result, configuration)
    except EmulatorError as error:
        return str(error)
    cells, files = pda.symbol_cells, [own for own in _first_demands(result) if isinstance(own, int)]
    as_in_paper = result["cache"]["policy"] == "padded" and len(files) == scheme["K"]
    literal = as_in_paper and not result["bytes"]["schedule"]
    demands: Sequence[int | str] = files if literal else [f"d{user}" for user in range(scheme["K"])]
    sent: Container[int] = range(scheme["S"])
    delivery = configuration.values.get("delivery")
    if literal and isinstance(delivery, dict) and delivery.get("drop_redundant") is True:
        sent = finish(find_basis(Terms.of_cells(cells), UncachedDemands.one_each(np.array(files)))).sent
    transmissions = []
    for symbol in range(scheme["S"]):
        span = slice(cells.starts[symbol], cells.starts[symbol + 1])
        places = sorted(zip(cells.columns[span].tolist(), cells.rows[span].tolist(), strict=True))
        terms = [TracedTerm(user, demands[user], packet) for user, packet in places]
        sender = None if pda.network.senders is None else int(pda.network.senders[symbol])
        transmissions.append(TracedXor(pda.label(symbol), terms, symbol in sent, sender))
    rows = [[None if cell == STAR else cell for cell in row] for row in pda.cells.tolist()]
    return TracedArray(literal, demands, rows, transmissions)


def _rebuild(result: Result, configuration: Configuration) -> PDA:
    scheme = parse_scheme(configuration.values.get("scheme"), configuration.folder)
    now, ran = scheme.parameters(), result["scheme"]
    if Parameters(ran["K"], ran["F"], ran["Z"], ran["S"]) != now:
        raise InputError(f"the settings now give a {now} array, which is not the one that ran")
    return scheme.build()
