"""Schemes whose array the user gives, in memory or in a file. It must be verified, and has no closed form."""

from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from emulator.common.errors import Advised, InputError, Option
from emulator.common.models import LocalPath, Positive
from emulator.pda.array import PDA, as_pda
from emulator.pda.formats import read_pda
from emulator.pda.verify import InvalidPDAError, find_violation
from emulator.schemes.base import Lists, SchemeWithoutClosedForm, Text


class SuppliedArray(SchemeWithoutClosedForm):
    """Base class of schemes whose array the user supplies. It is fetched once, and verified."""

    @abstractmethod
    def supply(self) -> PDA:
        """The array, unchecked."""

    def subject(self) -> str:
        """What an error calls the array."""
        return "the array"

    def make_array(self) -> PDA:
        pda = self.supply()
        if violation := find_violation(pda):
            raise InvalidPDAError(violation, self.subject(), pda.network.topology)
        return pda


class _ArrayOnNetwork(SuppliedArray):
    """Base class of schemes whose keys may say which network their array is for."""

    antennas: Positive | None = Field(None, description="L, for a multi-antenna array")
    caches: Lists = Field(
        None, description="a table with a column for each shared cache, starred as it stores"
    )
    access: Lists = Field(None, description="with caches, a list of them for each user")

    def on_network(self, pda: PDA) -> PDA:
        """An array on the network that these keys give, and else on its own."""
        return pda.on_network(antennas=self.antennas, caches=self.caches, access=self.access)


class GivenArray(_ArrayOnNetwork):
    """Your own array, from Python or written into the settings.

    Wherever a scheme is expected, an array may stand alone. This longer form can carry a label.
    """

    name = "array"
    is_users_own = True

    array: Annotated[PDA, PlainValidator(as_pda)] = Field(description="a PDA, NumPy array or list of rows")

    def supply(self) -> PDA:
        return self.on_network(self.array)

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **self._label_key()}


class ArrayFile(_ArrayOnNetwork):
    """Your own array, from a spreadsheet, CSV, LaTeX, JSON, MATLAB, NumPy or pasted text.

    The file is read once, when first needed, and must meet the conditions of its network.
    """

    name = "file"

    path: LocalPath = Field(description="the file that holds the array")
    star: Text | None = Field(None, description="what the file has for a star, such as 0")
    sheet: Text | None = Field(None, description="the sheet or variable, if several could be the array")
    header: bool | None = Field(None, description="whether the first row is labels, if that is in doubt")
    index: bool | None = Field(None, description="the same for the first column")

    def supply(self) -> PDA:
        try:
            return self.read(self.path)
        except InputError as error:
            raise error.respelled(_as_a_key) from None

    def read(self, path: Path) -> PDA:
        """The array in a file, read as these keys say."""
        return self.on_network(
            read_pda(path, self.star, sheet=self.sheet, header=self.header, index=self.index)
        )


def _as_a_key(advised: Advised) -> str | Advised:
    """Spell an error's advice to use the option `star` as this scheme's key of that name."""
    if not (isinstance(advised, Option) and advised.name == "star"):
        return advised
    if advised.value is None:
        return "the scheme's key `star`"
    return f"the key `star: {advised.value_as_code}` to the scheme"
