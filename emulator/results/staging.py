"""Moves a run's files into their folder so that a failure, a kill or a power cut leaves one whole run.

The new files wait in `new`, and those that they replace go to `old`. A journal lists the new ones, so that
the next run can undo a move that stopped halfway.
"""

import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from emulator.common.errors import InputError
from emulator.common.files import lock_file, publish_new, refuse_existing, sync_folder, sync_tree

_PREFIX, _JOURNAL = ".unfinished-", "journal"


class Staging:
    """A hidden folder in which a run's files wait, to be moved into its parent all together or not at all.

    The file named `last` is moved last, so that its presence says that the others are there.
    """

    def __init__(self, path: Path, last: str) -> None:
        self.new, self._old, self._journal = path / "new", path / "old", path / _JOURNAL
        self._path, self._folder, self._last = path, path.parent, last

    @classmethod
    def within(cls, folder: Path, last: str) -> Self:
        """Make a new staging folder inside `folder`."""
        staging = cls(Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder)), last)
        staging.new.mkdir()
        staging._old.mkdir()
        return staging

    @classmethod
    def recover(cls, folder: Path, last: str) -> None:
        """Undo the moves of any run that was killed while it saved here."""
        for journal in folder.glob(f"{_PREFIX}*/{_JOURNAL}"):
            with suppress(FileNotFoundError):
                with journal.open("r+") as stream:
                    is_dead = lock_file(stream.fileno()) and bool(stream.read())
                if is_dead:
                    cls(journal.parent, last).close()

    def publish(self, replacing: Sequence[str]) -> None:
        """Move the files named in `replacing` aside, and the new ones in. Of two racing runs, one fails."""
        names = self._last_at_the_end(self.new)
        with self._journal.open("x") as journal:
            lock_file(journal.fileno())
            journal.write("\n".join(names))
            journal.flush()
            sync_tree(self._path)
            sync_folder(self._folder)
            for name in sorted(replacing, key=lambda name: name != self._last):
                with suppress(FileNotFoundError):
                    (self._folder / name).rename(self._old / name)
                    sync_folder(self._old)
                    sync_folder(self._folder)
            for name in names:
                self._put(self.new / name)

    def close(self) -> None:
        """Put back what an unfinished `publish` moved, and only then delete what is left."""
        try:
            if self._journal.exists() and not self._is_published(self._last):
                self._undo(self._journal.read_text().split())
        except (OSError, InputError):
            raise InputError(
                f"the earlier run in {self._folder} could not be put back; both runs' missing files are in "
                f"{self._path}"
            ) from None
        with suppress(OSError):
            self._journal.unlink(missing_ok=True)
            shutil.rmtree(self._path)

    def _undo(self, names: list[str]) -> None:
        for name in filter(self._is_published, names):
            if os.path.lexists(self.new / name):
                (self._folder / name).unlink()
            elif os.path.lexists(self._folder / name):
                (self._folder / name).rename(self.new / name)
        for name in self._last_at_the_end(self._old):
            if not self._is_in_place(self._old / name):
                self._put(self._old / name)

    def _last_at_the_end(self, side: Path) -> list[str]:
        return sorted(os.listdir(side), key=lambda name: (name == self._last, name))

    def _is_published(self, name: str) -> bool:
        """Whether a new file has reached the folder, by a hard link or by being moved."""
        return not os.path.lexists(self.new / name) or self._is_in_place(self.new / name)

    def _is_in_place(self, path: Path) -> bool:
        target = self._folder / path.name
        return os.path.lexists(target) and os.path.samestat(path.lstat(), target.lstat())

    def _put(self, path: Path) -> None:
        if path.is_symlink() or path.is_dir():
            refuse_existing(self._folder / path.name)
            path.rename(self._folder / path.name)
        else:
            publish_new(path, self._folder / path.name)
        sync_folder(self._folder)
