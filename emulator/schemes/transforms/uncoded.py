"""The baseline that coding is measured against."""

import numpy as np
from pydantic import Field

from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Role, Transform
from emulator.schemes.registry import AnyScheme


class Uncoded(Transform):
    """Another scheme's placement, with every missing packet sent alone."""

    name = "uncoded"

    base: AnyScheme = Field(description="the scheme whose placement is kept")

    def derive_parameters(self) -> Parameters:
        base = self.base.parameters()
        return Parameters(K=base.K, F=base.F, Z=base.Z, S=base.K * (base.F - base.Z))

    def closed_form_used(self, role: Role, users: int) -> int:
        base = self.base.parameters()
        return self.base.used(role, users) if role == "rows" else users * (base.F - base.Z)

    def construct_array(self) -> PDA:
        missing = self.base.build().cells != STAR
        cells = np.full(missing.shape, STAR, dtype=np.int32)
        cells[missing] = np.arange(np.count_nonzero(missing), dtype=np.int32)
        return PDA(cells)
