"""Means over repeats, with 95% confidence intervals."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import stdtrit

CONFIDENCE = 0.95
_MOST_DECIMALS = 4


def student_t(freedom: int) -> float:
    """The t that |T| stays below with probability `CONFIDENCE`."""
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


def figures(value: float) -> str:
    """Three significant figures, or a whole number where that is longer."""
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


@dataclass(frozen=True)
class Estimate:
    """The interval is `mean` ± `margin`. One sample has no margin, and equal samples have a margin of 0."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, samples: Sequence[float]) -> "Estimate":
        count = len(samples)
        margin = student_t(count - 1) * statistics.stdev(samples) / math.sqrt(count) if count > 1 else None
        return cls(statistics.fmean(samples), margin)

    def __str__(self) -> str:
        if self.margin is None or self.margin < 0.5 / 10**_MOST_DECIMALS:
            return figures(self.mean)
        decimals = min(max(1 - math.floor(math.log10(self.margin)), 0), _MOST_DECIMALS)
        return f"{self.mean:,.{decimals}f} ± {self.margin:,.{decimals}f}"
