"""The numbers that a report draws from one run's result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from emulator.common.errors import InputError
from emulator.reports.html.report.counts import Counts
from emulator.results.fields import Verdict
from emulator.settings.network import LinkSettings

_MOST_REPEATS_OF_A_FRAME = 10_000


@dataclass(frozen=True)
class Measures:
    """A run that was ok. A measure that does not apply to it is None.

    `numbers` is its row of results.csv, and `gains_by_cost` what is left of its gain as costs are added.
    """

    counts: Counts
    link: LinkSettings | None
    numbers: Mapping[str, float]
    gains_by_cost: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not (self.counts.rounds.count and self.counts.bytes.wire and self.counts.verdict):
            raise InputError("it is marked ok, but nothing was delivered")

    def value(self, name: str) -> float | None:
        """A property of this class, or a column of results.csv."""
        found: float | None = getattr(self, name, self.numbers.get(name))
        return found

    @property
    def as_in_paper(self) -> bool:
        """Whether files are padded to one size, and the demands are those that K(1 − M/N) is for."""
        counts = self.counts
        return counts.padded and math.isclose(counts.load.uncoded, counts.scheme.uncoded_load)

    @property
    def _has_load(self) -> bool:
        """A load is in files, which says little where each has its own size."""
        return self.as_in_paper or self.counts.equal_files

    @property
    def theory_load(self) -> float | None:
        """That of the schedule: in the paper's model S/F, less whatever `drop_redundant` can leave out."""
        return self.counts.load.expected if self._has_load else None

    @property
    def wire_load(self) -> float | None:
        return self.counts.load.wire if self._has_load else None

    @property
    def verdict(self) -> Verdict:
        return cast(Verdict, dict(self.counts.verdict or {}))

    @property
    def least_baseline(self) -> int:
        """What the best ordinary cache puts on the link."""
        return min(self.counts.baseline_wire.values())

    @property
    def wire_gain(self) -> float | None:
        """`gain.wire`, unless nothing was sent and so there is nothing to draw."""
        return self.counts.gain.wire if self.counts.bytes.payload else None

    @property
    def delivery_seconds(self) -> float | None:
        return None if self.counts.counted else self.counts.seconds.delivery

    @property
    def theory_seconds(self) -> float | None:
        """The time that the schedule takes on the link, with no overhead."""
        counts = self.counts
        ideal = counts.load.expected * counts.bytes.file * counts.rounds.count
        return self._on_link(ideal if self.as_in_paper else counts.bytes.payload)

    @property
    def link_seconds(self) -> float | None:
        """The time that the measured wire bytes take on the link."""
        return self._on_link(self.counts.bytes.wire)

    def _on_link(self, size: float) -> float | None:
        if self.counts.counted or not self.link or not self.link.rate:
            return None
        return 8 * size / self.link.rate + self.link.delay * self.counts.rounds.count

    @property
    def plain_repair_gain(self) -> float | None:
        """The gain expected when each frame is repeated until its g users have it."""
        link, counts = self.link, self.counts
        if not link or link.repair != "plain" or link.burst or not isinstance(link.loss, Fraction):
            return None
        if counts.counted or not self.as_in_paper or counts.load.expected != counts.load.theory:
            return None
        if not counts.scheme.S or link.loss == 1:
            return None
        if link.packed and counts.bytes.packet % (link.frame_size - link.header_size):
            return None  # A frame that spans two packets has more than g users.
        # A frame is sent more than j times unless each of its users heard one of the first j.
        still_lacking = float(link.loss) ** np.arange(_MOST_REPEATS_OF_A_FRAME)
        return counts.gain.ideal / float(np.sum(1 - (1 - still_lacking) ** counts.gain.ideal))

    @property
    def real_loss(self) -> float | None:
        return self.counts.datagrams.loss if self.counts.datagrams else None

    @property
    def byte_parts(self) -> dict[str, float]:
        """They add up to `bytes.wire`, and all but the first are overhead."""
        counts = self.counts.bytes
        return {
            "Payload less padding": counts.payload - counts.padding,
            "Padding": counts.padding,
            "Headers": counts.headers,
            "Repairs": counts.repairs,
            "Demands": counts.demands,
            "Schedule": counts.schedule,
        }

    @property
    def phases(self) -> dict[str, float]:
        """They add up to `seconds.total`."""
        seconds = self.counts.seconds
        named = {"Start": seconds.start, "Placement": seconds.placement, "Delivery": seconds.delivery}
        return named | {"Building and stopping": max(seconds.total - sum(named.values()), 0)}
