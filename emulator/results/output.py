"""The folder that a run is saved in."""

import json
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from emulator.common.errors import InputError, Option, RunError, TooLargeError
from emulator.common.files import WriteError, read_text, refuse_existing, sync_folder, write_atomically
from emulator.common.units import format_size
from emulator.common.yaml_text import dump_yaml, load_yaml
from emulator.pda.array import STAR
from emulator.pda.network import SHARED_LINK
from emulator.protocol.actions import Keep
from emulator.results.reading import MAX_SAVED_BYTES
from emulator.results.result import Result
from emulator.results.staging import Staging
from emulator.settings.run import Settings

RESULT, CONFIG, DECODED = "result.json", "config.yaml", "decoded"
ARRAY, ARRAY_WITH_NETWORK = "array.csv", "array.json"
MANIFEST = "sweep.json"


class UnsavedError(InputError):
    """A run ended and could not be saved. The error carries its `result`, so that it can still be shown."""

    def __init__(self, *parts: str | InputError, result: Result) -> None:
        super().__init__(*parts)
        self.result = result


def _new_folder(name: str | None) -> Path:
    """Make `results/NAME-DATE-TIME`, with a number after it if another run has that name."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name or "").strip("-")[:60] or "run"
    base = f"results/{stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    folder, attempt = Path(base), 1
    while True:
        try:
            folder.mkdir(parents=True)
            return folder
        except OSError as error:
            if not (isinstance(error, FileExistsError) and os.path.lexists(folder)):
                problem = f"cannot make {folder}: {error.strerror}"
                raise InputError(f"{problem}; choose a folder with ", Option("out")) from None
        attempt += 1
        folder = Path(f"{base}-{attempt}")


class Output:
    """Saves one run's result, settings and rebuilt files in `folder`, or in a new folder under `results`.

    Making one checks that the folder can take the run. Nothing appears in it until `save`.
    """

    def __init__(
        self, folder: Path | None, settings: Settings, force: bool = False, kept_bytes: int = 0
    ) -> None:
        self._settings, self._force = settings, force
        # These folders are about to gain an entry, which a power cut could undo unless they are synced.
        self._parents = []
        for parent in (folder or Path("results", "new")).absolute().parents:
            self._parents.append(parent)
            if os.path.exists(parent):
                break
        self._made = folder is None or not os.path.lexists(folder)
        self.folder = folder or _new_folder(settings.name)
        self._unfinished: set[Path] = set()
        self._array = ARRAY if settings.scheme.network_topology() == SHARED_LINK else ARRAY_WITH_NETWORK
        self._names = (
            [CONFIG, DECODED, self._array] if settings.scheme.holds_users_own() else [CONFIG, DECODED]
        )
        try:
            Staging.recover(self.folder, RESULT)
            self._refuse_replacing()
            self.folder.mkdir(parents=True, exist_ok=True)
            self._staging = Staging.within(self.folder, RESULT)
        except OSError as error:
            reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot save results in {self.folder}: {reason}") from None
        if kept_bytes > (free := shutil.disk_usage(self.folder).free):
            self.__exit__()
            raise TooLargeError(
                Option("keep_files", True),
                f" needs up to {format_size(kept_bytes)}, and {format_size(free)} is free in {self.folder}",
            )

    def _refuse_replacing(self) -> None:
        """`force` replaces an earlier run, but nothing else that happens to have one of its names."""
        has_run = os.path.lexists(self.folder / RESULT)
        if has_run and not self._force:
            refuse_existing(self.folder / RESULT)
        for name in [MANIFEST, *self._names]:
            if os.path.lexists(path := self.folder / name) and not (has_run and self._is_earlier_runs(name)):
                raise InputError(f"{path} is in the way, and is not an earlier run's; choose another folder")

    def _is_earlier_runs(self, name: str) -> bool:
        """Whether the run in the folder saved this file. It saved the array only if its settings name it."""
        if name != self._array:
            return name in (CONFIG, DECODED)
        try:
            earlier = load_yaml(read_text(self.folder / CONFIG, MAX_SAVED_BYTES), CONFIG)
            return bool(earlier["scheme"]["path"] == name)
        except (InputError, KeyError, TypeError):
            return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._staging.close()
        if self._made:
            with suppress(OSError):  # It stays if anything was saved.
                self.folder.rmdir()

    def keep(self, action: Keep) -> None:
        """Write a piece into a user's copy. A copy that no empty piece has ended is not saved."""
        path = self._staging.new / DECODED / str(action.user) / action.name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("r+b" if path.exists() else "wb") as stream:
                stream.seek(action.offset)
                stream.write(action.piece)
        except OSError as error:
            raise RunError(
                f"cannot keep user {action.user}'s file in {self.folder}: {error.strerror}"
            ) from None
        if action.piece:
            self._unfinished.add(path)
        else:
            self._unfinished.discard(path)

    def save(self, result: Result) -> None:
        """Put the run's files in the folder. result.json appears last, so a folder that has it is whole."""
        folder, staging = self.folder, self._staging.new
        try:
            values = self._settings.as_mapping() | {"scheme": self._scheme_to_repeat()}
            write_atomically(staging / CONFIG, dump_yaml(values))
            write_atomically(staging / RESULT, json.dumps(result, indent=2) + "\n")
            for path in self._unfinished:
                path.unlink()
            for parent in self._parents:
                sync_folder(parent)
            self._staging.publish(replacing=[RESULT, *self._names] if self._force else [])
        except (OSError, InputError) as error:
            # A failed write would name a file that was set aside, which means nothing to the user.
            reason = str(error.strerror) if isinstance(error, OSError | WriteError) else error
            raise UnsavedError(f"cannot save results in {folder}: ", reason, result=result) from None

    def _scheme_to_repeat(self) -> dict[str, Any]:
        """The `scheme` to save. An array from the user's code becomes a file, to run without that code."""
        scheme = self._settings.scheme
        if not scheme.holds_users_own():
            return scheme.resolved().spec()
        from emulator.pda.formats import write_pda

        pda = scheme.build()
        write_pda(pda, self._staging.new / self._array)
        could_be_heading = STAR not in pda.cells[0] and self._array == ARRAY
        return scheme.spec_as_file(self._array) | ({"header": False} if could_be_heading else {})
