"""The atlas as a file: a zip archive, read a part at a time.

`arrays/NAME` holds a searched array, and `recipes` has a line of JSON for each recipe. `basics` lists the
basic arrays, and `sheets/K` saves working the sheets out from them again.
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
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.common.files import read_bytes
from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.planning.atlas.compression import SearchedArray, decode
from emulator.planning.atlas.table import INSIDE, AtlasTable, Sheet
from emulator.planning.recipe import Recipe

SHIPPED = Path(__file__).with_name("atlas.zip")
MAX_FILE_BYTES = 100_000_000

_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_CONTENT_ERRORS = (LookupError, ValueError, TypeError)
# The columns of `basics`, which is sorted by K. `line` is the array's line in `recipes`.
_INDEX_COLUMNS = [(column, "<i4") for column in ("line", "K", "F", "Z", "S", "spare_users")]


class DamagedAtlasError(InputError):
    """A file cannot be read as an atlas. The message names the file."""


class AtlasFile(AtlasTable):
    """An atlas that is read from a zip file, each part when it is first needed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path, MAX_FILE_BYTES)
        with self.reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            columns = np.frombuffer(self._member("basics"), dtype="<i4").reshape(len(_INDEX_COLUMNS), -1)
        self._index = np.frombuffer(columns.T.tobytes(), dtype=_INDEX_COLUMNS)
        self.most_users = sum(name.startswith("sheets/") for name in self._archive.namelist())
        self._sheets: dict[int, Sheet] = {}
        self._recipes: dict[int, Recipe] = {}

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Within the block, turn any error that a bad file can cause into a `DamagedAtlasError`."""
        try:
            yield
        except DamagedAtlasError:
            raise
        except (*_ARCHIVE_ERRORS, *_CONTENT_ERRORS) as error:
            raise DamagedAtlasError(f"{self.path} is damaged, or is not an atlas: {error}") from None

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

    def basic_index(self, K: int) -> NDArray[Any]:
        """The entries of `basics` for this K, as a structured array. No recipe has to be read for it."""
        return self._index[slice(*self._index["K"].searchsorted([K, K + 1]))]

    def basic_at(self, entry: np.void) -> Recipe:
        """The recipe for one entry of `basic_index`."""
        recipe = self.recipe_at(int(entry["line"]))
        recipe.spare_users = int(entry["spare_users"])
        return recipe

    def basic(self, K: int, Z: int, D: int) -> Recipe | None:
        index = self.basic_index(K)
        return next(map(self.basic_at, index[(index["F"] == Z + D) & (index["Z"] == Z)]), None)

    def basics(self) -> list[Recipe]:
        """All the basic arrays."""
        return list(map(self.basic_at, self._index))

    @cached_property
    def _lines(self) -> list[bytes]:
        return self._member("recipes").splitlines()

    def recipe_at(self, line: int) -> Recipe:
        """The recipe on one line of `recipes`, counted from 0."""
        if line not in self._recipes:
            with self.reading():
                name, numbers, part_lines, keys = json.loads(self._lines[line])
                if name == "atlas":
                    self._recipes[line] = self._searched_array(keys["array"])
                else:
                    parts = tuple(map(self.recipe_at, part_lines))
                    self._recipes[line] = Recipe(Parameters(*numbers), name, keys, parts)
        return self._recipes[line]

    def array_names(self) -> list[str]:
        """Every searched array, including those that no longer hold a record."""
        members = self._archive.namelist()
        return [name.removeprefix("arrays/") for name in members if name.startswith("arrays/")]

    def holds(self, name: str) -> bool:
        """Whether a searched array has this name."""
        return f"arrays/{name}" in self._archive.NameToInfo

    def array(self, name: str) -> PDA:
        """A searched array, checked against its name."""
        with self.reading():
            return decode(name, self._member(f"arrays/{name}"))

    def _searched_array(self, name: str) -> SearchedArray:
        with self.reading():
            return SearchedArray(name, self._member(f"arrays/{name}"))

    def searched(self) -> list[SearchedArray]:
        """The recipes of all the `array_names`."""
        return list(map(self._searched_array, self.array_names()))


@cache
def shipped_atlas() -> AtlasFile:
    """The atlas that ships with the package, opened once."""
    return AtlasFile(SHIPPED)


def _spare_users(recipe: Recipe) -> int:
    """How many of the last columns can be deleted without any symbol vanishing."""
    if any(one.name == "trim" for one in (recipe, *recipe.parts)):
        # These are most of the atlas, too many to build, and the planner has what they were cut from.
        return 0
    if not recipe.spare_users:
        backwards = recipe.build().cells.T[::-1]
        # The last value assigned stays: for each symbol, how many columns follow the first that holds it.
        following = np.zeros(recipe.S + 1, dtype=int)
        following[backwards.ravel()] = np.arange(len(backwards)).repeat(recipe.F)
        recipe.spare_users = int(following[:STAR].min())
    return recipe.spare_users


def atlas_bytes(table: AtlasTable, basics: list[Recipe], kept: Iterable[SearchedArray] = ()) -> bytes:
    """The contents of the zip file for an atlas. The `kept` arrays stay even if nothing is made from them."""
    arrays = {recipe.keys["array"]: recipe.data for recipe in kept}
    lines: dict[str, int] = {}
    line_of: dict[Recipe, int] = {}

    def line(recipe: Recipe) -> int:
        if recipe not in line_of:
            if isinstance(recipe, SearchedArray):
                arrays[recipe.keys["array"]] = recipe.data
            fields = [recipe.name, astuple(recipe.parameters), list(map(line, recipe.parts)), recipe.keys]
            line_of[recipe] = lines.setdefault(json.dumps(fields, separators=(",", ":")), len(lines))
        return line_of[recipe]

    index = [(line(one), *astuple(one.parameters), _spare_users(one)) for one in basics]
    members = {"basics": np.array(index, dtype="<i4").T.tobytes(), "recipes": "\n".join(lines).encode()}
    for K in range(1, table.most_users + 1):
        # Differences along F - Z, their low bytes and then their high ones, compress best.
        differences = np.diff(table.sheet(K), prepend=0)[INSIDE].astype("<i2")
        members[f"sheets/{K}"] = differences.view("u1").reshape(-1, 2).T.tobytes()
    members |= {f"arrays/{name}": arrays[name] for name in sorted(arrays)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():  # A bare `ZipInfo` has no date, so equal atlases give equal bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
