"""The folder that a sweep is saved in.

It has sweep.json, a file under runs/ for each run that has ended, and under arrays/ each array that came from
a user's code, since no setting can build that again.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from emulator.common.errors import Command, EmulatorError, InputError
from emulator.common.files import lock_file, read_bytes, read_text, write_atomically
from emulator.common.models import StrictModel
from emulator.experiments.sweeps.axes import as_text, flatten
from emulator.experiments.sweeps.grid import Sweep, SweepPoint
from emulator.pda.formats.containers import npy
from emulator.pda.formats.read import MAX_FILE_BYTES
from emulator.pda.formats.syntaxes import json_file
from emulator.pda.network import SHARED_LINK
from emulator.results.output import MANIFEST, RESULT
from emulator.results.reading import MAX_SAVED_BYTES, reporting_damage
from emulator.schemes.base import Scheme

FORMAT = 1
RUNS, TABLE = "runs", "results.csv"
_LOCK = ".lock"

Status = Literal["ok", "failed", "refused"]


class _Saved(StrictModel):
    format: int = FORMAT


class _Manifest(_Saved):
    configuration: dict[str, Any]
    inputs: dict[str, str | None]


class RunRecord(_Saved):
    """The saved file of one run of a sweep. A `refused` point has no `result`, and may have no `settings`."""

    run: int
    repeat: int
    values: dict[str, Any]
    status: Status
    error: str | None
    settings: dict[str, Any] | None
    result: dict[str, Any] | None


SavedT = TypeVar("SavedT", bound=_Saved)


@dataclass(frozen=True)
class SweepFolder:
    """The folder of a sweep: it saves and reads each run's record, and knows which points are still to do.

    Every file appears whole or not at all, so processes that share the folder need no lock.
    """

    path: Path
    sweep: Sweep

    @classmethod
    def prepare(cls, path: Path, sweep: Sweep) -> "SweepFolder":
        """Begin `sweep` in `path` or find it begun there. Anything else in its way is refused."""
        manifest = path / MANIFEST
        if os.path.lexists(path) and not os.path.isdir(path):
            raise InputError(f"cannot save a sweep in {path}: it is not a folder")
        in_the_way = [name for name in (RESULT, TABLE, RUNS) if os.path.lexists(path / name)]
        if not os.path.lexists(manifest):
            if in_the_way:
                raise InputError(f"{path} holds {in_the_way[0]} but no {MANIFEST}; choose another folder")
            try:
                _write(manifest, _Manifest(configuration=sweep.as_mapping(), inputs=dict(sweep.inputs)))
            except InputError:
                if not os.path.lexists(manifest):  # Otherwise another process came first.
                    raise
        if difference := _difference(cls.open(path).sweep, sweep):
            raise InputError(f"{path} holds a different sweep: {difference}; choose another folder")
        folder = cls(path, sweep)
        for point in sweep.first_repeats:
            if folder._saved_array(point):
                try:
                    scheme = point.settings().scheme
                except EmulatorError as error:
                    raise InputError(f"{path} has runs whose scheme cannot be built now: ", error) from None
                folder.keep_array(point, scheme)
        return folder

    @classmethod
    def open(cls, path: Path) -> "SweepFolder":
        """Open a saved sweep for reading. To run points use `prepare`, which knows where their inputs are."""
        manifest = _read(path / MANIFEST, _Manifest)
        with reporting_damage(path / MANIFEST):
            return cls(path, Sweep.unchecked(manifest.configuration, path, manifest.inputs))

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other sweep commands out. The system drops the lock however this process ends."""
        try:
            lock = (self.path / _LOCK).open("ab")
        except OSError as error:
            raise InputError(f"cannot save a sweep in {self.path}: {error.strerror}") from None
        with lock:
            if not lock_file(lock.fileno()):
                raise InputError(f"another sweep is running in {self.path}; wait, or choose another folder")
            yield

    def pending(self, retry: bool = False) -> list[SweepPoint]:
        """The points that have no saved run and, with `retry`, those whose run was not ok."""
        if retry:
            done = {record.run for record in self.records() if record.status == "ok"}
            return [point for point in self.sweep.points if point.index not in done]
        return [point for point in self.sweep.points if not os.path.lexists(self.file_of(point.index))]

    def save(self, record: RunRecord) -> None:
        _write(self.file_of(record.run), record, overwrite=True)

    def records(self) -> Iterator[RunRecord]:
        """The runs saved so far, in the sweep's order."""
        for point in self.sweep.points:
            if os.path.lexists(path := self.file_of(point.index)):
                advice = ("; delete it, and ", Command("sweep"), " will run that point again")
                record = _read(path, RunRecord, advice)
                if _canonical([record.run, record.values]) != _canonical([point.index, point.values]):
                    raise InputError(
                        f"{path} is not run {point.index} of the sweep in {MANIFEST}; "
                        "one of the two was edited, or copied from another sweep"
                    )
                if record.status == "ok" and record.result is None:
                    raise InputError(f"{path} has no result", *advice)
                yield record

    def file_of(self, run: int) -> Path:
        return self.path / RUNS / f"{run:04}.json"

    def keep_array(self, point: SweepPoint, scheme: Scheme) -> dict[str, Any] | None:
        """Save an array from the user's code, or check the one saved. Returns the `scheme` that reads it.

        Comparing arrays, not source files, also notices a change in what the code imports, reads or draws.
        """
        if not scheme.holds_users_own():
            return None
        pda = scheme.build()
        has_network = pda.network.topology != SHARED_LINK  # Only JSON can hold that.
        name = self._saved_array(point) or _array_file(point, "json" if has_network else "npy")
        path, content = self.path / name, json_file.dump(pda).encode() if has_network else npy.dump(pda)
        if not os.path.lexists(path):
            write_atomically(path, content, overwrite=True)  # Ranks may race, and the next run compares.
        elif read_bytes(path, MAX_FILE_BYTES) != content:
            raise InputError(
                f"{as_text(point.scheme):.200} no longer gives the array that earlier runs used, {path}. "
                "If its code has changed, undo that or choose another folder; if it is random, give it a seed"
            )
        return scheme.spec_as_file(name)

    def _saved_array(self, point: SweepPoint) -> str | None:
        """The file that holds this point's array, if one has been saved."""
        names = (_array_file(point, ending) for ending in ("npy", "json"))
        return next((name for name in names if os.path.lexists(self.path / name)), None)


