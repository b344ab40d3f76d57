"""A measured quantity beside its theory, over the points of a sweep."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from emulator.reports.figures.style import COLOURS, new_figure, series_style
from emulator.reports.html.report.layout import Curve, CurveLayout
from emulator.reports.html.report.measures import RepeatGroup
from emulator.reports.labels import shorten

GREY, WIDTH = "#555555", 7.5
MOST_SERIES = 14
_LOGARITHMIC_SPAN = 30
# Hollow, so that series that coincide show through each other.
_MARKER: Any = {"linestyle": "none", "fillstyle": "none", "markersize": 5.5, "markeredgewidth": 1.2}
_AXIS_LABELS = {
    "scheme.K": "Users, K",
    "scheme.users": "Users, K",
    "scheme.memory_ratio": "Memory ratio, M/N",
    "library.file_size": "File size",
    "link.loss": "Frames that each user loses",
    "link.rate": "Link rate",
    "scheme.F": "Subpacketization, F",
    "cache.size": "Cache size",
    "demands.window": "Window",
    "demands.zipf": "Zipf exponent",
    "demands.busy": "Share of the time spent watching",
}


class Reference(NamedTuple):
    """A measure, such as theory, that is drawn for comparison: with `dashes`, or among dots as `marker`."""

    measure: str
    name: str
    dashes: Any = "--"
    marker: str = "|"


class PlottedQuantity(NamedTuple):
    """What one figure of a sweep plots: a measure, named for `RunMeasures.value`, and its references."""

    label: str
    measured: str
    caption: str
    references: Sequence[Reference] = ()
    break_even: str | None = None  # What a value of 1 stands for.
    unit: str | None = None


ORDINARY = PlottedQuantity(
    "Gain over the best ordinary cache",
    "deciding_gain",
    "What the least baseline needs of the same link, divided by all that coding needs. Below 1, coding lost.",
    break_even="the best ordinary cache",
)
RATE = PlottedQuantity(
    "Least link rate",
    "playback.rate.coded",
    "The least rate at which no viewer stalls.",
    [
        Reference("least_baseline_rate", "the best ordinary cache"),
        Reference("playback.rate.none", "no cache", (0, (8, 3)), "1"),
    ],
    unit="bit/s",
)
BASELINES = PlottedQuantity(
    "Bytes on the link",
    "bytes.wire",
    "Baselines have the same demands, link and bytes of cache, and send what several users miss only once.",
    [
        Reference("least_baseline", "the best ordinary cache"),
        Reference("baseline_wire.uncoded", "same caches, uncoded", ":", "+"),
        Reference("baseline_wire.none", "no cache", (0, (8, 3)), "1"),
    ],
    unit="bytes",
)
GAIN = PlottedQuantity(
    "Gain over the same caches uncoded",
    "wire_gain",
    "What the same caches need without coding, divided by all that the link carried.",
    [
        Reference("gain.ideal", "theory"),
        Reference("plain_repair_gain", "expected with plain repair", ":", "x"),
    ],
    break_even="the same caches uncoded",
)
LOAD = PlottedQuantity(
    "Load on the wire (files)",
    "wire_load",
    "All that the shared link carried in a round, in files. In the paper's model, theory is S/F.",
    [Reference("theory_load", "theory")],
)
DELIVERY = PlottedQuantity(
    "Delivery time (s)",
    "seconds.delivery",
    "With a link rate, theory is the time for the schedule plus the delay.",
    [Reference("theory_seconds", "theory")],
)


def axis_label(key: str) -> str:
    """The words on an axis along which this key varies."""
    return _AXIS_LABELS.get(key) or shorten(key, 60)


def curve_figure(layout: CurveLayout, quantity: PlottedQuantity) -> Figure:
    """Plot a quantity over a sweep: markers for measurements and dashes for theory, in a colour a series."""
    columns = min(len(layout.panels), 2)
    rows = -(-len(layout.panels) // columns)
    names = layout.series_names[:MOST_SERIES]
    figure = Figure(figsize=(WIDTH, 0.5 + 3.2 * rows + 0.06 * len(names)), layout="constrained")
    heights: list[float] = []
    legend: dict[str, Line2D] = {}
    for number, (title, panel) in enumerate(layout.panels.items()):
        first = figure.axes[0] if number else None
        axes = figure.add_subplot(rows, columns, number + 1, sharex=first, sharey=first)
        axes.set(title=shorten(title, 45), ylabel="" if number % columns else quantity.label)
        axes.set_xlabel(axis_label(layout.x))
        for index, name in enumerate(names):
            if name in panel:
                heights += _draw(axes, panel[name], quantity, series_style(index), legend)
        if quantity.break_even:
            legend[quantity.break_even] = axes.axhline(1, color=GREY, linewidth=0.7)
    points = [point for panel in layout.panels.values() for curve in panel.values() for point in curve]
    x_values, groups = zip(*points, strict=True)
    _scale_x(figure.axes[0], layout.unit, x_values)
    if _spans_decades(heights) and not quantity.break_even:
        figure.axes[0].set_yscale("log")
        if max(heights) < 1000 * min(heights):
            figure.axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            figure.axes[0].yaxis.set_major_formatter("{x:g}")
    else:
        figure.axes[0].set_ylim(0, 1.05 * max(axes.dataLim.y1 for axes in figure.axes) or 1)
    show_unit(figure.axes[0].yaxis, quantity.unit)
    handles = [Line2D([], [], **_MARKER, **series_style(index)) for index in range(len(names))]
    labels = [shorten(name, 55) or _how_found(groups) for name in names] + list(legend)
    across = max(1, min(4, 110 // (max(map(len, labels)) + 8)))
    handles += legend.values()
    figure.legend(handles, labels, loc="outside lower center", ncols=across, handlelength=3)
    return figure


def _how_found(groups: Sequence[RepeatGroup]) -> str:
    return " or ".join(sorted({"counted" if group.counted else "measured" for group in groups}))


def _draw(
    axes: Axes, curve: Curve, quantity: PlottedQuantity, style: dict[str, Any], legend: dict[str, Line2D]
) -> list[float]:
    """Draw one series and its references, adding those to `legend`. Returns the y of every point drawn."""
    heights: list[float] = []
    for measure, name, dashes, _ in quantity.references:
        if xy := [[x, y.mean] for x, group in curve if (y := group.estimate(measure))]:
            alike = (line for line in axes.lines if line.get_gid() == name)
            # If two series share a reference, the later one's colour would hide that it is the other's too.
            if shared := next((line for line in alike if np.array_equal(line.get_xydata(), xy)), None):
                shared.set_color(GREY)
            else:
                (line,) = axes.plot(*np.transpose(xy), linestyle=dashes, linewidth=1.1, color=style["color"])
                line.set(gid=name, marker="_" if len(xy) == 1 else "", markersize=14)
            legend[name] = Line2D([], [], color=GREY, linestyle=dashes, linewidth=1.1)
            heights += [y for _, y in xy]
    points = [(x, y) for x, group in curve if (y := group.estimate(quantity.measured))]
    x_values, means = [x for x, _ in points], [y.mean for _, y in points]
    margins = [y.margin or 0 for _, y in points]
    axes.plot(x_values, means, color=style["color"], linewidth=0.9, alpha=0.35)
    axes.errorbar(x_values, means, margins if any(margins) else None, capsize=3, **_MARKER, **style)
    return heights + means


def _spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and 0 < min(values) <= max(values) / _LOGARITHMIC_SPAN


def _scale_x(axes: Axes, unit: str | None, x_values: Sequence[float]) -> None:
    if _spans_decades(x_values):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(numticks=6))
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif unit != "ratio" and all(float(x).is_integer() for x in x_values):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    show_unit(axes.xaxis, unit)


def show_unit(axis: Axis, unit: str | None) -> None:
    """Make the tick labels of an axis show their unit, such as 5% or 2 MB."""
    if unit == "ratio":
        axis.set_major_formatter(lambda ratio, _: f"{100 * ratio:g}%")
    elif unit == "requests":
        axis.set_major_formatter("{x:,.0f} requests")
    elif unit:
        axis.set_major_formatter(EngFormatter("B" if unit == "bytes" else unit))


def labelled_rows(labels: Sequence[str]) -> tuple[Figure, Axes]:
    """An empty figure for horizontal bars or dots, with a row for each label from the top down."""
    figure, axes = new_figure(WIDTH, 1.0 + min(0.36 * len(labels), 1.0 + 0.16 * len(labels)))
    axes.set_yticks(range(len(labels)), [shorten(label, 60) for label in labels], size=8)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    return figure, axes


def dot_figure(groups: Sequence[RepeatGroup], quantity: PlottedQuantity) -> Figure:
    """Plot a quantity as a dot in a row for each point, for a sweep in which no number varies."""
    groups = [group for group in groups if group.estimate(quantity.measured)] or groups
    figure, axes = labelled_rows([group.label for group in groups])
    legend: dict[str, Any] = {}
    for row, group in enumerate(groups):
        for measure, name, _, marker in quantity.references:
            if other := group.estimate(measure):
                size = 14 if marker == "|" else 8
                (legend[name],) = axes.plot(other.mean, row, marker, color=GREY, markersize=size, mew=1.5)
        if measured := group.estimate(quantity.measured):
            legend[_how_found(groups)] = axes.errorbar(
                measured.mean, row, xerr=measured.margin or None, fmt="o", capsize=3, color=COLOURS[0]
            )
    if quantity.break_even:
        legend[quantity.break_even] = axes.axvline(1, color=GREY, linewidth=0.7)
    axes.set(xlabel=quantity.label, xlim=(0, axes.dataLim.x1 * 1.08 or 1))
    show_unit(axes.xaxis, quantity.unit)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3)
    return figure
