"""How a scheme is made from others, in the form that the planner and the atlas share.

They go through too many combinations to validate a `Scheme` for each. A recipe only records the steps, and
takes its parameters from `schemes.formulas`, as the schemes do. To build it is to build those schemes.
"""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from pydantic import InstanceOf

from emulator.pda.array import PDA
from emulator.pda.parameters import MAX_CELLS, Parameters
from emulator.schemes import formulas
from emulator.schemes.base import Scheme
from emulator.schemes.registry import parse_scheme

# The key under which a transform takes its parts, if it takes a list of them and not one `base`.
_KEY_OF_PARTS = {"join": "parts", "sharing": "parts", "product": "factors"}


@dataclass(eq=False, slots=True)
class Recipe:
    """A scheme as a tree of steps: its exact parameters, name and keys, and the recipes that it is made from.

    At least the last `spare_users` columns can be deleted without any symbol vanishing, so that S stays
    exact. A recipe that was made from a `scheme` keeps that in place of keys and parts.

    >>> recipe = Recipe.of(parse_scheme({"name": "mn", "users": 4, "t": 1})).conjugated()
    >>> str(recipe.parameters), recipe.spec()
    ('(4,6,3,4)', {'name': 'conjugate', 'base': {'name': 'mn', 'users': 4, 't': 1}})
    """

    parameters: Parameters
    name: str
    keys: dict[str, Any] = field(default_factory=dict)
    parts: tuple["Recipe", ...] = ()
    spare_users: int = 0
    scheme: Scheme | None = None

    @staticmethod
    def of(scheme: Scheme) -> "Recipe":
        """The recipe of one step that stands for this scheme."""
        return Recipe(scheme.parameters(), scheme.name, scheme=scheme)

    @property
    def K(self) -> int:
        return self.parameters.K

    @property
    def F(self) -> int:
        return self.parameters.F

    @property
    def Z(self) -> int:
        return self.parameters.Z

    @property
    def S(self) -> int:
        return self.parameters.S

    @property
    def peak_cells(self) -> int:
        """The number of cells in the largest array that is made on the way to this one."""
        cells = self.parameters.K * self.parameters.F
        for part in self.parts:
            cells = max(cells, part.peak_cells)
        return cells

    @property
    def buildable(self) -> bool:
        """Whether every array on the way is within the limit on cells."""
        return self.peak_cells <= MAX_CELLS

    def conjugated(self) -> "Recipe":
        """This array with rows and symbols exchanged. No row may hold only stars."""
        if self.name == "conjugate":
            return self.parts[0]
        return Recipe(formulas.conjugate(self.parameters, used_rows=self.F), "conjugate", parts=(self,))

    def spec(self) -> dict[str, Any]:
        """The mapping that `parse_scheme` accepts. A product of products is written as one product."""
        if self.scheme:
            return self.scheme.spec()
        parts = [part.spec() for part in self.parts]
        if self.name == "product":
            parts = [factor for part in parts for factor in part.get("factors", [part])]
        return self._spec_with(parts)

    def _spec_with(self, parts: list[Any]) -> dict[str, Any]:
        spec: dict[str, Any] = {"name": self.name}
        if parts:
            spec |= {_KEY_OF_PARTS[self.name]: parts} if self.name in _KEY_OF_PARTS else {"base": parts[0]}
        return spec | {key: copy(value) for key, value in self.keys.items()}  # The caller may change a list.

    @lru_cache(maxsize=4096)  # noqa: B019
    def build(self) -> PDA:
        """The array of `spec()`. The latest are remembered, since the atlas's recipes share their parts."""
        if not self.parts:
            return parse_scheme(self.spec()).build()
        parts = [_BuiltPart(pda=part.build()) for part in self.parts]
        return parse_scheme(self._spec_with(parts)).construct_array()


class _BuiltPart(Scheme):
    """An array that is already built, as the part of a transform."""

    pda: InstanceOf[PDA]

    def parameters(self) -> Parameters:
        return self.pda.parameters

    def construct_array(self) -> PDA:
        return self.pda


def stacked(users: int, layers: Sequence[tuple[Recipe, int]], **plain_rows: int) -> Recipe:
    """The recipe for memory sharing: so many copies of each array, one below the other.

    `plain_rows` may give the numbers of further rows that are `cached` by everyone, and `uncached`.
    """
    keys: dict[str, Any] = {"copies": [copies for _, copies in layers]} if layers else {"users": users}
    keys |= {key: rows for key, rows in plain_rows.items() if rows}
    whole = formulas.sharing(users, [(layer.parameters, copies) for layer, copies in layers], **plain_rows)
    return Recipe(whole, "sharing", keys, tuple(layer for layer, _ in layers))


def joined(groups: Sequence[tuple[Recipe, int]]) -> Recipe:
    """The recipe for so many copies of each array side by side. They need equal F and Z.

    A join of joins becomes one join, in which one array stands for all that have its parameters.
    """
    parts: dict[Parameters, Recipe] = {}
    copies: Counter[Parameters] = Counter()
    for group, times in groups:
        inner = zip(group.parts, group.keys["copies"], strict=True) if group.name == "join" else [(group, 1)]
        for part, count in inner:
            parts.setdefault(part.parameters, part)
            copies[part.parameters] += times * count
    if copies.total() == 1:
        return groups[0][0]
    whole = formulas.join(list(copies.items()))
    return Recipe(whole, "join", {"copies": list(copies.values())}, tuple(parts.values()))
