"""What every scheme provides."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.common.models import StrictModel
from emulator.common.units import format_count
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import MAX_CELLS, Parameters, require_buildable

# What deleting columns can leave unused. Conjugation exchanges the two.
Part = Literal["rows", "symbols"]

_VALUES_AT_ONCE = 1 << 20

MAX_LABEL = 80


def _number_as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) or isinstance(value, np.number) else value


# YAML reads `label: 2025` and `star: 0` as numbers.
Text = Annotated[str, BeforeValidator(_number_as_text)]


class Scheme(StrictModel):
    """A family's keys as fields, with its closed form and its array.

    The first line of a subclass's docstring is its summary in `ccemu schemes`.
    """

    name: ClassVar[str]
    # True if the array comes from the user's code, so that no settings can build it again.
    is_users_own: ClassVar[bool] = False

    label: Text | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_LABEL,
        repr=False,
        description="its name in tables and figures",
    )

    @abstractmethod
    def parameters(self) -> Parameters:
        """(K, F, Z, S), without building the array."""

    @abstractmethod
    def construct_array(self) -> PDA:
        """The array. Call `build`, which checks the size first."""

    def build(self) -> PDA:
        """The array, refused if it is too large and compared with the closed form."""
        expected = self.parameters()
        require_buildable(expected.F, expected.K)
        pda = self.construct_array()
        if pda.parameters != expected:
            raise CheckError(f"{self.name} built a {pda.parameters} array; its closed form is {expected}")
        return pda

    def spec(self) -> dict[str, Any]:
        """The mapping that `parse_scheme` turns back into this scheme."""
        keys = self.model_dump(mode="json", exclude_defaults=True, exclude={"label"})
        return {"name": self.name, **keys, **self._label_key()}

    def _label_key(self) -> dict[str, str]:
        return {} if self.label is None else {"label": self.label}

    def resolved(self) -> "Scheme":
        """What to save with a result: itself, unless it is a choice that a later release may improve."""
        return self

    def holds_users_own(self) -> bool:
        """Whether it, or any scheme that it is made from, comes from the user's code."""
        values = (each for _, value in self for each in (value if isinstance(value, tuple) else [value]))
        return self.is_users_own or any(isinstance(one, Scheme) and one.holds_users_own() for one in values)

    def spec_as_file(self, path: str) -> dict[str, Any]:
        """The mapping that runs this scheme's array from `path`, under the name that it has now."""
        label = self.label or (None if self.name == "array" else self.name)
        return {"name": "file", "path": path} | ({"label": label} if label else {})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A checked copy. Pydantic's own would skip the rules and keep counts remembered for the old keys."""
        return self.parse({key: getattr(self, key) for key in self.model_fields_set} | dict(update or {}))

    def used(self, part: Part, users: int) -> int:
        """How many symbols occur in the first `users` columns, or how many rows hold a symbol there.

        `subset` and `conjugate` take their S from this. Without a closed form it builds the array.
        """
        if (part, users) not in self._used:
            whole = self.parameters()
            if users <= 1:
                count: int | None = users * (whole.F - whole.Z)
            elif (part, users) == ("symbols", whole.K):
                count = whole.S
            else:
                count = self.closed_form_used(part, users)
            self._used[part, users] = self._count_in_array(part, users) if count is None else count
        return self._used[part, users]

    def closed_form_used(self, part: Part, users: int) -> int | None:
        """`used` for 2 <= users <= K, or None where no formula is known."""
        return None

    @cached_property
    def _used(self) -> dict[tuple[Part, int], int]:
        """Without this memory, the cost of nested transforms would double with each level."""
        return {}

    def _count_in_array(self, part: Part, users: int) -> int:
        whole = self.parameters()
        if whole.F * whole.K > MAX_CELLS:
            raise TooLargeError(
                f"no closed form counts the {part} that the first {format_count(users)} users of this "
                f"{self.name} array need, and its {format_count(whole.F * whole.K)} cells are too many to "
                f"build; the limit is {MAX_CELLS:,}"
            )
        kept = self.build().cells[:, :users]
        if part == "rows":
            return int(np.count_nonzero(kept.max(axis=1) != STAR))
        present = np.zeros(whole.S + 1, dtype=bool)  # Stars mark the spare last place.
        present[kept] = True
        return int(np.count_nonzero(present[:-1]))


class RegularScheme(Scheme):
    """A family whose rows hold equally many symbols, and whose symbols occur equally often."""

    def least_occurrences(self, part: Part) -> int:
        """A lower bound on the columns in which any one row, or any one symbol, is used."""
        whole = self.parameters()
        return whole.K * (whole.F - whole.Z) // (whole.F if part == "rows" else whole.S)

    def closed_form_used(self, part: Part, users: int) -> int | None:
        whole = self.parameters()
        if whole.K - users >= self.least_occurrences(part):
            return None
        return whole.F if part == "rows" else whole.S


class Transform(Scheme):
    """A scheme made from others. Its parameters are worked out once, since transforms nest."""

    @abstractmethod
    def derive_parameters(self) -> Parameters:
        """(K, F, Z, S) from those of the schemes that it is made from."""

    @cached_property
    def _parameters(self) -> Parameters:
        return self.derive_parameters()

    def parameters(self) -> Parameters:
        return self._parameters


def other_part(part: Part) -> Part:
    """Symbols for rows, and rows for symbols."""
    return "symbols" if part == "rows" else "rows"


def batches(count: int, values_each: int) -> Iterator[slice]:
    """Slices of `count` items, short enough that temporary arrays stay small beside the PDA."""
    step = max(1, _VALUES_AT_ONCE // values_each)
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def require(holds: bool, rule: str, **received: object) -> None:
    """Refuse parameters that break `rule`, as in `require(t < users, "t < users", t=t, users=users)`."""
    if not holds:
        values = ", ".join(f"{key} = {_brief(value)}" for key, value in received.items())
        raise InputError(f"needs {rule}; got {values}")


def _brief(value: object) -> object:
    return format_count(value) if isinstance(value, int) and value >= 10**30 else value
