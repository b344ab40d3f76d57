"""The scheme `file`, which reads its array from the user's file."""

from pydantic import Field

from emulator.common.errors import Advised, InputError, Option
from emulator.common.models import LocalPath
from emulator.pda.array import PDA
from emulator.pda.formats import read_pda
from emulator.schemes.base import Text
from emulator.schemes.custom.given import SuppliedArray


class ArrayFile(SuppliedArray):
    """Your own array, from a spreadsheet, CSV, LaTeX, JSON, MATLAB, NumPy or pasted text.

    The file is read once, when first needed, and must meet C1-C3.
    """

    name = "file"

    path: LocalPath = Field(description="the file that holds the array")
    star: Text | None = Field(None, description="what the file has for a star, such as 0")
    sheet: Text | None = Field(None, description="the sheet or variable, if several could be the array")
    header: bool | None = Field(None, description="whether the first row is labels, if that is in doubt")
    index: bool | None = Field(None, description="the same for the first column")

    def supply(self) -> PDA:
        try:
            return read_pda(self.path, self.star, sheet=self.sheet, header=self.header, index=self.index)
        except InputError as error:
            raise error.respelled(_as_a_key) from None


def _as_a_key(advised: Advised) -> str | Advised:
    """Spell an error's advice to use the option `star` as this scheme's key of that name."""
    if not (isinstance(advised, Option) and advised.name == "star"):
        return advised
    if advised.value is None:
        return "the scheme's key `star`"
    return f"the key `star: {advised.value_as_code}` to the scheme"
