"""The two CKSM schemes, from the subspaces of GF(q)^k."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.fields import FiniteField
from emulator.designs.integers import require_prime_power
from emulator.designs.subsets import subset_members, subset_numbers, subset_splits
from emulator.designs.subspaces import Subspaces, embed, row_reduce
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, batches, require
from emulator.schemes.counting import binomial, bounded, bounded_parameters, gaussian_binomial, power


class _CKSM(RegularScheme):
    q: Positive = Field(description="the order of the field, a prime power")
    k: Positive = Field(description="the dimension of the space")
    m: Positive = Field(description="the dimension that is joined to a user's")
    t: Positive = Field(description="the dimension of a user")

    def check_keys(self) -> None:
        require_prime_power(self.q)
        require(self.m + self.t <= self.k, "m + t <= k", m=self.m, t=self.t, k=self.k)


class CKSM1(_CKSM):
    """A PDA on independent sets of projective points: t make a user, m a packet and m + t a symbol.

    A cell is a star unless its row and column are independent together, and then its symbol is their union.
    """

    name = "cksm1"

    def _count_sets(self, size: int) -> int:
        """How many independent sets of `size` projective points there are."""
        q, count = self.q, 1
        vectors = power(q, self.k)
        for held in range(size):
            count = bounded(count * ((vectors - q**held) // (q - 1)) // (held + 1))
        return count

    def parameters(self) -> Parameters:
        users, rows, symbols = (self._count_sets(size) for size in (self.t, self.m, self.m + self.t))
        missing = symbols * binomial(self.m + self.t, self.t) // users
        return bounded_parameters(K=users, F=rows, Z=rows - missing, S=symbols)

    def construct_array(self) -> PDA:
        points = Subspaces(FiniteField(self.q), self.k, 1)
        sets = [np.zeros((1, 0), dtype=np.int32), subset_members(len(points), 1)]
        while len(sets) <= self.m + self.t:
            sets.append(_extend_independent(points, sets[-1]))
        row_of, column_of = (_positions(sets[size], len(points)) for size in (self.m, self.t))
        in_user, in_packet = subset_splits(self.m + self.t, self.t)
        cells = np.full((len(sets[self.m]), len(sets[self.t])), STAR, dtype=np.int32)
        for batch in batches(len(sets[-1]), in_user.size + in_packet.size):
            unions = sets[-1][batch]
            rows = row_of[subset_numbers(unions[:, in_packet], len(points))]
            columns = column_of[subset_numbers(unions[:, in_user], len(points))]
            cells[rows, columns] = np.arange(batch.start, batch.stop)[:, None]
        return PDA(cells)


def _extend_independent(points: Subspaces, sets: NDArray[np.int32]) -> NDArray[np.int32]:
    """Every way to add, to one of the sets, a later point outside its span."""
    field, larger = points.field, []
    combinations = Subspaces(field, sets.shape[1], 1).bases
    for batch in batches(len(sets), len(points) + len(combinations) * points.k):
        members = sets[batch]
        spans = embed(field, combinations, row_reduce(field, points.bases[members, 0]))
        allowed = np.arange(len(points)) > members[:, -1:]
        np.put_along_axis(allowed, points.numbers(spans), False, axis=1)
        which, point = np.nonzero(allowed)
        larger.append(np.column_stack([members[which], point.astype(np.int32)]))
    return np.concatenate(larger)


def _positions(sets: NDArray[np.int32], points: int) -> NDArray[np.int32]:
    """A table from a subset's number to its place in `sets`."""
    numbers = subset_numbers(sets, points)
    table = np.zeros(numbers.max() + 1, dtype=np.int32)
    table[numbers] = np.arange(len(sets))
    return table


class CKSM2(_CKSM):
    """A PDA on nested subspaces of GF(q)^k: users have dimension t, packets m + t and symbols m.

    A cell is a star unless the user lies in the packet. Its symbol is a complement of the user within the
    packet, a different one for each user.
    """

    name = "cksm2"

    def parameters(self) -> Parameters:
        q, k, m, t = self.q, self.k, self.m, self.t
        rows = gaussian_binomial(k, m + t, q)
        users, missing = gaussian_binomial(k, t, q), gaussian_binomial(k - t, m, q)
        return bounded_parameters(K=users, F=rows, Z=rows - missing, S=gaussian_binomial(k, m, q))

    def construct_array(self) -> PDA:
        k, m, t = self.k, self.m, self.t
        if m + t == k:  # One packet, which nobody caches; its bases would dwarf the array.
            return PDA(np.arange(self.parameters().K, dtype=np.int32)[None])
        field = FiniteField(self.q)
        users, packets, symbols = (Subspaces(field, k, dimension) for dimension in (t, m + t, m))
        inside = Subspaces(field, m + t, t)
        complements = inside.complements()
        cells = np.full((len(packets), len(users)), STAR, dtype=np.int32)
        for batch in batches(len(packets), len(inside) * (m + t) * k):
            columns = users.numbers(embed(field, inside.bases, packets.bases[batch]))
            held = symbols.numbers(embed(field, complements, packets.bases[batch]))
            np.put_along_axis(cells[batch], columns, held, axis=1)
        return PDA(cells)
