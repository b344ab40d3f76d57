"""A measured quantity beside its theory, over the points of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from emulator.reports.figures.style import COLOURS, figure_style, series_style
from emulator.reports.html.report.bars import GREY, WIDTH, labelled_rows
from emulator.reports.html.report.layout import Curve, Layout
from emulator.reports.html.report.saved import Group
from emulator.reports.labels import shorten

MOST_SERIES = 14
_LOGARITHMIC_SPAN = 30
# Hollow, so that series that coincide show through each other.
_MARKER: dict[str, Any] = {
    "linestyle": "none",
    "fillstyle": "none",
    "markersize": 5.5,
    "markeredgewidth": 1.2,
}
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
}


class Reference(NamedTuple):
    """What a quantity is set beside: a line with these `dashes`, or in a figure of rows this `marker`."""

    measure: str
    name: str
    dashes: Any = "--"
    marker: str = "|"


@dataclass(frozen=True)
class Quantity:
    """`measured`, and each reference's `measure`, are names for `Measures.value`.

    `break_even` names what a value of 1 stands for.
    """

    label: str
    measured: str
    references: Sequence[Reference] = ()
    break_even: str | None = None
    unit: str | None = None


ORDINARY = Quantity("Gain over the best ordinary cache", "gain.link", break_even="the best ordinary cache")
LEAST_BASELINE = Quantity(
    "Bytes on the link", "bytes.wire", [Reference("least_baseline", "the best ordinary cache")], unit="bytes"
)
BASELINES = replace(
    LEAST_BASELINE,
    references=[
        *LEAST_BASELINE.references,
        Reference("baseline_wire.uncoded", "same caches, uncoded", ":", "+"),
        Reference("baseline_wire.none", "no cache", (0, (8, 3)), "1"),
    ],
)
GAIN = Quantity(
    "Gain over the same caches uncoded",
    "wire_gain",
    [
        Reference("gain.ideal", "theory"),
        Reference("plain_repair_gain", "expected with plain repair", ":", "x"),
    ],
    "the same caches uncoded",
)
LOAD = Quantity("Load on the wire (files)", "wire_load", [Reference("theory_load", "theory")])
DELIVERY = Quantity("Delivery time (s)", "delivery_seconds", [Reference("theory_seconds", "theory")])


def axis_label(key: str) -> str:
    return _AXIS_LABELS.get(key) or shorten(key, 60)


@figure_style()
def curve_figure(layout: Layout, quantity: Quantity) -> Figure:
    """Markers for measurements and dashes for theory, in one colour a series."""
    columns = min(len(layout.panels), 2)
    rows = -(-len(layout.panels) // columns)
    names = series_names(layout)[:MOST_SERIES]
    figure = Figure(figsize=(WIDTH, 0.5 + 3.2 * rows + 0.06 * len(names)), layout="constrained")
    heights: list[float] = []
    keys: dict[str, Line2D] = {}
    for number, (title, panel) in enumerate(layout.panels.items()):
        first = figure.axes[0] if number else None
        axes = figure.add_subplot(rows, columns, number + 1, sharex=first, sharey=first)
        axes.set(title=shorten(title, 45), ylabel="" if number % columns else quantity.label)
        axes.set_xlabel(axis_label(layout.x))
        for index, name in enumerate(names):
            if name in panel:
                heights += _draw(axes, panel[name], quantity, series_style(index), keys)
        if quantity.break_even:
            keys[quantity.break_even] = axes.axhline(1, color=GREY, linewidth=0.7)
    places, groups = zip(
        *(point for panel in layout.panels.values() for curve in panel.values() for point in curve),
        strict=True,
    )
    _scale_x(figure.axes[0], layout.unit, places)
    if _spans_decades(heights) and not quantity.break_even:
        figure.axes[0].set_yscale("log")
        if max(heights) < 1000 * min(heights):
            figure.axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            figure.axes[0].yaxis.set_major_formatter("{x:g}")
    else:
        figure.axes[0].set_ylim(0, 1.05 * max(axes.dataLim.y1 for axes in figure.axes) or 1)
    show_unit(figure.axes[0].yaxis, quantity.unit)
    handles = [Line2D([], [], **_MARKER, **series_style(index)) for index in range(len(names))]
    labels = [shorten(name, 55) or _how_found(groups) for name in names] + list(keys)
    across = max(1, min(4, 110 // (max(map(len, labels)) + 8)))
    figure.legend(
        handles + list(keys.values()), labels, loc="outside lower center", ncols=across, handlelength=3
    )
    return figure


def _how_found(groups: Sequence[Group]) -> str:
    return " or ".join(sorted({"counted" if group.counts.counted else "measured" for group in groups}))


def series_names(layout: Layout) -> list[str]:
    return list(dict.fromkeys(name for panel in layout.panels.values() for name in panel))


def _draw(
    axes: Axes, curve: Curve, quantity: Quantity, style: dict[str, Any], keys: dict[str, Line2D]
) -> list[float]:
    """Adds the kinds of line that it used to `keys`, and returns the heights that it drew at."""
    heights: list[float] = []
    for measure, name, dashes, _ in quantity.references:
        if xy := [[x, y.mean] for x, group in curve if (y := group.estimate(measure))]:
            same = (
                one for one in axes.lines if one.get_gid() == name and np.array_equal(one.get_xydata(), xy)
            )
            if shared := next(same, None):  # The later series' colour would hide that it is the other's too.
                shared.set_color(GREY)
            else:
                (line,) = axes.plot(*np.transpose(xy), linestyle=dashes, linewidth=1.1, color=style["color"])
                line.set(gid=name, marker="_" if len(xy) == 1 else "", markersize=14)
            keys[name] = Line2D([], [], color=GREY, linestyle=dashes, linewidth=1.1)
            heights += [y for _, y in xy]
    points = [(x, y) for x, group in curve if (y := group.estimate(quantity.measured))]
    places, means = [x for x, _ in points], [y.mean for _, y in points]
    margins = [y.margin or 0 for _, y in points]
    axes.plot(places, means, color=style["color"], linewidth=0.9, alpha=0.35)
    axes.errorbar(places, means, margins if any(margins) else None, capsize=3, **_MARKER, **style)
    return heights + means


def _spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and 0 < min(values) <= max(values) / _LOGARITHMIC_SPAN


def _scale_x(axes: Axes, unit: str | None, places: Sequence[float]) -> None:
    if _spans_decades(places):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(numticks=6))
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif unit != "ratio" and all(float(place).is_integer() for place in places):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    show_unit(axes.xaxis, unit)


def show_unit(axis: Axis, unit: str | None) -> None:
    if unit == "ratio":
        axis.set_major_formatter(lambda ratio, _: f"{100 * ratio:g}%")
    elif unit == "requests":
        axis.set_major_formatter("{x:,.0f} requests")
    elif unit:
        axis.set_major_formatter(EngFormatter("B" if unit == "bytes" else unit))


@figure_style()
def dot_figure(groups: Sequence[Group], quantity: Quantity) -> Figure:
    """A row for each point, for a sweep in which no number varies."""
    groups = [group for group in groups if group.estimate(quantity.measured)] or groups
    figure, axes = labelled_rows([group.label for group in groups])
    keys: dict[str, Any] = {}
    for row, group in enumerate(groups):
        for measure, name, _, marker in quantity.references:
            if other := group.estimate(measure):
                size = 14 if marker == "|" else 8
                (keys[name],) = axes.plot(other.mean, row, marker, color=GREY, markersize=size, mew=1.5)
        if measured := group.estimate(quantity.measured):
            keys[_how_found(groups)] = axes.errorbar(
                measured.mean, row, xerr=measured.margin or None, fmt="o", capsize=3, color=COLOURS[0]
            )
    if quantity.break_even:
        keys[quantity.break_even] = axes.axvline(1, color=GREY, linewidth=0.7)
    axes.set(xlabel=quantity.label, xlim=(0, axes.dataLim.x1 * 1.08 or 1))
    show_unit(axes.xaxis, quantity.unit)
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
    return figure
