"""A searched array of the shipped atlas, as a scheme."""

from typing import Self

from pydantic import Field, model_validator

from emulator.common.errors import Command, InputError
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.pda.verify import verify
from emulator.planning.atlas.atlas_file import shipped_atlas
from emulator.planning.atlas.compression import parameters_of
from emulator.schemes.base import Scheme


class AtlasArray(Scheme):
    """An array that a search found, by the lasting name that `ccemu plan` prints."""

    name = "atlas"

    array: str = Field(description="K-F-Z-S and six digits of a digest")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not shipped_atlas().holds(self.array):
            raise InputError(
                f"no array is called {self.array!r}. Names come from ",
                Command("plan"),
                " and `ccemu atlas`; one that a later release printed needs that release",
            )
        return self

    def parameters(self) -> Parameters:
        return parameters_of(self.array)

    def construct_array(self) -> PDA:
        pda = shipped_atlas().array(self.array)
        verify(pda)
        return pda
