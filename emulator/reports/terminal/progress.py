"""A run's progress, on standard error."""

import sys
from os import PathLike
from typing import TYPE_CHECKING, Self

from emulator.common.terminal import console, notice
from emulator.protocol.actions import Observer, Progress

if TYPE_CHECKING:
    from rich.progress import TaskID

_PHASES = {
    "library": "Reading the library",
    "start": "Waiting for users",
    "placement": "Filling the caches",
    "delivery": "Broadcasting",
    "decoding": "Decoding",
    "saving": "Fetching the files",
}


class TerminalObserver(Observer):
    """Shows a run's progress: a bar for each phase on a terminal, and otherwise a line."""

    def __init__(self) -> None:
        self._tasks: dict[str, TaskID | None] = {}  # By phase.
        self._bars = None
        self.folder: PathLike[str] | None = None
        if sys.stderr.isatty():
            from rich.progress import Progress as Bars

            self._bars = Bars(console=console(stderr=True), transient=True, redirect_stdout=False)

    def __enter__(self) -> Self:
        if self._bars is not None:
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bars is not None:
            self._bars.stop()

    def progress(self, progress: Progress) -> None:
        label = _PHASES[progress.phase]
        if label not in self._tasks:
            self._tasks[label] = None if self._bars is None else self._bars.add_task(label)
            if self._bars is None:
                self.notice(f"{label}...")
        if self._bars is not None and (task := self._tasks[label]) is not None:
            self._bars.update(task, completed=progress.done, total=progress.total)

    def notice(self, text: str) -> None:
        notice(text)

    def saved(self, folder: PathLike[str]) -> None:
        self.folder = folder
