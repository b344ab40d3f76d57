"""Where the bytes and the time went, as one stacked bar a point."""

from collections.abc import Callable, Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from emulator.common.units import format_size
from emulator.reports.figures.style import COLOURS, figure_style, new_figure
from emulator.reports.html.report.measures import RepeatGroup, format_number
from emulator.reports.labels import shorten

GREY, WIDTH = "#555555", 7.5


@figure_style()
def labelled_rows(labels: Sequence[str]) -> tuple[Figure, Axes]:
    """An empty figure for horizontal bars or dots, with a row for each label from the top down."""
    figure, axes = new_figure(WIDTH, 1.0 + min(0.36 * len(labels), 1.0 + 0.16 * len(labels)))
    axes.set_yticks(range(len(labels)), [shorten(label, 60) for label in labels], size=8)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    return figure, axes


@figure_style()
def bytes_figure(labels: Sequence[str], groups: Sequence[RepeatGroup]) -> Figure:
    """A stacked bar a point, of payload and each overhead as shares: totals can differ a thousandfold."""
    figure, axes = _stack(labels, groups, "byte_parts", lambda size: format_size(round(size)), shares=True)
    axes.set(xlabel="Share of the bytes on the shared link", xlim=(0, 1.12), xticks=np.linspace(0, 1, 6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return figure


@figure_style()
def phases_figure(labels: Sequence[str], groups: Sequence[RepeatGroup]) -> Figure:
    """A stacked bar a point, of the wall time that each phase of its runs took."""
    figure, axes = _stack(
        labels, groups, "phases", lambda seconds: f"{format_number(seconds)} s", shares=False
    )
    axes.set(xlabel="Wall time (s)", xlim=(0, axes.dataLim.x1 * 1.12 or 1))
    return figure


def _stack(
    labels: Sequence[str],
    groups: Sequence[RepeatGroup],
    measure: str,
    spell: Callable[[float], str],
    shares: bool,
) -> tuple[Figure, Axes]:
    figure, axes = labelled_rows(labels)
    parts = []
    for group in groups:
        samples = [getattr(run, measure) for run in group.runs]
        parts.append({name: fmean(sample[name] for sample in samples) for name in samples[0]})
    totals = np.array([sum(each.values()) for each in parts])
    ends = np.zeros(len(groups))
    for name, colour in zip(parts[0], COLOURS, strict=False):
        widths = np.array([each[name] for each in parts]) / (totals if shares else 1)
        label = name if widths.any() else ""
        bars = axes.barh(range(len(groups)), widths, 0.72, ends, color=colour, label=label)
        ends = ends + widths
    axes.bar_label(bars, [spell(total) for total in totals], padding=3, size=7.5, color=GREY)
    figure.legend(loc="outside upper center", ncols=len(parts[0]))
    return figure, axes