def _array_file(point: SweepPoint, ending: str) -> str:
    return f"arrays/{hashlib.sha256(_canonical(point.scheme).encode()).hexdigest()[:16]}.{ending}"


def _canonical(value: object) -> str:
    """JSON to compare values by. As Python values, true would equal 1 and NaN would not equal itself."""
    return json.dumps(value, sort_keys=True)


def _difference(saved: Sweep, asked: Sweep) -> str | None:
    """The first way in which two sweeps differ, in words, or None if they are the same."""
    there, here = (dict(flatten(sweep.as_mapping())) for sweep in (saved, asked))
    for key in there | here:
        if key != "sweep" and _canonical(there.get(key)) != _canonical(here.get(key)):
            old, new = (as_text(values.get(key, "absent"))[:80] for values in (there, here))
            return f"{key} is {old} there and {new} here"
    if list(saved.axes) != list(asked.axes):
        return "the swept keys are in another order"
    changed = (path for path, digest in asked.inputs.items() if saved.inputs.get(path) != digest)
    return next((f"{path} has changed since it began" for path in changed), None)


def _write(path: Path, content: _Saved, overwrite: bool = False) -> None:
    """Write JSON with a line a field. Indenting deeper would take longer than counting a long log does."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content)
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n", overwrite=overwrite)


def _read(path: Path, model: type[SavedT], advice: Sequence[str | Command] = ()) -> SavedT:
    text = read_text(path, MAX_SAVED_BYTES)
    try:
        content = json.loads(text)
        version = content.get("format") if isinstance(content, dict) else None
        if not isinstance(version, int):
            raise InputError("it has no format number")
        if version <= FORMAT:
            return model.parse(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}", *advice) from None
    raise InputError(f"{path} has format {version}, from a later ccemu; this one reads {FORMAT}")
