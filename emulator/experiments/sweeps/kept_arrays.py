"""The arrays that came from a user's code. A sweep keeps each, since no setting can build it again."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.common.errors import EmulatorError, InputError
from emulator.common.files import read_bytes, write_atomically
from emulator.experiments.sweeps.axes import as_text
from emulator.experiments.sweeps.grid import SweepPoint
from emulator.pda.formats import npy
from emulator.pda.formats.read import MAX_FILE_BYTES
from emulator.schemes.base import Scheme


@dataclass(frozen=True)
class KeptArray:
    """The file in a sweep's `folder` that keeps the array which the user's code built for `point`'s scheme.

    Comparing arrays, not source files, also notices a change in what the code imports, reads or draws.
    """

    folder: Path
    point: SweepPoint

    @property
    def _given(self) -> Any:
        """The point's scheme as it was written, or None if a swept key has no place in the settings."""
        try:
            return self.point.configuration().values.get("scheme")
        except InputError:
            return None

    @property
    def name(self) -> str:
        digest = hashlib.sha256(json.dumps(self._given, sort_keys=True).encode()).hexdigest()
        return f"arrays/{digest[:16]}.npy"

    def check(self) -> None:
        """If an array is kept, raise unless the point's scheme still gives it."""
        if os.path.lexists(self.folder / self.name):
            try:
                scheme = self.point.settings().scheme
            except EmulatorError as error:
                problem = f"{self.folder} has runs whose scheme cannot be built now: {error}"
                raise InputError(problem) from None
            self.keep(scheme)

    def keep(self, scheme: Scheme) -> dict[str, Any] | None:
        """Keep the array or check the one kept, and return the scheme that reads it. None if built in."""
        if not scheme.holds_users_own():
            return None
        path, content = self.folder / self.name, npy.dump(scheme.build())
        if not os.path.lexists(path):
            write_atomically(path, content, overwrite=True)  # Ranks may race, and the next run compares.
        elif read_bytes(path, MAX_FILE_BYTES) != content:
            raise InputError(
                f"{as_text(self._given):.200} no longer gives the array that earlier runs used, {path}. "
                "If its code has changed, undo that or choose another folder; if it is random, give it a seed"
            )
        return scheme.spec_as_file(self.name)
