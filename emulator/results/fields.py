"""The sections of a result, as in docs/reference/results.md. Their bounds are checked only on reading."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from typing_extensions import TypedDict  # Before Python 3.12, pydantic cannot check that of `typing`.

from emulator.common.errors import InputError
from emulator.pda.network import TopologyName


def _require_ratio(text: str) -> str:
    if not re.fullmatch(r"\d{1,100}(/[1-9]\d{0,99})?", text):
        raise InputError(f"{text[:60]!r} is not a ratio")
    return text


Count = Annotated[int, Field(ge=0, le=10**30)]
PositiveCount = Annotated[Count, Field(ge=1)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
ExactRatio = Annotated[str, AfterValidator(_require_ratio)]  # Such as "5/6", which `Fraction` reads.
Outcome = Literal["better", "same", "worse"]


class SchemeSection(TypedDict):
    """The name and the parameters of the array that ran, and its network. M/N is that of one cache."""

    name: str
    label: str | None
    K: PositiveCount
    F: PositiveCount
    Z: Count
    S: Count
    memory_ratio: ExactRatio
    topology: TopologyName
    antennas: PositiveCount
    reach: PositiveCount


class CacheSection(TypedDict):
    """Each user's cache: its policy, its capacity in bytes, and how many files it holds whole and coded."""

    policy: str
    size: Count
    whole_files: Count
    coded_files: Count


class LibrarySection(TypedDict):
    """The files: their total size, any names, and for a tiered cache which are held whole and which coded."""

    bytes: Count
    names: list[str] | None
    whole: list[Count] | None
    coded: list[Count] | None


class TraceSection(TypedDict):
    """How a request log was read and cut into rounds, and the seconds that requests waited for theirs."""

    format: str
    lines: Count
    kept: Count
    skipped: dict[str, Count]
    kept_share: Annotated[float, Field(ge=0, le=1)] | None
    first_line: dict[str, str]
    requests: Count
    clients: Count | None
    seconds: Amount | None
    history: Count
    window: str | None
    mean_wait: float | None
    longest_wait: float | None


class Viewing(TypedDict):
    """One user's viewing of the film `file`: when it started, in seconds, and how many segments it played."""

    user: Count
    file: Count
    start: Amount
    segments: Count


class Stalls(TypedDict):
    """How many segments came late at `link.rate`, and the seconds that viewers waited. Null without one."""

    stalls: Count | None
    stalled_seconds: Amount | None


class Lateness(TypedDict):
    """The stalls by the real clock of a run. `latest` is the most that a segment was behind the timetable."""

    stalls: Count
    stalled_seconds: Amount
    latest: float | None


class LinkUse(TypedDict):
    """The mean bit/s of coding and of the best ordinary cache, in each `step` of time from `start`."""

    start: Amount
    step: Amount
    coded: list[Amount]
    ordinary: list[Amount]


class StallPoint(TypedDict):
    """The seconds that all viewers together would stall on a link of one rate."""

    rate: Amount
    stalled_seconds: Amount


class StallCurves(TypedDict):
    """Stalled time at several rates up to the least, for coding and for the best ordinary cache."""

    coded: list[StallPoint]
    ordinary: list[StallPoint]


class PlaybackSection(Stalls):
    """The viewings of a run, the least `rate` that each kind of cache needs for them, and their stalls."""

    films: PositiveCount
    titles: list[str] | None
    viewings: list[Viewing]
    rate: Annotated[dict[str, Amount], Field(min_length=2)]
    link_rate: Amount | None
    ordinary: Stalls
    measured: Lateness | None
    round_starts: list[Amount]
    link_use: LinkUse
    stall_curves: StallCurves


class ByteCounts(TypedDict):
    """The sizes of the largest file and its packets, and the bytes that a run sent, by purpose."""

    file: PositiveCount
    packet: PositiveCount
    placement: Count
    access: Count
    plans: Count
    payload: Count
    padding: Count
    headers: Count
    demands: Count
    schedule: Count
    repairs: Count
    wire: Count
    transport: Count
    uplink: Count
    direct: Count


class Loads(TypedDict):
    """The load, in files sent per round: in theory, as scheduled, as measured, and without coding."""

    theory: ExactRatio
    expected: ExactRatio
    measured: ExactRatio
    value: Amount
    worst: ExactRatio
    uncoded: ExactRatio
    wire: Amount


class Gains(TypedDict):
    """The factors by which coding sends less than delivery without it. verdict.py defines each."""

    theory: ExactRatio
    measured: ExactRatio | None
    ordinary: Amount | None
    link: Amount | None
    interval: Annotated[list[Amount], Field(min_length=2, max_length=2)] | None
    rate: Amount | None
    wire: Amount | None
    ideal: Annotated[Amount, Field(gt=0)]


class Verdict(TypedDict):
    """Whether coding beat the baseline named in `against`, and the sentences that say so."""

    outcome: Outcome
    against: str
    kept: Amount | None
    sentence: str
    caveats: list[str]
    cost: str


class FrameCounts(TypedDict):
    """How many frames the link carried first and as repairs, and how many the users lost in all."""

    first: Count
    repair: Count
    lost: Count
    repair_passes: Count


class Datagrams(TypedDict):
    """What really crossed a UDP link. `lost`, `rejected` and `repeated` add up all the `receivers`."""

    medium: Literal["multicast", "private", "loopback"]
    mtu: Count
    encrypted: bool
    sent: Count
    bytes: Count
    resent: Count
    beacons: Count
    receivers: Count
    lost: Count
    rejected: Count
    repeated: Count


def share_lost(datagrams: Datagrams) -> float:
    """The share of the datagrams meant for a receiver that did not reach it."""
    # On loopback each receiver is sent its own copy. Otherwise all of them are meant to hear each one.
    copies = 1 if datagrams["medium"] == "loopback" else datagrams["receivers"]
    return datagrams["lost"] / max(datagrams["sent"] * copies, 1)


class PhaseSeconds(TypedDict):
    """The wall time of each phase of a run, and of the whole."""

    start: Amount
    placement: Amount
    delivery: Amount
    total: Amount


class ResourceEstimate(TypedDict):
    """The bytes of memory and of disk that a run was expected to need."""

    memory: int
    disk: int


class RoundResult(TypedDict):
    """One round's demands, load and bytes. `direct` is what sending each demanded file once would take."""

    distinct_files: int
    load: str
    expected: str
    payload: int
    padding: int
    wire: int
    direct: int
    direct_is_cheaper: bool
    demands: list[Count | list[Count]] | None


class UserResult(TypedDict):
    """One user's part in a run: where it ran, what it last asked for, and whether it always decoded."""

    user: int
    pid: int | None
    host: str | None
    file: int | list[int] | None
    cache_bytes: int
    sent: int
    frames_lost: int
    sha256: str | None
    decoded: bool | None


class CacheResult(TypedDict):
    """One shared cache: its process, and the bytes that it held."""

    cache: int
    pid: int | None
    cache_bytes: int


class DroppedUsers(TypedDict):
    """Users that a run went on without, with the round in which they were lost and the cause."""

    users: list[Count]
    round: Count
    cause: str
