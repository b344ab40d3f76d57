"""Schemes side by side."""

from typing import Self

from pydantic import Field, model_validator

from emulator.common.models import Positive
from emulator.pda import transforms
from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.schemes.base import Part, Scheme, Transform, require
from emulator.schemes.counting import bounded_parameters
from emulator.schemes.registry import AnyScheme


class Join(Transform):
    """Schemes with equal F and Z side by side, each serving its own users, so K and S add up."""

    name = "join"

    parts: tuple[AnyScheme, ...] = Field(description="schemes with the same F and Z")
    copies: tuple[Positive, ...] | None = Field(None, description="how many groups run each; one by default")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require(bool(self.parts), "at least one part", parts=[])
        if self.copies is not None:
            counts = {"parts": len(self.parts), "copies": len(self.copies)}
            require(len(self.copies) == len(self.parts), "one number in copies for each part", **counts)
        shapes = [part.parameters() for part in self.parts]
        rows, stars = [one.F for one in shapes], [one.Z for one in shapes]
        require(len(set(rows)) == len(set(stars)) == 1, "the same F and Z throughout", F=rows, Z=stars)
        return self

    def _groups(self) -> list[tuple[Scheme, int]]:
        return list(zip(self.parts, self.copies or (1,) * len(self.parts), strict=True))

    def derive_parameters(self) -> Parameters:
        groups = [(part.parameters(), copies) for part, copies in self._groups()]
        users, symbols = sum(n * one.K for one, n in groups), sum(n * one.S for one, n in groups)
        return bounded_parameters(K=users, F=groups[0][0].F, Z=groups[0][0].Z, S=symbols)

    def closed_form_used(self, part: Part, users: int) -> int | None:
        first = self.parts[0]
        if part == "rows":  # Later parts may use rows that the first does not.
            rows = first.used(part, min(users, first.parameters().K))
            return rows if users <= first.parameters().K or rows == first.parameters().F else None
        symbols = 0
        for scheme, copies in self._groups():
            one = scheme.parameters()
            if users < copies * one.K:
                return symbols + users // one.K * one.S + scheme.used(part, users % one.K)
            symbols, users = symbols + copies * one.S, users - copies * one.K
        return symbols

    def construct_array(self) -> PDA:
        return transforms.join([(part.build(), copies) for part, copies in self._groups()])
