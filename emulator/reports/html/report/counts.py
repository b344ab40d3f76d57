"""The fields of a saved result that are drawn, checked because the file may have been edited.

A field that format 1 lacks has the default that was then the only choice, or None.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any, Self, cast

from pydantic import BeforeValidator, Field, model_validator

from emulator.common.errors import InputError
from emulator.common.models import StrictModel
from emulator.results.datagrams import Datagrams, share_lost
from emulator.results.fields import Outcome


def _exact(value: object) -> float:
    text = str(value)
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise InputError(f"{text[:60]!r} is not a ratio") from None


def _first_and_count(rounds: Any) -> Any:
    """A log can have a million rounds, of which only the first is shown."""
    if not isinstance(rounds, list):
        raise InputError("must be a list")
    return {"count": len(rounds), "first": rounds[0] if rounds else None}


Count = Annotated[int, Field(ge=0, le=10**30)]
Positive = Annotated[Count, Field(ge=1)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
Ratio = Annotated[Amount, BeforeValidator(_exact)]


class _Part(StrictModel):
    """Some fields of a saved mapping. The others are passed over, so a later release may add more."""

    @model_validator(mode="wrap")
    @classmethod
    def _pass_over_others(cls, data: Any, validate: Callable[[Any], Any]) -> Any:
        if isinstance(data, dict):
            data = {key: value for key, value in data.items() if key in cls.model_fields}
        return validate(data)


class _Scheme(_Part):
    name: str
    label: str | None = None
    K: Positive
    F: Positive
    Z: Count
    S: Count

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def uncoded_load(self) -> float:
        return self.K * (self.F - self.Z) / self.F


class _Cache(_Part):
    policy: str
    size: Count
    whole_files: Count
    coded_files: Count


class _Library(_Part):
    bytes: Count


class FileList(_Part):
    """The rest of `library`, which a sweep's page has no use for and so does not hold."""

    names: list[str] | None = None
    whole: list[Count] | None = None
    coded: list[Count] | None = None


class _Trace(_Part):
    format: str
    lines: Count
    kept: Count
    skipped: dict[str, Count]
    history: Count
    window: str


class _Bytes(_Part):
    file: Positive
    packet: Positive
    placement: Count
    payload: Count
    padding: Count
    headers: Count
    demands: Count
    schedule: Count = 0
    repairs: Count
    wire: Count
    direct: Count


class _Load(_Part):
    theory: Ratio
    expected: Ratio
    measured: Ratio
    uncoded: Ratio
    wire: Amount


class _Gain(_Part):
    ordinary: Amount | None
    link: Amount | None
    interval: tuple[Amount, Amount] | None
    wire: Amount | None
    ideal: Annotated[Amount, Field(gt=0)]


class _Verdict(_Part):
    outcome: Outcome
    against: str
    kept: Amount | None
    sentence: str
    caveats: list[str]
    cost: str


class _Frames(_Part):
    first: Count
    repair: Count
    lost: Count


class _Datagrams(_Part):
    medium: str
    mtu: Count
    encrypted: bool
    sent: Count
    bytes: Count
    receivers: Count
    lost: Count
    rejected: Count
    repeated: Count

    @property
    def loss(self) -> float:
        return share_lost(cast(Datagrams, dict(self)))


class _Seconds(_Part):
    start: Amount
    placement: Amount
    delivery: Amount
    total: Amount


class _Round(_Part):
    demands: list[Count | list[Count]] | None


class _Rounds(_Part):
    count: Count
    first: _Round | None


class _User(_Part):
    decoded: bool | None


class _Drop(_Part):
    users: list[Count]
    round: Count
    cause: str


class Counts(_Part):
    ok: bool
    error: str | None
    engine: str = "sockets"
    name: str | None
    scheme: _Scheme
    files: Positive
    library: _Library | None = None
    cache: _Cache | None = None
    trace: _Trace | None = None
    bytes: _Bytes
    baselines: dict[str, Count] | None = None
    baseline_wire: Annotated[dict[str, Count], Field(min_length=1)]
    verdict: _Verdict | None
    load: _Load
    gain: _Gain
    frames: _Frames
    datagrams: _Datagrams | None = None
    seconds: _Seconds
    notes: list[str]
    rounds: Annotated[_Rounds, BeforeValidator(_first_and_count)]
    users: list[_User]
    dropped: list[_Drop] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_a_cache(self) -> Self:
        if self.baselines and not self.cache:
            raise InputError("cache is required")
        return self

    @property
    def counted(self) -> bool:
        """Whether the bytes were only added up, so that nothing was decoded or timed."""
        return self.engine == "count"

    @property
    def padded(self) -> bool:
        return self.cache is None or self.cache.policy == "padded"

    @property
    def equal_files(self) -> bool:
        """False also where the format does not say."""
        return self.library is not None and self.library.bytes == self.files * self.bytes.file

    @property
    def first_demands(self) -> list[int | list[int]]:
        """Of each user, or of nobody if the result does not list them."""
        return (self.rounds.first and self.rounds.first.demands) or []
