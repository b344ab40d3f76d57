"""Device-to-device delivery of any scheme."""

from functools import cached_property

import numpy as np
from pydantic import Field

from emulator.common.errors import errors_about
from emulator.common.models import Positive
from emulator.pda.array import PDA
from emulator.pda.device_to_device import (
    device_to_device,
    require_every_row_cached,
    transmissions_for,
    usual_pieces,
)
from emulator.pda.network import Topology
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Transform
from emulator.schemes.registry import AnyScheme


class DeviceToDevice(Transform):
    """Device to device (Ji, Caire and Molisch): after placement, the users send all payload to each other.

    A symbol in g cells costs g/(g - 1) packets, and one in a single cell costs one. Each of the base's
    packets is cut into pieces, so F, Z and S count those.
    """

    name = "d2d"

    base: AnyScheme = Field(description="a scheme with a star in every row")
    pieces: Positive | None = Field(None, description="pieces a packet; by default what each g - 1 divides")

    def network_topology(self) -> Topology:
        return Topology(users_send=True)

    @cached_property
    def _base_array(self) -> PDA:
        pda = self.base.build()
        with errors_about(self.name):
            require_every_row_cached(pda)
        return pda

    @cached_property
    def _degrees(self) -> dict[int, int]:
        """For each g, how many of the base's symbols stand in g cells."""
        if (degree := self.base.closed_form_degree()) and self.base.parameters().Z:
            return {degree: self.base.parameters().S}
        counts = np.bincount(np.diff(self._base_array.symbol_cells.starts))
        return {degree: count for degree, count in enumerate(counts.tolist()) if count}

    def derive_parameters(self) -> Parameters:
        base, pieces = self.base.parameters(), self.pieces or usual_pieces(self._degrees)
        symbols = sum(count * transmissions_for(degree, pieces) for degree, count in self._degrees.items())
        return Parameters(base.K, base.F * pieces, base.Z * pieces, symbols)

    def construct_array(self) -> PDA:
        return device_to_device(self._base_array, self.parameters().F // self._base_array.parameters.F)
