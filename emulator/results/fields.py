"""The sections of a result. docs/results.md describes each field. Exact ratios are strings."""

from typing import Literal, TypedDict


class Scheme(TypedDict):
    name: str
    label: str | None
    K: int
    F: int
    Z: int
    S: int
    memory_ratio: str


class Cache(TypedDict):
    policy: str
    size: int
    whole_files: int
    coded_files: int


class Library(TypedDict):
    bytes: int
    names: list[str] | None
    whole: list[int] | None
    coded: list[int] | None


class Trace(TypedDict):
    format: str
    lines: int
    kept: int
    skipped: dict[str, int]
    history: int
    window: str
    mean_wait: float | None
    longest_wait: float | None


class Bytes(TypedDict):
    file: int
    packet: int
    placement: int
    plans: int
    payload: int
    padding: int
    headers: int
    demands: int
    schedule: int
    repairs: int
    wire: int
    transport: int
    uplink: int
    direct: int


class Load(TypedDict):
    theory: str
    expected: str
    measured: str
    value: float
    worst: str
    uncoded: str
    wire: float


class Gain(TypedDict):
    theory: str
    measured: str | None
    ordinary: float | None
    link: float | None
    interval: list[float] | None
    wire: float | None
    ideal: float


Outcome = Literal["better", "same", "worse"]
Answer = Literal["Yes.", "In part.", "Not everywhere.", "No."]


class Verdict(TypedDict):
    """Whether coding beat the baseline named in `against`, and the sentences that say so."""

    outcome: Outcome
    against: str
    kept: float | None
    sentence: str
    caveats: list[str]
    cost: str


class Frames(TypedDict):
    first: int
    repair: int
    lost: int
    repair_passes: int


class Seconds(TypedDict):
    start: float
    placement: float
    delivery: float
    total: float


class Estimate(TypedDict):
    memory: int
    disk: int


class Round(TypedDict):
    distinct_files: int
    load: str
    expected: str
    payload: int
    padding: int
    wire: int
    direct: int
    direct_is_cheaper: bool
    demands: list[int | list[int]] | None


class User(TypedDict):
    user: int
    pid: int | None
    host: str | None
    file: int | list[int] | None
    cache_bytes: int
    frames_lost: int
    sha256: str | None
    decoded: bool | None


class Drop(TypedDict):
    users: list[int]
    round: int
    cause: str
