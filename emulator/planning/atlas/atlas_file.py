"""The atlas as a file: a zip archive, read a part at a time.

`arrays/NAME` holds a searched array, `recipes` has a line of JSON for each recipe, `basics` lists those
that the sheets are made from, and `sheets/K` saves working them out again.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.common.files import read_bytes
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.compression import decode, parameters_of
from emulator.planning.atlas.table import INSIDE, Sheet, Table
from emulator.planning.recipe import Recipe

SHIPPED = Path(__file__).with_name("atlas.zip")
MAX_FILE_BYTES = 100_000_000

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    RuntimeError,
    OSError,
)


class Shelf(Table):
    """An atlas file. Whatever is wrong with it is an `InputError` that names it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path, MAX_FILE_BYTES)
        with self.reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            # Its line in `recipes`, K, F, Z, S and spare columns, by rising K.
            self._basics = np.frombuffer(self._member("basics"), dtype="<i4").reshape(6, -1).T.astype(np.intp)
        self.most_users = sum(name.startswith("sheets/") for name in self._archive.namelist())
        self._sheets: dict[int, Sheet] = {}
        self._recipes: dict[int, Recipe] = {}

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Blame the file for what goes wrong."""
        try:
            yield
        except _DAMAGE as error:
            if str(self.path) in str(error):
                raise
            raise InputError(f"{self.path} is damaged, or is not an atlas: {error}") from None

    def _member(self, name: str) -> bytes:
        if self._archive.getinfo(name).file_size > MAX_FILE_BYTES:
            raise ValueError(f"its part {name} is too large")
        return self._archive.read(name)

    def sheet(self, K: int) -> Sheet:
        if K not in self._sheets:
            sheet = np.zeros(INSIDE.shape, dtype=np.int16)
            with self.reading():
                low, high = np.frombuffer(self._member(f"sheets/{K}"), dtype="u1").reshape(2, -1)
                sheet[INSIDE] = high.astype(np.int16) << 8 | low
            self._sheets[K] = sheet.cumsum(axis=1, dtype=np.int16)
        return self._sheets[K]

    def basic_numbers(self, K: int) -> NDArray[np.intp]:
        """A row of line, K, F, Z, S and spare columns for each basic array."""
        return self._basics[slice(*self._basics[:, 1].searchsorted([K, K + 1]))]

    def basic(self, K: int, Z: int, D: int) -> Recipe | None:
        numbers = self.basic_numbers(K)
        lines = numbers[(numbers[:, 2] == Z + D) & (numbers[:, 3] == Z), 0]
        return self.recipe_at(int(lines[0])) if len(lines) else None

    def basics(self) -> list[Recipe]:
        """All that the sheets are made from."""
        recipes = [self.recipe_at(line) for line in self._basics[:, 0].tolist()]
        for recipe, spare in zip(recipes, self._basics[:, 5].tolist(), strict=True):
            recipe.spare = spare
        return recipes

    @cached_property
    def _lines(self) -> list[bytes]:
        return self._member("recipes").splitlines()

    def recipe_at(self, line: int) -> Recipe:
        """The recipe on one line."""
        if line not in self._recipes:
            with self.reading():
                name, numbers, parts, keys = json.loads(self._lines[line])
                data = self._member(f"arrays/{keys['array']}") if name == "atlas" else b""
                self._recipes[line] = Recipe(
                    Parameters(*numbers), name, keys, tuple(map(self.recipe_at, parts)), data
                )
        return self._recipes[line]

    def array_names(self) -> list[str]:
        """Every searched array, including those that no longer hold a record."""
        return [
            name.removeprefix("arrays/") for name in self._archive.namelist() if name.startswith("arrays/")
        ]

    def holds(self, name: str) -> bool:
        """Whether a searched array has this name."""
        return f"arrays/{name}" in self._archive.NameToInfo

    def array(self, name: str) -> PDA:
        """A searched array, checked against its name."""
        with self.reading():
            return decode(name, self._member(f"arrays/{name}"))

    def searched(self) -> list[Recipe]:
        """`array_names`, as recipes."""
        with self.reading():
            return [
                Recipe(parameters_of(name), "atlas", {"array": name}, data=self._member(f"arrays/{name}"))
                for name in self.array_names()
            ]


@cache
def shipped_atlas() -> Shelf:
    """The package's own."""
    return Shelf(SHIPPED)


def _spare(recipe: Recipe) -> int:
    if any(one.name == "trim" for one in (recipe, *recipe.parts)):
        return (
            0  # These are most of the atlas, too many to build, and the planner has what they were cut from.
        )
    if recipe.spare is None:
        backwards = recipe.build().cells.T[::-1]
        # The last value assigned stays: for each symbol, how many columns follow the first that holds it.
        following = np.zeros(recipe.parameters.S + 1, dtype=int)
        following[backwards.ravel()] = np.arange(len(backwards)).repeat(recipe.parameters.F)
        recipe.spare = int(following[:STAR].min())
    return recipe.spare


def atlas_bytes(table: Table, basics: list[Recipe], kept: Iterable[Recipe] = ()) -> bytes:
    """The file for a table. `kept` are searched arrays that stay even if nothing is made from them."""
    arrays = {recipe.keys["array"]: recipe.data for recipe in kept}
    lines: dict[str, int] = {}
    line_of: dict[Recipe, int] = {}

    def place(recipe: Recipe) -> int:
        if recipe not in line_of:
            if recipe.data:
                arrays[recipe.keys["array"]] = recipe.data
            fields = [recipe.name, astuple(recipe.parameters), list(map(place, recipe.parts)), recipe.keys]
            line_of[recipe] = lines.setdefault(json.dumps(fields, separators=(",", ":")), len(lines))
        return line_of[recipe]

    index = np.array([(place(one), *astuple(one.parameters), _spare(one)) for one in basics], dtype="<i4")
    members = {"basics": index.T.tobytes(), "recipes": "\n".join(lines).encode()}
    for K in range(1, table.most_users + 1):
        # Differences along F - Z, their low bytes and then their high ones, compress best.
        members[f"sheets/{K}"] = (
            np.diff(table.sheet(K), prepend=0)[INSIDE].astype("<i2").view("u1").reshape(-1, 2).T.tobytes()
        )
    members |= {f"arrays/{name}": arrays[name] for name in sorted(arrays)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(
                zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED
            )  # With no date, for equal bytes.
    return buffer.getvalue()
