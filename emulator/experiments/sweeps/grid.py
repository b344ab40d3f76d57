"""From a configuration to the ordered list of its runs."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from emulator.common.errors import EmulatorError, InputError, TooLargeError
from emulator.common.files import STANDARD_INPUT
from emulator.common.models import Positive, StrictModel
from emulator.common.units import format_count
from emulator.experiments.sweeps.axes import Axes, parse_axes
from emulator.experiments.sweeps.inputs import SweepInput, inputs_of
from emulator.experiments.sweeps.json_settings import to_json_values, with_arrays
from emulator.pda.array import PDA
from emulator.settings.configuration import SWEEP_KEYS, Configuration
from emulator.settings.run import Settings

MAX_RUNS = 10_000
_SEED_BYTES = 6  # Few enough digits for a float or a spreadsheet to keep them all.


class _Repeats(StrictModel):
    repeats: Positive


@dataclass(frozen=True)
class SweepPoint:
    """One run that a sweep is to do. `index` is its place in the sweep, and the swept keys take `values`."""

    index: int
    repeat: int
    values: Mapping[str, Any]
    base: Configuration
    arrays: Mapping[str, PDA]

    def configuration(self) -> Configuration:
        """The shared settings with this point's values. Raises `InputError` if a key has no place in them."""
        configuration = self.base
        # Shallow keys first, so that `scheme.users` changes a swept `scheme` whichever was listed first.
        for key in sorted(self.values, key=lambda key: key.count(".")):
            configuration = configuration.changed(key, self.values[key])
        return configuration

    @property
    def scheme(self) -> Any:
        """Its scheme as it was written, or None if a swept key has no place in the settings."""
        try:
            return self.configuration().values.get("scheme")
        except InputError:
            return None

    def inputs(self) -> list[SweepInput]:
        try:
            return inputs_of(self.configuration())
        except InputError:
            return []

    def settings(self) -> Settings:
        """The checked settings, or `InputError` if impossible. Each repeat but the first gets a new seed."""
        values = with_arrays(self.configuration().values, self.arrays)
        settings = Configuration(values, self.base.folder).settings()
        if not self.repeat:
            return settings
        # A digest, since seed + repeat would share runs with the sweep whose seed is one higher.
        digest = hashlib.sha256(f"repeat {self.repeat} of {settings.seed}".encode()).digest()
        return settings.model_copy(update={"seed": int.from_bytes(digest[:_SEED_BYTES])})


@dataclass(frozen=True)
class Sweep:
    """A grid of runs: the settings that all share, the lists to cross, and digests of the files they read."""

    base: Configuration
    axes: Axes
    repeats: int
    inputs: Mapping[str, str | None]
    arrays: Mapping[str, PDA] = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path, assignments: Sequence[str] | None = None) -> "Sweep":
        """The sweep in the file at `path`, with `a.b=value` assignments applied."""
        sweep = cls.of(Configuration.load(path, assignments))
        for key, axis in product((text.partition("=")[0].strip() for text in assignments or ()), sweep.axes):
            if f"{key}.".startswith(f"{axis}."):
                raise InputError(
                    f"--set {key} would have no effect, because {axis} is swept; use "
                    f"--set 'sweep.{key}=[VALUE]', or stop sweeping it with --set sweep.{axis}=null"
                )
        return sweep

    @classmethod
    def of(cls, configuration: Configuration) -> "Sweep":
        """The checked sweep. Raises `InputError` if it is malformed or too large, or has a misspelt key."""
        arrays: dict[str, PDA] = {}
        sweep = cls.unchecked(to_json_values(configuration.values, arrays), configuration.folder, {})
        inputs = {one for point in sweep.first_repeats for one in point.inputs()}
        if any(one.typed == str(STANDARD_INPUT) for one in inputs):
            raise InputError("a sweep reads its log for each run, so save standard input to a file first")
        digests = {one.name: one.digest() for one in inputs}
        sweep = replace(sweep, inputs=dict(sorted(digests.items())), arrays=arrays)
        first_repeats = sweep.first_repeats
        for key in sweep.axes:
            _require_any_valid(f" of {key}", (one for one in first_repeats if one.values[key] is not None))
        _require_any_valid("", first_repeats)
        return sweep

    @classmethod
    def unchecked(cls, values: Mapping[str, Any], folder: Path, inputs: Mapping[str, str | None]) -> "Sweep":
        """A sweep whose lists are checked but not its settings, so no file that those name is read."""
        axes = parse_axes(values.get("sweep"))
        given = values.get("repeats")
        repeats = 1 if given is None else _Repeats.parse({"repeats": given}).repeats
        if (runs := repeats * math.prod(map(len, axes.values()))) > MAX_RUNS:
            raise TooLargeError(
                f"the sweep has {format_count(runs)} runs, past the limit of {MAX_RUNS:,}; "
                "shorten a list, lower repeats, or split it into several sweeps"
            )
        shared = {key: value for key, value in values.items() if key not in SWEEP_KEYS and value is not None}
        return cls(Configuration(shared, folder), axes, repeats, inputs)

    @cached_property
    def points(self) -> list[SweepPoint]:
        """Every run, in order: repeats vary fastest, then the last key."""
        runs = product(product(*self.axes.values()), range(self.repeats))
        return [
            SweepPoint(index, repeat, dict(zip(self.axes, values, strict=True)), self.base, self.arrays)
            for index, (values, repeat) in enumerate(runs)
        ]

    @property
    def first_repeats(self) -> list[SweepPoint]:
        return self.points[:: self.repeats]

    def check_inputs(self, point: SweepPoint) -> dict[str, object]:
        """Raise if a file that `point` reads is not as it was. Returns a stamp of each, by name."""
        stamps: dict[str, object] = {}
        for one in point.inputs():
            stamps[one.name] = one.stamp()
            if one.digest() != self.inputs.get(one.name):
                raise InputError(
                    f"{one.name} has changed since the sweep began, so it stopped at run {point.index}. The "
                    "saved runs all used it as it was: put it back to resume, or choose another folder"
                )
        return stamps

    def as_mapping(self) -> dict[str, Any]:
        """The configuration that describes this sweep."""
        return {**self.base.values, "sweep": dict(self.axes), "repeats": self.repeats}


def _require_any_valid(which: str, points: Iterable[SweepPoint]) -> None:
    """Raise if every one of `points` is impossible, since the cause is then a slip such as a misspelt key."""
    first_error = None
    for point in points:
        try:
            point.settings()
        except EmulatorError as error:
            first_error = first_error or error
        else:
            return
    if first_error:
        raise type(first_error)(f"no point of the sweep{which} can run: ", first_error)
