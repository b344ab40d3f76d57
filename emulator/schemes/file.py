"""Any array that a user has in a file."""

from functools import cached_property

from pydantic import Field

from emulator.common.models import LocalPath
from emulator.pda.array import PDA
from emulator.pda.formats import read_pda
from emulator.pda.parameters import Parameters
from emulator.pda.verify import verify
from emulator.schemes.base import Scheme, Text


class ArrayFile(Scheme):
    """Your own array, from CSV, LaTeX, JSON, NumPy or pasted text.

    The file is read once, when first needed, and must meet C1-C3.
    """

    name = "file"

    path: LocalPath = Field(description="the file that holds the array")
    star: Text | None = Field(None, description="what the file has for a star, such as 0")

    @cached_property
    def _pda(self) -> PDA:
        pda = read_pda(self.path, self.star)
        verify(pda)
        return pda

    def parameters(self) -> Parameters:
        return self._pda.parameters

    def construct_array(self) -> PDA:
        return self._pda
