"""How a run reports to whoever started it. A counted run does so too, and must not have to import ZeroMQ."""

from pathlib import Path

from emulator.protocol.actions import Progress


class Observer:
    """Is told of a run's progress, its notices and where it was saved. This base class ignores them all."""

    def progress(self, progress: Progress) -> None: ...

    def notice(self, text: str) -> None: ...

    def saved(self, folder: Path) -> None: ...
