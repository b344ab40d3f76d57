"""Turning any PDA into one that users deliver among themselves (Ji, Caire and Molisch).

A symbol in g cells cannot be sent by one of its users, who lacks its own packet. So each packet is cut into
g - 1 pieces, and each user sends the XOR of one piece of every other's packet. The result is again an array:
a row for each piece of a packet, and a sender for each symbol.
"""

import math
from collections.abc import Mapping

import numpy as np

from emulator.common.arrays import starts_of
from emulator.common.errors import InputError
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import require_buildable

# Symbols of many different sizes would need so many pieces that packets are cut into fewer, not quite evenly.
MOST_PIECES_FOR_MIXED_SIZES = 2520


def usual_pieces(degrees: Mapping[int, int]) -> int:
    """How many pieces to cut each packet into, for a base whose symbols stand in these numbers g of cells.

    It is the least common multiple of every g - 1. If the g differ, it is at most 2,520.
    """
    exact = math.lcm(*(max(degree - 1, 1) for degree in degrees))
    return exact if len(degrees) == 1 else min(exact, MOST_PIECES_FOR_MIXED_SIZES)


def transmissions_for(degree: int, pieces: int) -> int:
    """How many pieces' worth is sent for a symbol in `degree` cells: g/(g - 1) packets, rounded up."""
    return pieces if degree == 1 else -(-pieces * degree // (degree - 1))


def device_to_device(base: PDA, pieces: int) -> PDA:
    """The array in which each of `base`'s rows is `pieces` rows, and users send. Symbols go by sender.

    Every row of `base` must have a star. A symbol's users take turns to send, and
    each gets its pieces in the others' turns:

    >>> two_users = device_to_device(PDA([[-1, 0], [0, -1]]), pieces=1)
    >>> two_users.cell_texts(), two_users.network.senders.tolist()
    ([['*', '1'], ['2', '*']], [0, 1])
    """
    users, rows = base.parameters.K, base.parameters.F
    require_buildable(rows * pieces, users)
    is_star, where = base.cells == STAR, base.symbol_cells
    degrees = np.diff(where.starts)
    sent = np.array([transmissions_for(degree or 1, pieces) for degree in range(degrees.max(initial=0) + 1)])
    firsts = starts_of(sent[degrees])

    # Turn j of a symbol is its member j mod g's. A member's p-th piece comes in the p-th turn of the others.
    symbols = np.arange(len(degrees)).repeat(degrees)
    members, others = np.arange(len(symbols)) - where.starts[symbols], degrees[symbols, None] - 1
    rounds, place = np.divmod(np.arange(pieces), np.maximum(others, 1))
    turns = rounds * (others + 1) + place + ((place >= members[:, None]) & (others > 0))

    owners = np.arange(len(degrees)).repeat(sent[degrees])
    sending_cells = where.starts[owners] + (np.arange(firsts[-1]) - firsts[owners]) % degrees[owners]
    senders = where.columns[sending_cells].astype(np.int64)
    # A symbol in one cell is sent plain. The holders of its row share that work.
    alone = np.flatnonzero(degrees[owners] == 1)
    holder_starts, lonely_rows = starts_of(is_star.sum(axis=1)), where.rows[sending_cells[alone]]
    choice = alone % np.diff(holder_starts)[lonely_rows]
    senders[alone] = np.nonzero(is_star)[1][holder_starts[lonely_rows] + choice]

    cells = np.full((rows, pieces, users), STAR, np.int32)
    cells[where.rows, :, where.columns] = firsts[symbols, None] + turns
    return in_order_of_sender(PDA(cells.reshape(-1, users), senders=senders))


def require_every_row_cached(base: PDA) -> None:
    """Raise `InputError` if a row has no star, since no user could send it."""
    if len(bare := np.flatnonzero((base.cells != STAR).all(axis=1))):
        raise InputError(f"row {bare[0]} of the base has no star, so no user holds that packet to send it")


def in_order_of_sender(pda: PDA) -> PDA:
    """The same array with its symbols numbered by sender, so that each user has one turn in a round."""
    senders = pda.network.senders
    if senders is None or (np.diff(senders) >= 0).all():
        return pda
    numbers = np.full(len(senders) + 1, STAR, np.int32)  # A star picks the last.
    numbers[senders.argsort(kind="stable")] = np.arange(len(senders))
    return PDA(numbers[pda.cells], senders=np.sort(senders))
