"""An array that a Python caller already holds."""

from typing import Any

from pydantic import InstanceOf

from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Scheme


class GivenArray(Scheme):
    """The caller's own array. No mapping describes it, so it is not in the registry."""

    name = "array"

    array: InstanceOf[PDA]

    def parameters(self) -> Parameters:
        return self.array.parameters

    def construct_array(self) -> PDA:
        return self.array

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **self._label_key()}
