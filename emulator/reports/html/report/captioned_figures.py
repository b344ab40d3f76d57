"""Which figures a report has, and what their captions say."""

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from emulator.experiments.sweeps.axes import unit_of
from emulator.reports.figures import playback
from emulator.reports.figures.style import figure_style, render_figure
from emulator.reports.html.report import curves, run_figures
from emulator.reports.html.report.curves import curve_figure, dot_figure
from emulator.reports.html.report.layout import CurveLayout
from emulator.reports.html.report.measures import RepeatGroup
from emulator.reports.html.report.saved import SavedRuns
from emulator.reports.labels import point_label
from emulator.results.result import is_papers_model

MOST_ROWS = 80
FORMATS = ("png", "pdf")
_MOST_SERIES_WITH_ALL_BASELINES = 2
_ON_PHASES = "Only delivery crosses the modelled link; the other phases run as fast as the machine allows."

_Drawn = tuple[str, Figure, str]  # The stem of its files, the figure and its caption.


class CaptionedFigure(NamedTuple):
    """One of a report's figures: its caption, and its bytes by file format."""

    caption: str
    files: dict[str, bytes]


@figure_style()
def draw_figures(saved: SavedRuns, layout: CurveLayout | None, y: str | None) -> dict[str, CaptionedFigure]:
    """Every figure of a report, by its file's stem. `y` is a column that gets a figure of its own."""
    return {
        name: CaptionedFigure(caption, {ending: render_figure(figure, ending) for ending in FORMATS})
        for name, figure, caption in (_figures(saved, layout, y) if saved.groups else ())
    }


def _figures(saved: SavedRuns, layout: CurveLayout | None, y: str | None) -> Iterator[_Drawn]:
    rows = _rows(saved, layout)[:MOST_ROWS]
    groups = [group for _, group in rows]
    cut = f" Only the first {MOST_ROWS} points are drawn." if len(saved.groups) > MOST_ROWS else ""
    repeated = any(len(group.runs) > 1 for group in saved.groups)
    counted = [group.counted for group in saved.groups]
    how = " Counted, not sent." if all(counted) else " Some points were counted." if any(counted) else ""
    if saved.run:
        yield from ((name, figure, caption + how) for name, figure, caption in _of_run(groups[0]))
    else:
        ending = " Error bars are 95% confidence intervals of the mean over repeats." if repeated else ""
        if layout is None:
            ending += cut
        elif len(layout.series_names) > curves.MOST_SERIES:
            ending += f" Only the first {curves.MOST_SERIES} series are drawn."
        for name, quantity in _of_sweep(layout, y).items():
            if any(group.estimate(quantity.measured) for group in saved.groups):
                figure = curve_figure(layout, quantity) if layout else dot_figure(groups, quantity)
                yield name, figure, quantity.caption + ending + how
    ending = f" Bars are means over repeats.{cut}" if repeated else cut
    caption = "Delivery only. The total stands at the end of the bar."
    yield "bytes", run_figures.bytes_figure(rows), caption + ending + how
    if timed := [(label, group) for label, group in rows if not group.counted]:
        yield "phases", run_figures.phases_figure(timed), _ON_PHASES + ending


def _of_run(group: RepeatGroup) -> Iterator[_Drawn]:
    (run,) = group.runs
    if run.result["playback"]:  # Its rates decide, and not its bytes.
        yield "playback", playback.playback_figure(run.result["playback"]), playback.CAPTION
        return
    yield "baselines", run_figures.baselines_figure(run.result, group.label), curves.BASELINES.caption
    if run.wire_gain is not None:
        caption = "Each bar adds one more cost. Headers include the list of demands and any schedule."
        yield "gain", run_figures.gain_by_cost_figure(run.result), caption
    if is_papers_model(run.result):
        caption = "The curves are for distinct demands and have no overhead. MN caches t = K·M/N of K parts."
        yield "load", run_figures.memory_load_figure(run), caption


def _of_sweep(layout: CurveLayout | None, y: str | None) -> dict[str, curves.PlottedQuantity]:
    quantities, baselines = {}, curves.BASELINES
    if y:
        caption = f"{y}, as in results.csv."
        quantities["chosen"] = curves.PlottedQuantity(curves.axis_label(y), y, caption, unit=unit_of(y))
    if layout and len(layout.series_names) > _MOST_SERIES_WITH_ALL_BASELINES:
        baselines = baselines._replace(references=baselines.references[:1])
    quantities |= {
        "ordinary": curves.ORDINARY,
        "rate": curves.RATE,
        "baselines": baselines,
        "gain": curves.GAIN,
    }
    return quantities | {"load": curves.LOAD, "delivery": curves.DELIVERY}


def _rows(saved: SavedRuns, layout: CurveLayout | None) -> list[tuple[str, RepeatGroup]]:
    """Each point with its label, which is shorter where a layout has named the series."""
    if layout is None or layout.x not in saved.axes:
        return [(group.label, group) for group in saved.groups]
    return [
        (", ".join(filter(None, [name, title, point_label({layout.x: group.values[layout.x]})])), group)
        for title, panel in layout.panels.items()
        for name, curve in panel.items()
        for _, group in curve
    ]
