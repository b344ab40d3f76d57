"""The WCLC scheme, and its special cases: CWZW, and the two forms of the partition scheme."""

import numpy as np
from pydantic import Field

from emulator.common.models import Positive
from emulator.designs.integers import all_vectors, place_values
from emulator.designs.subsets import subset_members
from emulator.pda import transforms
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes import formulas
from emulator.schemes.base import RegularScheme, Role, Scheme, batches, other_role, require
from emulator.schemes.counting import binomial, bounded, bounded_parameters, power


class WCLC(RegularScheme):
    """A PDA whose rows are vectors over Z_k: K = C(m, z)·k^z users at M/N = 1 - ((k - t)/k)^z.

    Put u = k - t and L = floor((k - 1)/u). Rows are (f, g), with g in {0..L-1}^z and f in Z_k^m; unless
    z = m, sum(f) = u·sum(g). Columns are (T, b), with T a z-subset of the positions and b in Z_k^z. The cell
    is a star unless every entry of d = f_T - b lies in 1..u. Its symbol is d, and f with b - u·g put on T.
    """

    name = "wclc"

    m: Positive = Field(description="the length of the vectors")
    z: Positive = Field(description="how many positions a user looks at")
    k: Positive = Field(description="the size of the alphabet")
    t: Positive = Field(description="how many of a position's k values a user caches")

    def check_keys(self) -> None:
        require(self.z <= self.m, "z <= m", z=self.z, m=self.m)
        require(self.t < self.k, "t < k", t=self.t, k=self.k)

    @property
    def _free_positions(self) -> int:
        return self.m if self.z == self.m else self.m - 1

    def parameters(self) -> Parameters:
        z, k, u, free = self.z, self.k, self.k - self.t, self._free_positions
        layers = (k - 1) // u
        rows = power(layers, z) * power(k, free)
        return bounded_parameters(
            K=binomial(self.m, z) * power(k, z),
            F=rows,
            Z=rows - power(layers * u, z) * power(k, free - z),
            S=power(u, z) * power(k, free),
        )

    def construct_array(self) -> PDA:
        z, k, u, free = self.z, self.k, self.k - self.t, self._free_positions
        vectors, differences = all_vectors(k, free), all_vectors(u, z) + 1
        shifts = u * all_vectors((k - 1) // u, z)
        # The sum of a symbol's vector is -sum(d), so its dependent last entry needs no place in its number.
        places = np.pad(place_values(k, free), (0, self.m - free))
        first_symbols = np.arange(len(differences)) * len(vectors)
        whole = self.parameters()
        cells = np.full((whole.F, whole.K), STAR, dtype=np.int32)
        for batch in batches(whole.F, len(differences) * z + self.m):
            rows = np.arange(batch.start, batch.stop)[:, None]
            layer, number = np.divmod(rows[:, 0], len(vectors))
            f, shift = vectors[number], shifts[layer]
            if free < self.m:
                f = np.column_stack([f, (shift.sum(axis=1) - f.sum(axis=1)) % k])
            for index, positions in enumerate(subset_members(self.m, z)):
                f_there = f[:, None, positions]
                b = (f_there - differences) % k
                change = ((b - shift[:, None]) % k - f_there) @ places[positions]
                cells[rows, index * k**z + b @ place_values(k, z)] = first_symbols + number[:, None] + change
        return PDA(cells)


class CWZW(RegularScheme):
    """A PDA whose rows are those of an orthogonal array: K = C(m + 1, t)·q^t users at F = q^m.

    It is WCLC on vectors of length m + 1, in which a user looks at t positions and caches one value of each.
    """

    name = "cwzw"

    m: Positive = Field(description="F = q^m")
    q: Positive = Field(description="the size of the alphabet, any integer from 2")
    t: Positive = Field(description="how many positions a user looks at")

    def check_keys(self) -> None:
        require(self.q >= 2, "q >= 2", q=self.q)
        require(self.t <= self.m, "t <= m", t=self.t, m=self.m)

    def _as_wclc(self) -> WCLC:
        return WCLC(m=self.m + 1, z=self.t, k=self.q, t=1)

    def parameters(self) -> Parameters:
        return self._as_wclc().parameters()

    def construct_array(self) -> PDA:
        return self._as_wclc().construct_array()


class _Partition(Scheme):
    m: Positive = Field(description="K = (m + 1)q")
    q: Positive = Field(description="the size of the alphabet, any integer from 2")

    def check_keys(self) -> None:
        require(self.q >= 2, "q >= 2", q=self.q)

    def _form_a(self) -> CWZW:
        return CWZW(m=self.m, q=self.q, t=1)

    def _used_in_form_a(self, role: Role, users: int) -> int:
        # The first q columns hold every symbol once, and each row has one star among them.
        whole = self._form_a().parameters()
        return whole.F if role == "rows" else min(users, self.q) * (whole.F - whole.Z)


class PartitionA(_Partition):
    """The partition scheme for M/N = 1/q: K = (m + 1)q users at F = q^m and load q - 1.

    It is CWZW with t = 1.
    """

    name = "partition_a"

    def parameters(self) -> Parameters:
        return self._form_a().parameters()

    def closed_form_used(self, role: Role, users: int) -> int:
        return self._used_in_form_a(role, users)

    def construct_array(self) -> PDA:
        return self._form_a().construct_array()


class PartitionB(_Partition):
    """The partition scheme for M/N = 1 - 1/q: K = (m + 1)q users at F = (q - 1)q^m and load 1/(q - 1).

    It is the conjugate of form A.
    """

    name = "partition_b"

    def parameters(self) -> Parameters:
        a = self._form_a().parameters()
        bounded(a.K * a.S)
        return formulas.conjugate(a, used_rows=a.F)

    def closed_form_used(self, role: Role, users: int) -> int:
        return self._used_in_form_a(other_role(role), users)

    def construct_array(self) -> PDA:
        return transforms.conjugate(self._form_a().construct_array())
