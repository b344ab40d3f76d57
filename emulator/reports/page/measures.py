"""The numbers that a report draws from one run's result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from emulator.common.errors import InputError
from emulator.reports.page.counts import Counts
from emulator.results.verdict import Verdict
from emulator.settings.network import LinkSettings

_MOST_REPEATS_OF_A_FRAME = 10_000


@dataclass(frozen=True)
class Measures:
    """A run that was ok. A measure that does not apply to it is None.

    `numbers` is its row of results.csv, and `ordinary` says how it fared against an ordinary cache.
    """

    counts: Counts
    link: LinkSettings | None
    numbers: Mapping[str, float] = field(default_factory=dict)
    ordinary: Verdict | None = None

    def __post_init__(self) -> None:
        if not (self.counts.rounds.count and self.counts.bytes.wire and self.counts.load.wire):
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
    def sent_bytes(self) -> int | None:
        """What is set against the baselines, if there are any: headers and repairs are left out."""
        sizes = self.counts.bytes
        return sizes.payload + sizes.demands + sizes.schedule if self.counts.baselines else None

    @property
    def uncoded_bytes(self) -> float:
        """The same caches with no XOR and no padding. In the paper's model, each user is served alone."""
        counts, sizes = self.counts, self.counts.bytes
        if counts.baselines and not (self.as_in_paper and counts.equal_files):
            return counts.baselines.uncoded
        padded = counts.load.uncoded * counts.scheme.F * sizes.packet * counts.rounds.count
        return padded * (1 - sizes.padding / max(sizes.payload, 1))

    @property
    def ordinary_bytes(self) -> float:
        """The least baseline. Format 1 has none, and gets caches that all hold one share of every file."""
        counts, scheme = self.counts, self.counts.scheme
        if counts.baselines:
            return float(min(dict(counts.baselines).values()))
        return counts.bytes.direct * (1 - scheme.Z / scheme.F)

    @property
    def least_baseline(self) -> float | None:
        return self.ordinary_bytes if self.counts.baselines else None

    @property
    def theory_gain(self) -> float:
        """The array's, or the schedule's where that found more."""
        load = self.counts.load
        of_array = self.counts.scheme.uncoded_load / load.theory if load.theory else 1.0
        return max(of_array, load.uncoded / load.expected if load.expected else 0)

    @property
    def wire_gain(self) -> float | None:
        return self.uncoded_bytes / self.counts.bytes.wire if self.counts.bytes.payload else None

    @property
    def ordinary_gain(self) -> float | None:
        return self.counts.gain.ordinary

    @property
    def net_gain(self) -> float | None:
        """Over the best ordinary cache with no overhead, counting all that the link carried."""
        return self.ordinary_bytes / self.counts.bytes.wire if self.counts.bytes.payload else None

    @property
    def kept(self) -> float | None:
        """The share of the gain in theory that is left."""
        return None if self.net_gain is None else self.net_gain / self.theory_gain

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
        return self.theory_gain / float(np.sum(1 - (1 - still_lacking) ** self.theory_gain))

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
