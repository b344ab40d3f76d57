"""What one user must know in order to decode. Its size grows with the user's column, not with the array."""

from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.precoding import Elements, as_heard_by, inverses, products
from emulator.caching.delivery.schedule import Terms
from emulator.caching.extents import Extents, JoinedParts, Numbers
from emulator.common.arrays import Flags, Indices
from emulator.common.errors import ProtocolError
from emulator.pda.array import PDA, STAR


class Plan(NamedTuple):
    """For each piece that a user lacks: the transmission that carries it, and the terms to take out of that.

    Piece i is the user's joined packets in `rows[i]`, from `offsets[i]` up to the next piece. Pieces are in
    order. `others` has, for each piece, the other users' terms that it was XORed with. Usually one of
    `transmissions` carries each piece; `by_piece` says which they are if several must be added up.

    With several antennas, the user hears its own piece times some factor. `scales[i]` is the inverse of that,
    and the coefficients of `others` are as the user hears them, times the same inverse.
    """

    rows: Indices
    offsets: Numbers
    by_piece: Extents
    transmissions: Indices
    others: Terms
    scales: Elements | None = None

    def pieces(self, joined_bytes: int) -> JoinedParts:
        """The pieces that make up each of the rows that the user lacks, if a row has so many bytes."""
        if isinstance(self.offsets, int):
            return JoinedParts(Extents(len(self.rows), joined_bytes), Extents(len(self.rows), 1))
        ends = np.append(self.offsets[1:], 0)
        row_edges = np.flatnonzero(np.append(self.offsets, 0) == 0)
        lengths = np.where(ends == 0, joined_bytes, ends) - self.offsets
        return JoinedParts(Extents.of(lengths), Extents.of(np.diff(row_edges)))


def plan_from_array(user: int, pda: PDA, terms: Terms) -> Plan:
    """A user's plan for every round that follows the array, made from the symbols in its column."""
    column = pda.cells[:, user].copy()
    rows = np.flatnonzero(column != STAR)
    members = terms.only(column[rows])
    if members.coefficients is None:
        return _plan(user, members, rows, 0, column[rows])
    heard, is_own = as_heard_by(user, members.coefficients), members.users == user
    scales = inverses(heard[is_own])
    # The precoders keep from this user every packet that it does not hold.
    held = np.flatnonzero(column[members.rows] == STAR)
    pieces = members.by_xor.part_at(held)
    by_piece = Extents.of(np.bincount(pieces, minlength=len(rows)))
    factors = products()[scales[pieces], heard[held]]
    others = Terms(by_piece, members.users[held], members.rows[held], 0, factors[:, None])
    return Plan(rows, 0, Extents(len(rows), 1), column[rows], others, scales)


def plan_from_description(
    user: int, terms: Terms, xors: Extents, cached_rows: Flags, joined_bytes: int
) -> Plan:
    """A user's plan for one round of searched XORs. Raises `ProtocolError` if it could not decode."""
    own = np.flatnonzero(terms.users == user) if joined_bytes else np.zeros(0, np.intp)
    own = own[terms.rows[own].argsort(kind="stable")]
    rows, offsets = terms.rows[own], np.broadcast_to(terms.offsets, len(terms.rows))[own]
    transmissions = terms.by_xor.part_at(own)
    lengths = np.minimum(xors.length(transmissions), joined_bytes - offsets)
    received = np.bincount(rows, lengths, len(cached_rows))
    if (lengths <= 0).any() or (received != joined_bytes * ~cached_rows).any():
        raise ProtocolError(f"the schedule does not bring user {user} each missing piece once")
    plan = _plan(user, terms.only(transmissions), rows, offsets, transmissions)
    if len(plan.others.rows) != plan.others.by_xor.total or not cached_rows[plan.others.rows].all():
        raise ProtocolError(f"the schedule names a piece that user {user} does not hold")
    return plan


def _plan(user: int, members: Terms, rows: Indices, offsets: Numbers, transmissions: Indices) -> Plan:
    """The plan for pieces that come in plain XORs, whose terms are `members`."""
    is_other = members.users != user
    by_piece = Extents.of(members.by_xor.lengths - 1 if len(rows) else 0, len(rows))
    starts = members.offsets if isinstance(members.offsets, int) else members.offsets[is_other]
    others = Terms(by_piece, members.users[is_other], members.rows[is_other], starts)
    return Plan(rows, offsets, Extents(len(rows), 1), transmissions, others)
