"""The YTCC scheme."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from emulator.common.models import NonNegative, Positive
from emulator.designs.subsets import subset_members, subset_numbers, subset_splits
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import RegularScheme, batches, require
from emulator.schemes.counting import binomial, bounded_parameters


class YTCC(RegularScheme):
    """A PDA whose rows and columns are subsets of H points: K = C(H, a) users at F = C(H, z).

    Rows are z-subsets B, columns are a-subsets A, and the cell is a star unless |A ∩ B| = r. The symbol is
    the symmetric difference together with either A ∩ B or A - B, whichever gives fewer symbols.
    """

    name = "ytcc"

    H: Positive = Field(description="the number of points")
    a: Positive = Field(description="the size of a user's subset")
    z: Positive = Field(description="the size of a packet's subset")
    r: NonNegative = Field(description="how many points a user shares with a packet that it lacks")

    def check_keys(self) -> None:
        H, a, z, r = self.H, self.a, self.z, self.r
        require(r < a < H, "r < a < H", r=r, a=a, H=H)
        require(r < z < H, "r < z < H", r=r, z=z, H=H)
        require(a + z <= H + r, "a + z <= H + r", a=a, z=z, H=H, r=r)

    def parameters(self) -> Parameters:
        H, a, z, r = self.H, self.a, self.z, self.r
        n, rows = a + z - 2 * r, binomial(H, z)
        return bounded_parameters(
            K=binomial(H, a),
            F=rows,
            Z=rows - binomial(a, r) * binomial(H - a, z - r),
            S=binomial(H, n) * min(binomial(H - n, r), binomial(n, a - r)),
        )

    def construct_array(self) -> PDA:
        H, a, z, r = self.H, self.a, self.z, self.r
        # Naming users or packets by their complements gives the same PDA, and keeps the subsets short.
        if 2 * a > H:
            a, r = H - a, z - r
        if 2 * z > H:
            z, r = H - z, a - r
        n = a + z - 2 * r
        differences = subset_members(H, n)
        shared = subset_members(H - n, r)  # Counted among the points outside the difference.
        only_user, only_packet = subset_splits(n, a - r)
        # The axes are the difference, the intersection and the split of the difference.
        by_shared, by_split = np.ogrid[: len(shared), : len(only_user)]
        variant = by_shared if len(shared) <= len(only_user) else by_split
        cells = np.full((binomial(H, z), binomial(H, a)), STAR, dtype=np.int32)
        for batch in batches(len(differences), len(shared) * len(only_user) * (a + z)):
            difference = differences[batch]
            common = np.tile(shared, (len(difference), 1, 1))
            for point in difference.T:
                common += common >= point[:, None, None]
            rows = _number_unions(common, difference[:, only_packet], H)
            columns = _number_unions(common, difference[:, only_user], H)
            cells[rows, columns] = np.arange(batch.start, batch.stop)[:, None, None] * variant.size + variant
        return PDA(cells)


def _number_unions(left: NDArray[np.int32], right: NDArray[np.int32], points: int) -> NDArray[np.int64]:
    """Entry (i, j, k) is the number of the subset left[i, j] ∪ right[i, k]."""
    sides = [left[:, :, None].repeat(right.shape[1], axis=2), right[:, None].repeat(left.shape[1], axis=1)]
    return subset_numbers(np.sort(np.concatenate(sides, axis=-1)), points)
