"""What the server asks of whatever owns its sockets, and what a run tells whoever started it."""

import math
from os import PathLike
from typing import NamedTuple

from emulator.protocol.messages.wire import Buffer


class Send(NamedTuple):
    """The action of sending a message to one peer. A separate `body` is sent without being copied."""

    identity: bytes
    frame: Buffer
    body: Buffer = b""


class Repairable(NamedTuple):
    """The byte range of a message that may be lost and repaired: frames of up to `width`, then zeros."""

    start: int
    stop: int
    width: int


class Publish(NamedTuple):
    """The action of sending a message on the shared link.

    After one that `pauses`, the link is idle until users have answered. A link may lose what is `repairable`,
    and must bring the rest. Its `simultaneous_bytes` go out on further antennas, and take no time.
    """

    frame: Buffer
    pauses: bool = False
    repairable: Repairable | None = None
    simultaneous_bytes: int = 0


class GiveMedium(NamedTuple):
    """The action of letting a user process have the shared medium, until its next message has crossed it."""

    identity: bytes


class Wait(NamedTuple):
    """The action of waiting, as the server can do nothing until a message arrives or `seconds` pass."""

    seconds: float = math.inf


class Progress(NamedTuple):
    """A report that `done` of `total` is finished in one phase of a run.

    The phases are "library", "start", "placement", "delivery", "decoding" and "saving".
    """

    phase: str
    done: int
    total: int


class Keep(NamedTuple):
    """The action of saving bytes that a user rebuilt, at an offset of its copy. An empty piece ends them."""

    user: int
    name: str
    piece: memoryview
    offset: int = 0


Action = Send | Publish | GiveMedium | Wait | Progress | Keep


class Observer:
    """Is told of a run's progress, its notices and where it was saved. This base class ignores them all."""

    def progress(self, progress: Progress) -> None: ...

    def notice(self, text: str) -> None: ...

    def saved(self, folder: PathLike[str]) -> None: ...
