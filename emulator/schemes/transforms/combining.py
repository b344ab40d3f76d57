"""Memory sharing."""

from typing import Self

from pydantic import Field, model_validator

from emulator.common.models import NonNegative, Positive
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, Scheme, Transform, require
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.registry import AnyScheme


class Sharing(Transform):
    """Memory sharing: each scheme serves its own packets of every file, so F, Z and S add up.

    The arrays are stacked, each copy with symbols of its own. Packets that everyone caches, or no one, are
    the two ends of every memory-load curve, and need no scheme.
    """

    name = "sharing"

    parts: tuple[AnyScheme, ...] = Field((), description="schemes for the same K")
    copies: tuple[Positive, ...] | None = Field(
        None, description="how often each is stacked; once by default"
    )
    cached: NonNegative = Field(0, description="further packets that every user caches")
    uncached: NonNegative = Field(0, description="further packets that are sent to each user alone")
    users: Positive | None = Field(None, description="K, needed only without parts")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(bool(self.parts or self.cached or self.uncached), "parts, cached or uncached", parts=[])
        if self.copies is not None:
            counts = {"parts": len(self.parts), "copies": len(self.copies)}
            require(len(self.copies) == len(self.parts), "one number in copies for each part", **counts)
        sizes = self._sizes()
        require(bool(sizes), "users when there are no parts", parts=[])
        require(len(set(sizes)) == 1, "the same K throughout (`subset` and `grouping` change it)", K=sizes)
        return self

    def _sizes(self) -> list[int]:
        return [part.parameters().K for part in self.parts] + ([self.users] if self.users else [])

    def _stack(self) -> list[tuple[Scheme, int]]:
        return list(zip(self.parts, self.copies or (1,) * len(self.parts), strict=True))

    def derive_parameters(self) -> Parameters:
        users = self._sizes()[0]
        stack = [(part.parameters(), copies) for part, copies in self._stack()]
        return bounded_parameters(
            K=users,
            F=sum(copies * one.F for one, copies in stack) + self.cached + self.uncached,
            Z=sum(copies * one.Z for one, copies in stack) + self.cached,
            S=sum(copies * one.S for one, copies in stack) + self.uncached * users,
        )

    def closed_form_used(self, part: Part, users: int) -> int:
        alone = self.uncached * (users if part == "symbols" else 1)
        return alone + sum(copies * scheme.used(part, users) for scheme, copies in self._stack())

    def construct_array(self) -> PDA:
        parts = [(part.build(), copies) for part, copies in self._stack()]
        return transforms.stack(self.parameters().K, parts, self.cached, self.uncached)
