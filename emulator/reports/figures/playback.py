"""The two pictures of playback: the link's use over time, and stalled time against link rate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from emulator.common.units import format_rate
from emulator.reports.figures.style import COLOURS, figure_style, series_style
from emulator.results.fields import PlaybackSection
from emulator.results.verdict import BASELINE_TITLES, least_baseline

CAPTION = (
    "Above: what the link carries, with each side at link.rate or else at its own least rate (dashed). "
    "Below: the time that all viewers together would stall on a slower link."
)
_TIME_UNITS = (("h", 3600), ("min", 60), ("s", 1))


@figure_style()
def playback_figure(playback: PlaybackSection) -> Figure:
    """Both pictures, one above the other, for coding and for the best ordinary cache."""
    figure = Figure(figsize=(7.5, 6.0), layout="constrained")
    best = least_baseline(playback["rate"])
    rates = playback["rate"]["coded"], playback["rate"][best]
    _draw_link_use(figure.add_subplot(2, 1, 1), playback, rates)
    _draw_stalls(stalls := figure.add_subplot(2, 1, 2), playback)
    names = "coding", BASELINE_TITLES[best]
    labels = [f"{name}: needs {format_rate(rate)}" for name, rate in zip(names, rates, strict=True)]
    figure.legend(
        stalls.lines, [*labels, "link.rate"][: len(stalls.lines)], loc="outside lower center", ncols=3
    )
    return figure


def _draw_link_use(axes: Axes, playback: PlaybackSection, least_rates: tuple[float, float]) -> None:
    use = playback["link_use"]
    edges = use["start"] + use["step"] * np.arange(len(use["coded"]) + 1)
    unit, scale = _time_unit(edges[-1])
    for colour, rates, least in zip(COLOURS, (use["coded"], use["ordinary"]), least_rates, strict=False):
        axes.stairs(rates, edges / scale, color=colour, linewidth=1.2, baseline=None)
        axes.axhline(least, color=colour, linestyle="--", linewidth=0.8)
    axes.set(xlabel=f"Time ({unit})", ylabel="Use of the link", xlim=(edges[0] / scale, edges[-1] / scale))
    axes.set_ylim(0, 1.08 * max(*least_rates, *use["coded"], *use["ordinary"], 1))
    axes.yaxis.set_major_formatter(EngFormatter("bit/s"))


def _draw_stalls(axes: Axes, playback: PlaybackSection) -> None:
    curves = playback["stall_curves"]["coded"], playback["stall_curves"]["ordinary"]
    points = [point for curve in curves for point in curve]
    unit, scale = _time_unit(max((point["stalled_seconds"] for point in points), default=0))
    fastest = 1.1 * max(playback["link_rate"] or 1, *(point["rate"] for point in points), 1)
    for index, curve in enumerate(curves):
        rates = [point["rate"] for point in curve]
        stalled = [point["stalled_seconds"] / scale for point in curve]
        marked = range(len(curve))
        axes.plot(
            [*rates, fastest], [*stalled, 0], markevery=list(marked), clip_on=False, **series_style(index)
        )
    if playback["link_rate"]:
        axes.axvline(playback["link_rate"], color="grey", linestyle=":")
    axes.set(xlabel="Link rate", ylabel=f"Stalled, all viewers ({unit})", xlim=(0, fastest), ylim=(0, None))
    axes.xaxis.set_major_formatter(EngFormatter("bit/s"))


def _time_unit(seconds: float) -> tuple[str, int]:
    """The unit in which an axis that runs to so many seconds reads best, and its seconds."""
    return next((each for each in _TIME_UNITS if seconds >= 3 * each[1]), _TIME_UNITS[-1])
