"""Digests of the files that a sweep reads, so that its runs never mix old data with new."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from emulator.settings.configuration import Configuration


@dataclass(frozen=True)
class Input:
    """A file or folder that some settings name. `name` is its key in sweep.json."""

    name: str
    folder: Path

    @property
    def _path(self) -> Path:
        return self.folder / Path(self.name).expanduser()

    def digest(self) -> str | None:
        """None if it cannot be read. The runs that need it will record why."""
        try:
            path = self._path
            if path.is_dir():  # A library can be many gigabytes, and only its sizes reach the counts.
                listing = [(one.name, one.stat().st_size) for one in sorted(path.iterdir()) if one.is_file()]
                return hashlib.sha256(ascii(listing).encode()).hexdigest()
            if path.is_file():
                with path.open("rb") as stream:
                    return hashlib.file_digest(stream, "sha256").hexdigest()
        except (OSError, RuntimeError, ValueError):
            pass
        return None

    def stamp(self) -> tuple[int, ...] | None:
        """Differs after any write to a file, even one that was undone."""
        try:
            status = self._path.stat()
            return (status.st_ino, status.st_mtime_ns, status.st_ctime_ns) if self._path.is_file() else None
        except (OSError, RuntimeError, ValueError):
            return None


def inputs_of(configuration: Configuration) -> list[Input]:
    """What one run reads."""
    return [Input(path, configuration.folder) for path in _paths(configuration.values, "")]


def _paths(value: object, key: str) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _paths(item, f"{key}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, key)
    elif isinstance(value, str) and key.endswith((".path", ".demands.trace")) and key != ".cache.path":
        yield value
