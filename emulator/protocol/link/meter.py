"""Byte counts, read from the very frames that a socket has taken or given."""

from dataclasses import dataclass, field

from emulator.protocol.messages.wire import HEADER_BYTES, Buffer, Kind, kind_of, subject_of


@dataclass
class LinkCount:
    """The bytes and frames that one round put on the shared link.

    `wire` is the sum of `headers` and the four fields that follow it.
    """

    wire: int = 0
    payload: int = 0
    demands: int = 0
    schedule: int = 0
    repairs: int = 0
    frames: int = 0
    repair_frames: int = 0

    @property
    def headers(self) -> int:
        return self.wire - self.payload - self.demands - self.schedule - self.repairs


@dataclass
class Meter:
    """Counts a run's bytes by kind, from the very messages that the server's sockets sent and received.

    It knows nothing of S or F. `frame_header` is the link's overhead on each frame. What several `antennas`
    send at once takes the link's time only once, and so is counted once.
    """

    frame_header: int
    antennas: int = 1
    placement: int = 0
    plans: int = 0
    uplink: int = 0
    rounds: list[LinkCount] = field(default_factory=list)

    def sent(self, frame: Buffer, body: Buffer = b"") -> None:
        """Count a message to one process."""
        kind = kind_of(frame)
        if kind is Kind.CACHE:
            self.placement += len(frame) + len(body) - HEADER_BYTES
        elif kind in (Kind.PLAN, Kind.ARRAY, Kind.LAYOUT, Kind.SENDER):
            self.plans += len(frame) - HEADER_BYTES

    def received(self, frame: Buffer) -> None:
        """Count a message from a user."""
        if kind_of(frame) in (Kind.DEMAND, Kind.MISSING, Kind.REPORT):
            self.uplink += len(frame)

    def published(self, frame: Buffer) -> None:
        """Count a message on the shared link."""
        kind = kind_of(frame)
        if (kind is Kind.DEMANDS and subject_of(frame) >= len(self.rounds)) or not self.rounds:
            self.rounds.append(LinkCount())
        count = self.rounds[-1]
        count.wire += len(frame)
        if kind is Kind.DEMANDS:
            count.demands += len(frame)
        elif kind in (Kind.SCHEDULE, Kind.LENGTHS):
            count.schedule += len(frame)
        elif kind is Kind.DATA:
            count.frames += subject_of(frame)
            on_all_antennas = len(frame) - HEADER_BYTES - subject_of(frame) * self.frame_header
            count.payload += on_all_antennas // self.antennas
            count.wire -= on_all_antennas - on_all_antennas // self.antennas
        elif kind is Kind.REPAIR:
            count.repair_frames += subject_of(frame)
            count.repairs += len(frame)
