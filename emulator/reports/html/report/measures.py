"""The numbers that a report draws: those of one run, and their means over the repeats of a point."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from scipy.special import stdtrit

from emulator.results.fields import Verdict, share_lost
from emulator.results.result import Result, has_equal_files, is_papers_model
from emulator.results.verdict import deciding_gain, gain_with_plain_repair, least_baseline
from emulator.settings.network import LinkSettings

_CONFIDENCE = 0.95
_MOST_DECIMALS = 4


def format_number(value: float) -> str:
    """A number to three significant figures, or as a whole number where that is longer."""
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


def student_t(freedom: int) -> float:
    """The factor of a two-sided 95% interval, from Student's t with these degrees of freedom."""
    return float(stdtrit(freedom, (1 + _CONFIDENCE) / 2))


class MeanEstimate(NamedTuple):
    """A mean over repeats, whose 95% confidence interval is `mean` ± `margin`. One sample has no margin."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, samples: Sequence[float]) -> "MeanEstimate":
        count = len(samples)
        margin = student_t(count - 1) * statistics.stdev(samples) / math.sqrt(count) if count > 1 else None
        return cls(statistics.fmean(samples), margin)

    def rounded(self) -> tuple[str, str]:
        """The mean and the margin as text, to the same decimals. A margin too small to show is empty."""
        if self.margin is None or self.margin < 0.5 / 10**_MOST_DECIMALS:
            return format_number(self.mean), ""
        decimals = min(max(1 - math.floor(math.log10(self.margin)), 0), _MOST_DECIMALS)
        return f"{self.mean:,.{decimals}f}", f"{self.margin:,.{decimals}f}"

    def __str__(self) -> str:
        return " ± ".join(filter(None, self.rounded()))


class RunMeasures(NamedTuple):
    """The numbers that a report can draw for one run that was ok. One that does not apply to it is None."""

    result: Result
    link: LinkSettings | None
    row: Mapping[str, float]  # The numbers in its row of results.csv.

    def value(self, measure: str) -> float | None:
        """A measure by its name, which is that of a property of this class or of a column of results.csv."""
        return getattr(self, measure, self.row.get(measure))

    @property
    def counted(self) -> bool:
        """Whether the bytes were only added up, so that nothing was decoded or timed."""
        return self.result["engine"] == "count"

    @property
    def verdict(self) -> Verdict:
        return cast(Verdict, self.result["verdict"])

    @property
    def deciding_gain(self) -> float | None:
        """The gain over the best ordinary cache that the verdict goes by."""
        return deciding_gain(self.result)

    @property
    def least_baseline_rate(self) -> float | None:
        """With playback, the link rate that the best ordinary cache needs."""
        playback = self.result["playback"]
        return playback["rate"][least_baseline(playback["rate"])] if playback else None

    @property
    def wire_load(self) -> float | None:
        """All that the link carried in a round, in files, where files have one size or are padded to it."""
        has_load = is_papers_model(self.result) or has_equal_files(self.result)
        return self.result["load"]["wire"] if has_load and not self.result["playback"] else None

    @property
    def theory_load(self) -> float | None:
        """The schedule's load: in the paper's model S/F, less whatever `drop_redundant` can leave out."""
        return None if self.wire_load is None else self.row["load.expected"]

    @property
    def least_baseline(self) -> int:
        """The bytes that the best ordinary cache puts on the link."""
        return min(self.result["baseline_wire"].values())

    @property
    def wire_gain(self) -> float | None:
        """`gain.wire`, unless nothing was sent and so there is nothing to draw."""
        return self.result["gain"]["wire"] if self.result["bytes"]["payload"] else None

    @property
    def plain_repair_gain(self) -> float | None:
        return gain_with_plain_repair(self.result, self.link)

    @property
    def real_loss(self) -> float | None:
        return share_lost(self.result["datagrams"]) if self.result["datagrams"] else None

    @property
    def theory_seconds(self) -> float | None:
        """The time that the schedule takes on the link, with no overhead."""
        sent = self.result["bytes"]
        scheduled = self.row["load.expected"] * sent["file"] * self.row["rounds"]
        return self._seconds_on_link(scheduled if is_papers_model(self.result) else sent["payload"])

    @property
    def link_seconds(self) -> float | None:
        """The time that the measured wire bytes take on the link."""
        return self._seconds_on_link(self.result["bytes"]["wire"])

    def _seconds_on_link(self, sent_bytes: float) -> float | None:
        if self.counted or not self.link or not self.link.rate or self.result["playback"]:
            return None
        return 8 * sent_bytes / self.link.rate + self.link.delay * self.row["rounds"]

    @property
    def byte_parts(self) -> dict[str, float]:
        """`bytes.wire` split by purpose. All parts but the first are overhead."""
        sent = cast(dict[str, int], self.result["bytes"])
        overheads = ("padding", "headers", "repairs", "demands", "schedule")
        useful: dict[str, float] = {"Payload less padding": sent["payload"] - sent["padding"]}
        return useful | {part.capitalize(): sent[part] for part in overheads}

    @property
    def phases(self) -> dict[str, float]:
        """`seconds.total` split by phase."""
        seconds = self.result["seconds"]
        timed = ("start", "placement", "delivery")
        named = {phase.capitalize(): cast(dict[str, float], seconds)[phase] for phase in timed}
        return named | {"Building and stopping": max(seconds["total"] - sum(named.values()), 0)}


class RepeatGroup(NamedTuple):
    """The repeats of one point of a sweep that were ok, over which each measure is averaged."""

    values: Mapping[str, Any]  # Of the keys that vary in the sweep.
    runs: list[RunMeasures]
    label: str
    scheme: Any = None  # The point's whole scheme, as it was written.

    @property
    def counted(self) -> bool:
        return self.runs[0].counted

    def estimate(self, measure: str) -> MeanEstimate | None:
        """The mean of a `RunMeasures.value` over the repeats that have it, or None if none has."""
        samples = [sample for run in self.runs if (sample := run.value(measure)) is not None]
        return MeanEstimate.of(samples) if samples else None
