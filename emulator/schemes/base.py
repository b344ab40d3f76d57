"""The base classes of all schemes, and the helpers that their constructions share."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from emulator.common.errors import CheckError, InputError, TooLargeError
from emulator.common.models import StrictModel
from emulator.common.units import format_count
from emulator.pda.array import PDA, STAR
from emulator.pda.network import SHARED_LINK, Topology
from emulator.pda.parameters import MAX_CELLS, Parameters, require_buildable
from emulator.schemes.counting import bounded

# The two things that can fall out of use when columns are deleted. Conjugation exchanges the two.
Role = Literal["rows", "symbols"]

_VALUES_AT_ONCE = 1 << 20

MAX_LABEL = 80


def _number_as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) or isinstance(value, np.number) else value


def _as_lists(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(map(_as_lists, value)) if isinstance(value, list | tuple | set | frozenset | range) else value


# YAML reads `label: 2025` and `star: 0` as numbers.
Text = Annotated[str, BeforeValidator(_number_as_text)]
# A table or a list of lists, which Python may give as arrays or sets. It is kept in a form that can be saved.
Lists = Annotated[Any, BeforeValidator(_as_lists)]
_Label = Annotated[Text, Field(min_length=1, max_length=MAX_LABEL)]


class Scheme(StrictModel):
    """Base class of a named way to make a PDA. Its fields are the keys that a configuration gives it.

    The first line of a subclass's docstring is its summary in `ccemu schemes`.
    """

    name: ClassVar[str]
    # True if the array comes from the user's code, so that no settings can build it again.
    is_users_own: ClassVar[bool] = False

    label: _Label | None = Field(default=None, repr=False, description="its name in tables and figures")

    @model_validator(mode="after")
    def _validate(self) -> Self:
        self.check_keys()
        return self

    def check_keys(self) -> None:
        """Refuse keys that break a rule of this scheme, with `require`. Their types are already checked."""

    @abstractmethod
    def parameters(self) -> Parameters:
        """(K, F, Z, S), without building the array."""

    def network_topology(self) -> Topology:
        """The network that the scheme is for, without building the array."""
        return SHARED_LINK

    def closed_form_degree(self) -> int | None:
        """The number of cells that every symbol stands in, or None where no formula gives one."""
        return None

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
        """The scheme to save with a result: this one, or for `best` the one that the planner chose."""
        return self

    def holds_users_own(self) -> bool:
        """Whether it, or any scheme that it is made from, comes from the user's code."""
        return self.is_users_own or any(part.holds_users_own() for part in _parts_of(self))

    def spec_as_file(self, path: str) -> dict[str, Any]:
        """The mapping that runs this scheme's array from `path`, under the name that it has now."""
        label = self.label or (None if self.name == "array" else self.name)
        return {"name": "file", "path": path} | ({"label": label} if label else {})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A checked copy. Pydantic's own would skip the rules and keep counts remembered for the old keys."""
        return self.parse({key: getattr(self, key) for key in self.model_fields_set} | dict(update or {}))

    def used(self, role: Role, users: int) -> int:
        """How many symbols occur in the first `users` columns, or how many rows hold a symbol there.

        `subset` and `conjugate` take their S from this. Without a closed form it builds the array.
        """
        if (role, users) not in self._used:
            whole = self.parameters()
            if users <= 1:
                count: int | None = users * (whole.F - whole.Z)
            elif (role, users) == ("symbols", whole.K):
                count = whole.S
            else:
                count = self.closed_form_used(role, users)
            self._used[role, users] = self._count_in_array(role, users) if count is None else count
        return self._used[role, users]

    def closed_form_used(self, role: Role, users: int) -> int | None:
        """`used` for 2 <= users <= K, or None where no formula is known."""
        return None

    @cached_property
    def _used(self) -> dict[tuple[Role, int], int]:
        """The answers of `used` so far, without which each nested transform would double the cost."""
        return {}

    def _count_in_array(self, role: Role, users: int) -> int:
        whole = self.parameters()
        if whole.F * whole.K > MAX_CELLS:
            raise TooLargeError(
                f"no closed form counts the {role} that the first {format_count(users)} users of this "
                f"{self.name} array need, and its {format_count(whole.F * whole.K)} cells are too many to "
                f"build; the limit is {MAX_CELLS:,}"
            )
        kept = self.build().cells[:, :users]
        if role == "rows":
            return int(np.count_nonzero(kept.max(axis=1) != STAR))
        present = np.zeros(whole.S + 1, dtype=bool)  # Stars mark the spare last place.
        present[kept] = True
        return int(np.count_nonzero(present[:-1]))


