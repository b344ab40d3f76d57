"""What the server asks of whatever owns its sockets."""

from typing import NamedTuple

from emulator.protocol.messages.wire import Buffer


class Send(NamedTuple):
    """Send to one peer on the control socket. A separate `body` never changes, so it need not be copied."""

    identity: bytes
    frame: Buffer
    body: Buffer = b""


class Repairable(NamedTuple):
    """The bytes of a message that are link frames, of up to `width`. Only zeros follow them."""

    start: int
    stop: int
    width: int


class Publish(NamedTuple):
    """Send on the shared link. After one that `pauses`, the link is idle until users have answered.

    A link may lose what is `repairable`, and must bring the rest.
    """

    frame: Buffer
    pauses: bool = False
    repairable: Repairable | None = None


class Wait(NamedTuple):
    """Nothing more can be done until a message arrives."""


class Progress(NamedTuple):
    """`done` of `total` in a phase: "library", "start", "placement", "delivery", "decoding" or "saving"."""

    phase: str
    done: int
    total: int


class Keep(NamedTuple):
    """The next bytes of a file that a user rebuilt; an empty piece ends the file."""

    user: int
    name: str
    piece: memoryview


Action = Send | Publish | Wait | Progress | Keep
