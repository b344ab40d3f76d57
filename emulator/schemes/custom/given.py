"""Arrays that come from the user, and so must be checked and can be counted only by looking."""

from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from emulator.pda.array import PDA, as_pda
from emulator.pda.parameters import Parameters
from emulator.pda.verify import InvalidPDAError, find_violation
from emulator.schemes.base import Scheme


class SuppliedArray(Scheme):
    """The array is fetched once, when first needed, and must meet C1-C3."""

    @abstractmethod
    def supply(self) -> PDA:
        """The array, unchecked."""

    def subject(self) -> str:
        """What an error calls the array."""
        return "the array"

    @cached_property
    def _pda(self) -> PDA:
        pda = self.supply()
        if violation := find_violation(pda):
            raise InvalidPDAError(violation, self.subject())
        return pda

    def parameters(self) -> Parameters:
        return self._pda.parameters

    def construct_array(self) -> PDA:
        return self._pda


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