class RegularScheme(Scheme):
    """Base class of schemes whose rows hold equally many symbols, and whose symbols occur equally often."""

    def least_occurrences(self, role: Role) -> int:
        """A lower bound on the columns in which any one row, or any one symbol, is used."""
        whole = self.parameters()
        return whole.K * (whole.F - whole.Z) // (whole.F if role == "rows" else whole.S)

    def closed_form_degree(self) -> int | None:
        whole, least = self.parameters(), self.least_occurrences("symbols")
        return least if least * whole.S == whole.K * (whole.F - whole.Z) else None

    def closed_form_used(self, role: Role, users: int) -> int | None:
        whole = self.parameters()
        if whole.K - users >= self.least_occurrences(role):
            return None
        return whole.F if role == "rows" else whole.S


class Transform(Scheme):
    """Base class of schemes that are made from other schemes. It works out their parameters only once."""

    # True if arrays for several antennas stay such arrays. Otherwise the parts must be for the shared link.
    keeps_antennas: ClassVar[bool] = False

    def network_topology(self) -> Topology:
        return Topology(max((part.network_topology().antennas for part in _parts_of(self)), default=1))

    def build(self) -> PDA:
        antennas = self.network_topology().antennas
        return super().build().on_network(antennas=antennas if self.keeps_antennas and antennas > 1 else None)

    @abstractmethod
    def derive_parameters(self) -> Parameters:
        """(K, F, Z, S) from those of the schemes that it is made from."""

    @cached_property
    def _parameters(self) -> Parameters:
        require_plain_parts(self, self.keeps_antennas)
        parameters = self.derive_parameters()
        bounded(parameters.K * parameters.F)
        return parameters

    def parameters(self) -> Parameters:
        return self._parameters


class SchemeWithoutClosedForm(Scheme):
    """Base class of schemes whose parameters are known only from the array, which is made once and kept."""

    @abstractmethod
    def make_array(self) -> PDA:
        """The array. It is asked for once."""

    @cached_property
    def _array(self) -> PDA:
        return self.make_array()

    def parameters(self) -> Parameters:
        return self._array.parameters

    def network_topology(self) -> Topology:
        return self._array.network.topology

    def construct_array(self) -> PDA:
        return self._array


def _parts_of(scheme: Scheme) -> list[Scheme]:
    """The schemes among a scheme's keys."""
    values = (each for _, value in scheme for each in (value if isinstance(value, tuple) else [value]))
    return [value for value in values if isinstance(value, Scheme)]


def require_plain_parts(scheme: Scheme, or_with_antennas: bool = False) -> None:
    """Raise `InputError` unless every scheme that this one is made from is for the shared link."""
    for part in _parts_of(scheme):
        topology = part.network_topology()
        if topology != SHARED_LINK and not (or_with_antennas and topology.antennas > 1):
            raise InputError(f"{scheme.name} is not built for {part.name}, which is for {topology}")


def other_role(role: Role) -> Role:
    """The role that conjugation exchanges with this one: "symbols" for "rows", and the reverse."""
    return "symbols" if role == "rows" else "rows"


def batches(count: int, values_each: int) -> Iterator[slice]:
    """Split `range(count)` into slices of about a million values, so that temporary arrays stay small."""
    step = max(1, _VALUES_AT_ONCE // values_each)
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def require(holds: bool, rule: str, **received: object) -> None:
    """Raise an `InputError` that states `rule` and the `received` values, unless the rule `holds`."""
    if not holds:
        values = ", ".join(f"{key} = {_brief(value)}" for key, value in received.items())
        raise InputError(f"needs {rule}; got {values}")


def _brief(value: object) -> object:
    return format_count(value) if isinstance(value, int) and value >= 10**30 else value
