"""Which file each user asks for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from emulator.common.arrays import Indices
from emulator.common.errors import InputError
from emulator.common.models import suggest

_FORMS = "distinct, uniform, {zipf: 0.8}, or a list of K file numbers"


@dataclass(frozen=True)
class Demands:
    """`kind` is "distinct", "uniform", "zipf" with its `exponent`, or "list" with its `files`."""

    kind: str = "distinct"
    exponent: float = 0.0
    files: tuple[int, ...] = ()

    def spec(self) -> object:
        return {"zipf": {"zipf": self.exponent}, "list": list(self.files)}.get(self.kind, self.kind)

    def check(self, users: int, files: int) -> None:
        if self.kind == "list" and len(self.files) != users:
            raise InputError(f"demands lists {len(self.files)} files, but there are K = {users} users")
        for user, file in enumerate(self.files):
            if not 0 <= file < files:
                raise InputError(f"demands: user {user} asks for file {file}, but files are 0 to {files - 1}")

    def choose(self, users: int, files: int, seed: int, round_number: int) -> Indices:
        """Distinct demands move on by one file each round, and random ones are drawn anew."""
        if self.kind == "list":
            return np.array(self.files)
        if self.kind == "distinct":
            return (np.arange(users) + round_number) % files
        popularity = np.cumsum(np.arange(1.0, files + 1) ** -self.exponent)
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1, round_number)))
        return np.asarray(popularity[:-1].searchsorted(random.random(users) * popularity[-1], "right"))


def parse_demands(value: object) -> Demands:
    if isinstance(value, str) and value.strip().lower() in ("distinct", "uniform"):
        return Demands(value.strip().lower())
    if isinstance(value, Mapping) and len(value) == 1:
        ((key, exponent),) = value.items()
        if key != "zipf":
            raise InputError(f"unknown key {key!r}; {suggest(key, ['zipf'])}")
        if isinstance(exponent, bool) or not isinstance(exponent, int | float) or not 0 <= exponent <= 100:
            raise InputError(f"the zipf exponent must be a number from 0 to 100; got {exponent!r}")
        return Demands("zipf", float(exponent))
    if isinstance(value, list | tuple | range) and all(type(file) is int for file in value):
        return Demands("list", files=tuple(value))
    raise InputError(f"must be {_FORMS}; got {repr(value)[:60]}")
