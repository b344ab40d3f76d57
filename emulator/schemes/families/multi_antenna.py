"""Schemes for a server with several antennas, which can keep each packet from L - 1 of the users."""

from typing import Annotated

import numpy as np
from pydantic import Field

from emulator.common.errors import InputError
from emulator.common.models import Integer, Positive
from emulator.designs.nhsdp import Packing
from emulator.designs.subsets import subset_masks, subset_members, subset_numbers
from emulator.pda.array import PDA, STAR
from emulator.pda.network import MAX_ANTENNAS, Topology
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Role, Scheme, Transform, batches, require
from emulator.schemes.counting import binomial, bounded_parameters
from emulator.schemes.registry import AnyScheme

Antennas = Annotated[Positive, Field(le=MAX_ANTENNAS, description="L")]


class AntennaMN(Scheme):
    """MN for L antennas: t + L users are served at once, in the time (K - t) / (t + L).

    Rows are (T, j), for each t-subset T of the users and each j < C(K - t - 1, L - 1). User k outside T takes
    the j-th set J of L - 1 users outside T and k. Its symbol is the union U of T, J and k, with the rank of T
    among the t-subsets of U without k.
    """

    name = "antenna_mn"

    users: Positive = Field(description="K")
    t: Positive = Field(description="how many users cache each packet")
    antennas: Antennas

    def check_keys(self) -> None:
        keys = {"t": self.t, "antennas": self.antennas, "users": self.users}
        require(self.t + self.antennas <= self.users, "t + antennas <= users", **keys)

    def network_topology(self) -> Topology:
        return Topology(self.antennas)

    def parameters(self) -> Parameters:
        users, t, served = self.users, self.t, self.t + self.antennas
        layers = binomial(users - t - 1, self.antennas - 1)
        symbols = binomial(users, served) * binomial(served - 1, t)
        return bounded_parameters(
            K=users, F=binomial(users, t) * layers, Z=binomial(users - 1, t - 1) * layers, S=symbols
        )

    def construct_array(self) -> PDA:
        users, t, served = self.users, self.t, self.t + self.antennas
        cached, choices = subset_members(users, t), subset_members(users - t - 1, self.antennas - 1)
        outside = np.nonzero(~subset_masks(users, t))[1].reshape(len(cached), -1).astype(np.int32)
        cells = np.full((len(cached), len(choices), users), STAR, np.int32)
        for part in batches(len(cached), len(choices) * served):
            T, others = cached[part, None].repeat(len(choices), axis=1), outside[part]
            for place, k in enumerate(others.T):
                J = others[:, choices + (choices >= place)]
                union = np.sort(np.dstack([T, J, np.broadcast_to(k[:, None], J.shape[:2])]))
                # An element's place in T and J together is its place in T, plus the elements of J below it.
                places_of_t = np.arange(t) + (J[..., None, :] < T[..., None]).sum(axis=-1)
                symbols = subset_numbers(union, users) * binomial(served - 1, t) + subset_numbers(
                    places_of_t, served
                )
                cells[np.arange(part.start, part.stop), :, k] = symbols
        return PDA(cells.reshape(-1, users), antennas=self.antennas)


class AntennaCopies(Transform):
    """L copies of a PDA side by side, with the same symbols: L times the users in the same time."""

    name = "antenna_copies"

    base: AnyScheme = Field(description="a scheme for one antenna")
    antennas: Antennas

    def network_topology(self) -> Topology:
        return Topology(self.antennas)

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        return Parameters(base.K * self.antennas, base.F, base.Z, base.S)

    def closed_form_used(self, role: Role, users: int) -> int:
        return self.base.used(role, min(users, self.base.parameters().K))

    def construct_array(self) -> PDA:
        return PDA(np.tile(self.base.build().cells, self.antennas), antennas=self.antennas)


class HalfSum(Scheme):
    """The NHSDP array for L antennas: fewer than L half-sums of an element with its block may be in a block.

    b blocks that cover u residues modulo an odd v give (v, v, v - u, bv). An even K takes v = K + 1, and
    drops the last, virtual user. With one antenna this is `nhsdp`.
    """

    name = "half_sum"

    users: Positive = Field(description="K")
    antennas: Antennas
    blocks: tuple[tuple[Integer, ...], ...] = Field(min_length=1, description="disjoint blocks of residues")

    def check_keys(self) -> None:
        if fault := self._packing.counterexample(self.antennas):
            raise InputError(f"the blocks do not suit L = {self.antennas}: {fault}")

    @property
    def _packing(self) -> Packing:
        return Packing.of(self.users | 1, self.blocks)

    def network_topology(self) -> Topology:
        return Topology(self.antennas)

    def parameters(self) -> Parameters:
        packing = self._packing
        symbols = packing.symbols_used(self.users)
        return bounded_parameters(K=self.users, F=packing.v, Z=packing.v - packing.covered, S=symbols)

    def construct_array(self) -> PDA:
        return PDA(self._packing.to_pda(self.users).cells, antennas=self.antennas)
