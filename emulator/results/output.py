"""The folder that a run is saved in."""

import json
import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Self

from emulator.common.errors import InputError, RunError, TooLargeError
from emulator.common.files import publish_new, refuse_existing, write_atomically
from emulator.common.units import format_size
from emulator.common.yaml_text import dump_yaml
from emulator.protocol.actions import Keep
from emulator.results.result import Result
from emulator.schemes.given import GivenArray
from emulator.settings.run import Settings

RESULT, CONFIG, DECODED, ARRAY = "result.json", "config.yaml", "decoded", "array.csv"
MANIFEST = "sweep.json"


class UnsavedError(InputError):
    """The run ended, and its `result` could not be saved."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result


def new_folder(name: str | None) -> Path:
    """Make `results/NAME-DATE-TIME`, which no other run has."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name or "").strip("-")[:60] or "run"
    base = f"results/{stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in count(1):
        folder = Path(base if attempt == 1 else f"{base}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if not (isinstance(error, FileExistsError) and os.path.lexists(folder)):
                raise InputError(
                    f"cannot make {folder}: {error.strerror}; choose a folder with --out"
                ) from None
        else:
            break
    return folder


class Output:
    """Making one checks that `folder` can take the run. Nothing appears in it until `save`.

    Without a folder, a new one is made under `results`.
    """

    def __init__(
        self, folder: Path | None, settings: Settings, force: bool = False, kept_bytes: int = 0
    ) -> None:
        self._settings, self._force = settings, force
        folder = folder and Path(os.path.expanduser(folder))
        self._made = folder is None or not os.path.lexists(folder)
        self.folder = folder or new_folder(settings.name)
        self._unfinished: set[Path] = set()
        self._refuse_replacing([CONFIG, DECODED] + [ARRAY] * isinstance(settings.scheme, GivenArray))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=self.folder))
        except OSError as error:
            reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot save results in {self.folder}: {reason}") from None
        if kept_bytes > (free := shutil.disk_usage(self.folder).free):
            self.__exit__()
            raise TooLargeError(
                f"--keep-files needs up to {format_size(kept_bytes)}, and {format_size(free)} is free in "
                f"{self.folder}"
            )

    def _refuse_replacing(self, names: list[str]) -> None:
        """`force` replaces an earlier run, but nothing else that happens to have one of its names."""
        has_run = os.path.lexists(self.folder / RESULT)
        if has_run and not self._force:
            refuse_existing(self.folder / RESULT)
        for name in [MANIFEST, *([] if has_run else names)]:
            if os.path.lexists(path := self.folder / name):
                raise InputError(f"{path} is in the way, and is not an earlier run's; choose another folder")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)
        if self._made:
            with suppress(OSError):  # It stays if anything was saved.
                self.folder.rmdir()

    def keep(self, action: Keep) -> None:
        """Add a piece to a user's rebuilt file."""
        path = self._staging / DECODED / str(action.user) / action.name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab" if path in self._unfinished else "wb") as stream:
                stream.write(action.piece)
        except OSError as error:
            raise RunError(
                f"cannot keep user {action.user}'s file in {self.folder}: {error.strerror}"
            ) from None
        (self._unfinished.add if action.piece else self._unfinished.discard)(path)

    def save(self, result: Result) -> None:
        """Everything is written aside first, and result.json appears last, so a folder with it is whole."""
        settings, folder, staging = self._settings, self.folder, self._staging
        values = settings.as_mapping() | {"scheme": settings.scheme.resolved().spec()}
        names = [CONFIG]
        try:
            if isinstance(settings.scheme, GivenArray):
                from emulator.pda.formats import write_pda

                values["scheme"] = {"name": "file", "path": ARRAY}
                write_pda(settings.scheme.build(), staging / ARRAY)
                names.append(ARRAY)
            write_atomically(staging / CONFIG, dump_yaml(values))
            write_atomically(staging / RESULT, json.dumps(result, indent=2) + "\n")
            for path in self._unfinished:
                path.unlink()
            for name in [RESULT, DECODED, *names] if self._force else ():
                with suppress(FileNotFoundError):
                    (folder / name).rename(staging / f"old-{name}")
            for name in names:  # Of two runs that race for one folder, the second stops here.
                publish_new(staging / name, folder / name)
            if (staging / DECODED).exists():
                (staging / DECODED).rename(folder / DECODED)
            publish_new(staging / RESULT, folder / RESULT)
        except (OSError, InputError) as error:
            reason = error.strerror if isinstance(error, OSError) else str(error).replace(f"{staging}/", "")
            raise UnsavedError(f"cannot save results in {folder}: {reason}", result) from None
