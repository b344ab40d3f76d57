"""How an array of the atlas is made: a scheme mapping whose parts are shared, and that builds quickly."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from emulator.pda import transforms, trimming
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.compression import decode, encode, in_reading_order, name_of
from emulator.schemes.registry import parse_scheme

# The key under which a scheme takes the schemes that it is made from, if it is not `base`.
_LISTS = {"join": "parts", "sharing": "parts", "product": "factors"}


def _shared(*parts: PDA, copies: list[int] | None = None, users: int = 0, **ends: int) -> PDA:
    return transforms.stack(
        users or parts[0].parameters.K, list(zip(parts, copies or (), strict=True)), **ends
    )


_TRANSFORMS: dict[str, Callable[..., PDA]] = {
    "conjugate": transforms.conjugate,
    "grouping": transforms.grouping,
    "join": lambda *parts, copies: transforms.join(list(zip(parts, copies, strict=True))),
    "product": transforms.product,
    "sharing": _shared,
    "transpose": trimming.transpose,
    "trim": trimming.trim,
}


@dataclass(eq=False, slots=True)
class Recipe:
    """A scheme's name and keys, the recipes that it is made from, and its exact numbers.

    `data` holds the cells of a searched array, whose scheme is `atlas`. `spare` is as in the planner's
    `Candidate`, once it has been counted.
    """

    parameters: Parameters
    name: str
    keys: dict[str, Any] = field(default_factory=dict)
    parts: tuple["Recipe", ...] = ()
    data: bytes = b""
    spare: int | None = None

    @classmethod
    def searched(cls, pda: PDA) -> "Recipe":
        """An array that no recipe describes."""
        pda = in_reading_order(pda)
        return cls(pda.parameters, "atlas", {"array": name_of(pda)}, data=encode(pda))

    @classmethod
    def made(cls, name: str, base: "Recipe", **keys: Any) -> "Recipe":
        """A transform whose numbers are known only by building it."""
        recipe = cls(base.parameters, name, keys, (base,))
        recipe.parameters = recipe.build().parameters
        return recipe

    @classmethod
    def joined(cls, groups: list[tuple["Recipe", int]]) -> "Recipe":
        """So many copies of each array side by side. One array stands for all that have its numbers."""
        parts: dict[Parameters, Recipe] = {}
        copies: Counter[Parameters] = Counter()
        for group, times in groups:
            inner = (
                zip(group.parts, group.keys["copies"], strict=True) if group.name == "join" else [(group, 1)]
            )
            for part, count in inner:
                parts.setdefault(part.parameters, part)
                copies[part.parameters] += times * count
        if copies.total() == 1:
            return groups[0][0]
        users, symbols = (sum(getattr(one, key) * count for one, count in copies.items()) for key in "KS")
        whole = replace(groups[0][0].parameters, K=users, S=symbols)
        return cls(whole, "join", {"copies": list(copies.values())}, tuple(parts.values()))

    def conjugated(self) -> "Recipe":
        """With rows and symbols exchanged. No row may hold only stars."""
        if self.name == "conjugate":
            return self.parts[0]
        one = self.parameters
        return Recipe(Parameters(one.K, one.S, one.S - one.F + one.Z, one.F), "conjugate", parts=(self,))

    def spec(self) -> dict[str, Any]:
        """The mapping that `parse_scheme` accepts."""
        parts: list[dict[str, Any]] = []
        for part in (one.spec() for one in self.parts):
            parts += part["factors"] if part["name"] == self.name == "product" else [part]
        inner = {_LISTS.get(self.name, "base"): parts if self.name in _LISTS else parts[0]} if parts else {}
        return {"name": self.name, **inner, **self.keys}

    def build(self) -> PDA:
        """The array that `spec()` builds."""
        return _built(self)


@lru_cache(maxsize=4096)
def _built(recipe: Recipe) -> PDA:
    if recipe.data:
        return decode(recipe.keys["array"], recipe.data)
    if recipe.name in _TRANSFORMS:
        return _TRANSFORMS[recipe.name](*map(_built, recipe.parts), **recipe.keys)
    return parse_scheme(recipe.spec()).build()
