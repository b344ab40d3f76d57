"""Schemes whose array comes from the user, so that it must be verified and has no closed form."""

from abc import abstractmethod
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from emulator.pda.array import PDA, as_pda
from emulator.pda.verify import InvalidPDAError, find_violation
from emulator.schemes.base import SchemeWithoutClosedForm


class SuppliedArray(SchemeWithoutClosedForm):
    """Base class of schemes whose array the user supplies. It is fetched once, and checked against C1-C3."""

    @abstractmethod
    def supply(self) -> PDA:
        """The array, unchecked."""

    def subject(self) -> str:
        """What an error calls the array."""
        return "the array"

    def make_array(self) -> PDA:
        pda = self.supply()
        if violation := find_violation(pda):
            raise InvalidPDAError(violation, self.subject())
        return pda


class GivenArray(SuppliedArray):
    """Your own array, from Python or written into the settings.

    Wherever a scheme is expected, an array may stand alone. This longer form can carry a label.
    """

    name = "array"
    is_users_own = True

    array: Annotated[PDA, PlainValidator(as_pda)] = Field(
        description="a PDA, a NumPy array or a list of rows"
    )

    def supply(self) -> PDA:
        return self.array

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **self._label_key()}
