"""The files that exist: seeded random ones, or those in a folder."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import InputError, RunError, TooLargeError
from emulator.common.units import format_size, list_names

MAX_FOLDER_FILES = 1_000_000
# Sums of sizes stay exact in floating point up to here.
MAX_LIBRARY_BYTES = 1 << 53
_CHUNK_BYTES = 256 << 10
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


class Files(ABC):
    """The N files of a library: their `sizes`, their `names` if they have any, and a way to read each."""

    sizes: Indices
    names: Sequence[str] | None = None
    notes: Sequence[str] = ()

    @abstractmethod
    def copy_name(self, file: int) -> str:
        """The relative path that a rebuilt copy is saved under."""

    def copy_offset(self, file: int) -> int:
        """Where the file's bytes begin in that copy. Several may share one, as a film's segments do."""
        return 0

    def index_files(self, files: Sequence[int]) -> Iterator[tuple[str, bytes]]:
        """The name and content of what must lie beside copies of these files, such as a film's playlist."""
        return iter(())

    @abstractmethod
    def read(self, file: int) -> Iterator[NDArray[np.uint8]]:
        """The file's bytes, in order."""


def require_countable(total: float) -> None:
    """Raise `TooLargeError` if a library of `total` bytes is too large for its sums to stay exact."""
    if total > MAX_LIBRARY_BYTES:
        limit = format_size(MAX_LIBRARY_BYTES)
        raise TooLargeError(f"the files come to {format_size(int(total))}; the limit is {limit}")


class RandomFiles(Files):
    """A library of random files. The seed and its number fix each one, so all schemes see the same bytes."""

    def __init__(self, sizes: Indices, seed: int, names: Sequence[str] | None = None) -> None:
        require_countable(sizes.sum(dtype=float))
        self.sizes, self._seed, self.names = sizes, seed, names

    @classmethod
    def equal(cls, count: int, size: int, seed: int, names: Sequence[str] | None = None) -> "RandomFiles":
        require_countable(count * size)
        return cls(np.full(count, size), seed, names)

    def copy_name(self, file: int) -> str:
        return f"file-{file}.bin"  # Never a log's own text, which could name any path.

    def read(self, file: int) -> Iterator[NDArray[np.uint8]]:
        # A bit generator's raw words, unlike a Generator's methods, are the same in every numpy.
        words = np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(0, file)))
        for left in range(int(self.sizes[file]), 0, -_CHUNK_BYTES):
            size = min(left, _CHUNK_BYTES)
            yield words.random_raw(-(-size // 8)).astype("<u8", copy=False).view(np.uint8)[:size]


def is_hidden(path: str) -> bool:
    """Whether a relative path leads to or through something that file managers do not show."""
    return any(name.startswith(".") or name.lower() in _SYSTEM_FILES for name in path.split("/"))


def list_folder(path: Path, subfolders: bool, hidden: bool) -> tuple[list[tuple[str, int]], list[str]]:
    """List a folder: its files as (name, size), sorted by the bytes of the name, and the subfolders skipped.

    Links to folders are never followed, since they can loop.
    """
    found: list[tuple[str, int]] = []
    skipped: list[str] = []
    pending = [""]
    try:
        while pending:
            with os.scandir(path / (prefix := pending.pop())) as entries:
                for entry in entries:
                    if not hidden and is_hidden(entry.name):
                        continue
                    if entry.is_file():
                        found.append((prefix + entry.name, entry.stat().st_size))
                    elif entry.is_dir():
                        entered = subfolders and not entry.is_symlink()
                        (pending if entered else skipped).append(f"{prefix}{entry.name}/")
                    if len(found) > MAX_FOLDER_FILES:
                        raise TooLargeError(
                            f"library.path: {path} holds more than the limit of {MAX_FOLDER_FILES:,} files"
                        )
    except OSError as error:
        raise InputError(f"library.path: cannot list {error.filename or path}: {error.strerror}") from None
    return sorted(found, key=lambda file: os.fsencode(file[0])), sorted(skipped)


class FolderFiles(Files):
    """A library made of the regular files in a folder on disk."""

    names: list[str]
    notes: list[str]

    def __init__(self, path: Path, subfolders: bool = False, hidden: bool = True) -> None:
        found, skipped = list_folder(path, subfolders, hidden)
        self._path, self.names = path, [name for name, _ in found]
        self.sizes = np.array([size for _, size in found], np.int64)
        remedy = "links to folders are not followed" if subfolders else "library.subfolders: true reads them"
        if not self.sizes.any():
            what = "only empty files" if found else "no files" if hidden else "no files that are not hidden"
            where = f" outside its subfolders ({remedy})" if skipped else ""
            raise InputError(f"library.path: {path} holds {what}{where}, so there is nothing to send")
        for name in self.names:
            if not os.access(path / name, os.R_OK):
                raise InputError(f"library.path: no permission to read {path / name}")
        self.notes = [f"Subfolders were skipped ({list_names(skipped, 3)}); {remedy}."] if skipped else []
        if taken := [name for name in self.names if is_hidden(name)]:
            advice = "library.hidden: false leaves them out"
            self.notes.append(f"Hidden files are in the library ({list_names(taken, 3)}); {advice}.")

    def copy_name(self, file: int) -> str:
        return self.names[file]

    def read(self, file: int) -> Iterator[NDArray[np.uint8]]:
        return read_range(self._path / self.names[file], 0, int(self.sizes[file]), to_the_end=True)


def read_range(path: Path, offset: int, size: int, to_the_end: bool = False) -> Iterator[NDArray[np.uint8]]:
    """A file's `size` bytes from `offset`, in chunks. With `to_the_end`, no byte may follow them."""
    try:
        with path.open("rb") as stream:
            stream.seek(offset)
            while size and (data := stream.read(min(size, _CHUNK_BYTES))):
                size -= len(data)
                yield np.frombuffer(data, np.uint8)
            if size or (to_the_end and stream.read(1)):
                raise RunError(f"{path} changed size while it was being read")
    except OSError as error:
        raise RunError(f"cannot read {path}: {error.strerror}") from None
