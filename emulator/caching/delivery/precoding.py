"""Zero-forcing over GF(256): the linear, noiseless model of a server with L antennas.

User k hears x_0 + a_k·x_1 + ... + a_k^(L-1)·x_(L-1) of what the antennas send, with a_k = k + 1. So a packet
that is sent along the coefficients of a polynomial p reaches user k times p(a_k). Taking for p the product of
(x - a_j), over some users j, keeps the packet from just those.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Flags
from emulator.designs.fields import FiniteField
from emulator.pda.array import SymbolCells

Elements = NDArray[np.uint8]


@cache
def products() -> Elements:
    """The multiplication table of GF(256). Addition and subtraction there are both XOR."""
    elements = np.arange(256)
    return FiniteField(256).multiply(elements[:, None], elements).astype(np.uint8)


def channel_of(user: int) -> int:
    """The element a_k whose powers are a user's channel. Distinct ones make any L channels independent."""
    return user + 1


def precoders(cells: SymbolCells, lacks: Flags, antennas: int) -> Elements:
    """For each cell, its packet's coefficient on each antenna. `lacks[row, user]` says who has no star.

    The packet is kept from the other users of its symbol who lack its row. Here two users lack one row:

    >>> both = SymbolCells(np.array([0, 2]), np.array([0, 0]), np.array([0, 1]))
    >>> precoders(both, np.ones((1, 2), bool), antennas=2).tolist()  # x + 2, and x + 1.
    [[2, 1], [1, 1]]
    """
    degrees = np.diff(cells.starts)
    firsts, counts = cells.starts[:-1].repeat(degrees), degrees.repeat(degrees)
    coefficients = np.zeros((len(cells.rows), antennas), np.uint8)
    coefficients[:, 0] = 1
    for member in range(int(degrees.max(initial=0))):
        others = cells.columns[firsts + np.minimum(member, counts - 1)]
        hit = np.flatnonzero((member < counts) & (others != cells.columns) & lacks[cells.rows, others])
        before = coefficients[hit]
        after = products()[channel_of(0) + others[hit, None], before]
        after[:, 1:] ^= before[:, :-1]
        coefficients[hit] = after
    return coefficients


def as_heard_by(user: int, coefficients: Elements) -> Elements:
    """The factor by which a user hears each packet, given a row of coefficients for each."""
    times_channel, heard = products()[channel_of(user)], np.zeros(len(coefficients), np.uint8)
    for on_one_antenna in coefficients.T[::-1]:
        heard = times_channel[heard] ^ on_one_antenna
    return heard


def inverses(elements: Elements) -> Elements:
    """1/x for each of these, and 0 for 0."""
    table: Elements = (products() == 1).argmax(axis=1).astype(np.uint8)
    return table[elements]
