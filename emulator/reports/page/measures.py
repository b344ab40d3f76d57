"""The numbers that a report draws from one run's result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from emulator.common.errors import InputError
from emulator.common.models import NonNegative, Positive, StrictModel
from emulator.settings.network import LinkSettings

_MOST_REPEATS_OF_A_FRAME = 10_000


def _exact(value: object) -> float:
    text = str(value)
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise InputError(f"{text[:60]!r} is not a ratio") from None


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
    Z: NonNegative
    S: NonNegative

    @property
    def title(self) -> str:
        return self.label or self.name


class _Bytes(_Part):
    file: Positive
    packet: Positive
    payload: NonNegative
    padding: NonNegative
    headers: NonNegative
    demands: NonNegative
    repairs: NonNegative
    wire: NonNegative


class _Load(_Part):
    theory: Ratio
    expected: Ratio
    measured: Ratio
    uncoded: Ratio
    wire: Amount


class _Seconds(_Part):
    start: Amount
    placement: Amount
    delivery: Amount
    total: Amount


class _Round(_Part):
    demands: list[NonNegative]


class _User(_Part):
    decoded: bool


class Counts(_Part):
    """The fields of a result that are drawn, checked because a saved file may have been edited."""

    ok: bool
    error: str | None
    name: str | None
    scheme: _Scheme
    files: Positive
    bytes: _Bytes
    load: _Load
    seconds: _Seconds
    notes: list[str]
    rounds: list[_Round]
    users: list[_User]


@dataclass(frozen=True)
class Measures:
    """A run that was ok. Gains are against the formula for uncoded delivery, which has no overhead."""

    counts: Counts
    link: LinkSettings | None
    numbers: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (self.counts.rounds and self.counts.bytes.wire and self.counts.load.wire):
            raise InputError("it is marked ok, but nothing was delivered")

    def value(self, name: str) -> float | None:
        """A property of this class, or a column of results.csv. None where it does not apply."""
        found: float | None = getattr(self, name, self.numbers.get(name))
        return found

    @property
    def _file_bytes(self) -> int:
        """What a load of 1 comes to over all rounds."""
        return self.counts.bytes.file * len(self.counts.rounds)

    @property
    def theory_load(self) -> float:
        """S/F, less whatever `drop_redundant` can leave out."""
        return self.counts.load.expected

    @property
    def wire_load(self) -> float:
        return self.counts.load.wire

    @property
    def theory_gain(self) -> float:
        return self.counts.load.uncoded / self.theory_load if self.theory_load else 1.0

    @property
    def wire_gain(self) -> float:
        return self.counts.load.uncoded / self.wire_load

    @property
    def kept(self) -> float:
        """The share of the theory's gain that is left on the wire."""
        return self.theory_load / self.wire_load

    @property
    def delivery_seconds(self) -> float:
        return self.counts.seconds.delivery

    @property
    def theory_seconds(self) -> float | None:
        """The time that the theory's load takes on the link, if that has a rate."""
        return self._on_link(self.theory_load * self._file_bytes)

    @property
    def link_seconds(self) -> float | None:
        """The time that the measured wire bytes take on the link, if that has a rate."""
        return self._on_link(self.counts.bytes.wire)

    def _on_link(self, size: float) -> float | None:
        link = self.link
        return 8 * size / link.rate + link.delay * len(self.counts.rounds) if link and link.rate else None

    @property
    def plain_repair_gain(self) -> float | None:
        """The gain expected when each frame is repeated until its g users have it, where that applies."""
        link, scheme = self.link, self.counts.scheme
        if not link or link.repair != "plain" or link.burst or not isinstance(link.loss, Fraction):
            return None
        if not scheme.S or link.loss == 1 or self.theory_load != self.counts.load.theory:
            return None
        if link.packed and self.counts.bytes.packet % (link.frame_size - link.header_size):
            return None  # A frame that spans two packets has more than g users.
        # A frame is sent more than j times unless each of its users heard one of the first j.
        still_lacking = float(link.loss) ** np.arange(_MOST_REPEATS_OF_A_FRAME)
        return self.theory_gain / float(np.sum(1 - (1 - still_lacking) ** self.theory_gain))

    @property
    def overheads(self) -> dict[str, float]:
        """What the wire carried beyond the theory's load, in files a round."""
        counts = self.counts.bytes
        return {
            "padding": max(counts.payload / self._file_bytes - self.theory_load, 0),
            "headers": (counts.headers + counts.demands) / self._file_bytes,
            "repairs": counts.repairs / self._file_bytes,
        }

    @property
    def byte_parts(self) -> dict[str, float]:
        """They add up to `bytes.wire`."""
        counts = self.counts.bytes
        return {
            "Payload less padding": counts.payload - counts.padding,
            "Padding": counts.padding,
            "Headers": counts.headers,
            "Repairs": counts.repairs,
            "Demands": counts.demands,
        }

    @property
    def phases(self) -> dict[str, float]:
        """They add up to `seconds.total`."""
        seconds = self.counts.seconds
        named = {"Start": seconds.start, "Placement": seconds.placement, "Delivery": seconds.delivery}
        return named | {"Building and stopping": max(seconds.total - sum(named.values()), 0)}
