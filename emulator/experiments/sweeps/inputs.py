"""Digests of the files that a sweep reads, so that its runs never mix old data with new."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from emulator.common.errors import EmulatorError
from emulator.common.files import matching_files
from emulator.settings.configuration import Configuration
from emulator.settings.run import LibrarySettings
from emulator.workloads.files import list_folder


class SweepInput(NamedTuple):
    """A file, pattern or folder that a sweep reads, and which must not change while it runs.

    The path is as `typed`, from `folder`. `subfolders` and `hidden` choose among a folder's files.
    """

    typed: str
    folder: Path
    subfolders: bool = False
    hidden: bool = True

    @property
    def name(self) -> str:
        """Its key in sweep.json."""
        subfolders = " (with subfolders)" if self.subfolders else ""
        return self.typed + subfolders + ("" if self.hidden else " (hidden files aside)")

    @property
    def _path(self) -> Path:
        return self.folder / Path(self.typed).expanduser()

    def _files(self) -> list[Path]:
        return [file for file in matching_files([self._path]) if file.is_file()]

    def digest(self) -> str | None:
        """A SHA-256 of the content or the listing. None if unreadable: the runs that need it record why."""
        try:
            path = self._path
            if path.is_dir():  # A library can be many gigabytes, and only its sizes reach the counts.
                listing = sorted(list_folder(path, self.subfolders, self.hidden)[0])
                return hashlib.sha256(ascii(listing).encode()).hexdigest()
            digests = [_file_digest(file) for file in self._files()]
        except (OSError, RuntimeError, ValueError, EmulatorError):
            return None
        if len(digests) > 1:
            return hashlib.sha256("".join(digests).encode()).hexdigest()
        return digests[0] if digests else None

    def stamp(self) -> list[tuple[int, ...]] | None:
        """Each file's inode and times, which differ after any write, even one that was undone."""
        try:
            statuses = [file.stat() for file in self._files()]
            return [(status.st_ino, status.st_mtime_ns, status.st_ctime_ns) for status in statuses]
        except (OSError, RuntimeError, ValueError):
            return None


def _file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def inputs_of(configuration: Configuration) -> list[SweepInput]:
    """The files and folders that one run reads. Raises `InputError` if its library's settings are invalid."""
    values, folder = dict(configuration.values), configuration.folder
    typed = values.pop("library", None) or {}
    library = LibrarySettings.parse(typed, folder)
    inputs = [SweepInput(path, folder) for path in _paths(values, "")]
    if library.path:
        subfolders = library.subfolders or values.get("playback") is not None  # Films may be folders.
        inputs.append(SweepInput(str(typed["path"]), folder, subfolders, library.hidden))
    return inputs


def _paths(value: object, key: str) -> Iterator[str]:
    """The paths of inputs among nested settings. `key` is the dotted key of `value`."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _paths(item, f"{key}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, key)
    elif isinstance(value, str) and key.endswith((".path", ".demands.trace")) and key != ".cache.path":
        yield value
