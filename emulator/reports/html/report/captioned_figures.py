"""Which figures a report has, and what their captions say."""

from collections.abc import Iterator
from dataclasses import dataclass

from matplotlib.figure import Figure

from emulator.experiments.sweeps.axes import unit_of
from emulator.reports.figures.style import render_figure
from emulator.reports.html.report import bars, curves, run_figures
from emulator.reports.html.report.layout import Layout
from emulator.reports.html.report.measures import Measures
from emulator.reports.html.report.saved import Group, Saved
from emulator.reports.labels import point_label

MOST_ROWS = 80
FORMATS = ("png", "pdf")
_MOST_SERIES_WITH_ALL_BASELINES = 2
_SAME_TERMS = (
    "Baselines have the same demands, link and bytes of cache, and send what several users miss only once."
)


@dataclass(frozen=True)
class Picture:
    """`files` has the figure's bytes in each of `FORMATS`."""

    caption: str
    files: dict[str, bytes]

    @classmethod
    def of(cls, figure: Figure, caption: str) -> "Picture":
        return cls(caption, {file_format: render_figure(figure, file_format) for file_format in FORMATS})


def draw_pictures(saved: Saved, layout: Layout | None, y: str | None = None) -> dict[str, Picture]:
    """By file name, without the extension. `y` is a number of the result that gets a figure of its own."""
    if not saved.groups:
        return {}
    labels, groups = zip(*_rows(saved, layout)[:MOST_ROWS], strict=True)
    cut = f" Only the first {MOST_ROWS} points are drawn." * (len(saved.groups) > MOST_ROWS)
    repeated = any(len(group.runs) > 1 for group in saved.groups)
    counted = sum(group.counts.counted for group in saved.groups)
    how = (
        " Counted, not sent."
        if counted == len(saved.groups)
        else " Some points were counted." * bool(counted)
    )
    pictures = {}
    if saved.run:
        for name, figure, caption in _of_run(groups[0].runs[0]):
            pictures[name] = Picture.of(figure, caption + how)
    else:
        ending = " Error bars are 95% confidence intervals of the mean over repeats." * repeated
        if layout is None:
            ending += cut
        elif len(curves.series_names(layout)) > curves.MOST_SERIES:
            ending += f" Only the first {curves.MOST_SERIES} series are drawn."
        for name, quantity, caption in _of_sweep(layout, y):
            if any(group.estimate(quantity.measured) for group in saved.groups):
                figure = (
                    curves.curve_figure(layout, quantity) if layout else curves.dot_figure(groups, quantity)
                )
                pictures[name] = Picture.of(figure, caption + ending + how)
    ending = " Bars are means over repeats." * repeated + cut
    caption = "Delivery only. The total stands at the end of the bar."
    pictures["bytes"] = Picture.of(bars.bytes_figure(labels, groups), caption + ending + how)
    if timed := [
        (label, group) for label, group in zip(labels, groups, strict=True) if not group.counts.counted
    ]:
        caption = (
            "Only delivery crosses the modelled link; the other phases run as fast as the machine allows."
        )
        pictures["phases"] = Picture.of(bars.phases_figure(*zip(*timed, strict=True)), caption + ending)
    return pictures


def _of_run(run: Measures) -> Iterator[tuple[str, Figure, str]]:
    yield "baselines", run_figures.baselines_figure(run), _SAME_TERMS
    if run.wire_gain is not None:
        caption = "Each bar adds one more cost. Headers include the list of demands and any schedule."
        yield "gain", run_figures.erosion_figure(run), caption
    if run.as_in_paper:
        caption = "The curves are for distinct demands and have no overhead. MN caches t = K·M/N of K parts."
        yield "load", run_figures.memory_load_figure(run), caption


def _of_sweep(layout: Layout | None, y: str | None) -> Iterator[tuple[str, curves.Quantity, str]]:
    if y:
        yield "chosen", curves.Quantity(curves.axis_label(y), y, unit=unit_of(y)), f"{y}, as in results.csv."
    yield (
        "ordinary",
        curves.ORDINARY,
        "The least baseline on the same link, divided by all that the link carried. Below 1, coding lost.",
    )
    crowded = layout and len(curves.series_names(layout)) > _MOST_SERIES_WITH_ALL_BASELINES
    yield "baselines", curves.LEAST_BASELINE if crowded else curves.BASELINES, _SAME_TERMS
    yield (
        "gain",
        curves.GAIN,
        "What the same caches need without coding, divided by all that the link carried.",
    )
    yield (
        "load",
        curves.LOAD,
        "All that the shared link carried in a round, in files. In the paper's model, theory is S/F.",
    )
    yield "delivery", curves.DELIVERY, "With a link rate, theory is the time for the schedule plus the delay."


def _rows(saved: Saved, layout: Layout | None) -> list[tuple[str, Group]]:
    """Each point with its label, which is shorter where a layout has named the series."""
    if layout is None or layout.x not in saved.axes:
        return [(group.label, group) for group in saved.groups]
    return [
        (", ".join(filter(None, [name, title, point_label({layout.x: group.values[layout.x]})])), group)
        for title, panel in layout.panels.items()
        for name, curve in panel.items()
        for _, group in curve
    ]
