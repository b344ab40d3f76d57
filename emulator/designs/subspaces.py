"""Subspaces of GF(q)^k, each held as its basis in reduced row echelon form, many at a time."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emulator.designs.fields import Elements, FiniteField
from emulator.designs.integers import all_vectors, place_values
from emulator.designs.subsets import subset_members, subset_numbers


class Subspaces:
    """All subspaces of one dimension in GF(q)^k. `bases[i]` is the dimension x k basis of number i."""

    def __init__(self, field: FiniteField, k: int, dimension: int) -> None:
        self.field, self.k, self.dimension = field, k, dimension
        # Subspaces with the same pivot columns form a run, counted by their free entries as digits.
        self._pivots = subset_members(k, dimension)
        self._places = np.zeros((len(self._pivots), dimension, k), dtype=np.int32)
        sizes = []
        for pivots, places in zip(self._pivots, self._places, strict=True):
            free = np.arange(k) > pivots[:, None]
            free[:, pivots] = False
            places[free] = place_values(field.q, int(free.sum()))
            sizes.append(field.q ** int(free.sum()))
        self._starts = np.cumsum([0, *sizes])

    def __len__(self) -> int:
        return int(self._starts[-1])

    @cached_property
    def bases(self) -> Elements:
        """The reduced basis of every subspace. They are listed only on demand, since numbering needs none."""
        bases = np.zeros((len(self), self.dimension, self.k), dtype=np.int32)
        runs = np.split(bases, self._starts[1:-1])
        for pivots, places, run in zip(self._pivots, self._places, runs, strict=True):
            run[:, np.arange(self.dimension), pivots] = 1
            run[:, places > 0] = all_vectors(self.field.q, int(np.count_nonzero(places)))
        return bases

    def numbers(self, bases: Elements) -> NDArray[np.int64]:
        """The numbers of subspaces, from their reduced bases along the last two axes."""
        run = subset_numbers((bases != 0).argmax(axis=-1), self.k)
        numbers: NDArray[np.int64] = self._starts[run] + (bases * self._places[run]).sum(axis=(-2, -1))
        return numbers

    def complements(self) -> Elements:
        """For each subspace, one of dimension k - dimension that meets it only in 0; none is used twice.

        This is a perfect matching found without a search. Each column j without a pivot gives the
        complement a row e_j + b, with b on the pivot columns before j. That row is independent of the rest
        when b·x ≠ 1, where x is column j once the earlier rows are eliminated. Since x determines b one to
        one, the complement determines the subspace.
        """
        field, found = self.field, []
        for pivots, bases in zip(self._pivots, np.split(self.bases, self._starts[1:-1]), strict=True):
            rows = []
            for column in np.setdiff1d(np.arange(self.k), pivots):
                before = pivots[pivots < column]
                row = np.zeros((len(bases), 1, self.k), dtype=np.int32)
                row[:, 0, column] = 1
                row[:, 0, before] = _avoid_unit_product(field, bases[:, : len(before), column])
                rows.append(row)
                bases = row_reduce(field, _eliminate(field, bases, bases[:, :, column], row))
            found.append(row_reduce(field, np.concatenate(rows, axis=1)))
        return np.concatenate(found)


def embed(field: FiniteField, local: Elements, bases: Elements) -> Elements:
    """Subspaces of subspaces: entry (i, j) is the basis whose coordinates in `bases[i]` are `local[j]`.

    All bases are reduced. This is the product local[j]·bases[i], in which a pivot column merely picks a row.
    """
    each, pivots = np.arange(len(local)), (local != 0).argmax(axis=-1)
    has_no_pivot = np.ones((len(local), local.shape[-1]), dtype=bool)
    has_no_pivot[each[:, None], pivots] = False
    total = bases[:, pivots]
    for column in np.nonzero(has_no_pivot)[1].reshape(len(local), -1).T:
        total = field.add(total, field.multiply(local[each, :, column, None], bases[:, column, None]))
    return total


def _avoid_unit_product(field: FiniteField, x: Elements) -> Elements:
    """A permutation x -> b of the vectors, with b·x never 1."""
    b, paired = np.empty_like(x), x.shape[1] // 2 * 2
    b[:, 0:paired:2], b[:, 1:paired:2] = x[:, 1:paired:2], field.negate(x[:, 0:paired:2])  # These add 0.
    b[:, paired:] = field.add(field.invert(x[:, paired:]), 1)  # This adds 1 + x, or 0 for x = 0.
    return b


def _eliminate(field: FiniteField, matrices: Elements, multiples: Elements, row: Elements) -> Elements:
    return field.add(matrices, field.multiply(field.negate(multiples)[:, :, None], row))


def row_reduce(field: FiniteField, matrices: Elements) -> Elements:
    """The reduced row echelon forms of a stack of matrices with independent rows."""
    each, pivots = np.arange(len(matrices)), []
    for index in range(matrices.shape[1]):
        row = matrices[:, index]
        pivots.append((row != 0).argmax(axis=1))
        row = field.multiply(row, field.invert(row[each, pivots[-1]])[:, None])
        matrices = _eliminate(field, matrices, matrices[each, :, pivots[-1]], row[:, None])
        matrices[:, index] = row
    return np.take_along_axis(matrices, np.argsort(np.stack(pivots, axis=1), axis=1)[:, :, None], axis=1)
