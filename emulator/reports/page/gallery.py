"""Which figures a report has, and what their captions say."""

from dataclasses import dataclass

from matplotlib.figure import Figure

from emulator.experiments.sweeps.axes import unit_of
from emulator.reports.figures import render_figure
from emulator.reports.labels import point_label
from emulator.reports.page import bars, curves, run_figures
from emulator.reports.page.layout import Layout
from emulator.reports.page.saved import Group, Saved

MOST_ROWS = 80
FORMATS = ("png", "pdf")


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
    pictures = {}
    if saved.run:
        run = groups[0].runs[0]
        if run.theory_load:
            caption = "Each bar adds one more cost to the load. Headers include the list of demands."
            pictures["gain"] = Picture.of(run_figures.erosion_figure(run), caption)
        caption = "The curves are for distinct demands and have no overhead. MN caches t = K·M/N of K parts."
        pictures["load"] = Picture.of(run_figures.memory_load_figure(run), caption)
    else:
        ending = " Error bars are 95% confidence intervals of the mean over repeats." * repeated
        if layout is None:
            ending += cut
        elif len(curves.series_names(layout)) > curves.MOST_SERIES:
            ending += f" Only the first {curves.MOST_SERIES} series are drawn."
        chosen = y and curves.Quantity(curves.axis_label(y), y, unit=unit_of(y))
        for name, quantity, caption in (
            *([("chosen", chosen, f"{y}, as in results.csv.")] if chosen else []),
            ("gain", curves.GAIN, "The uncoded load K(1 − M/N) divided by the load on the wire."),
            ("load", curves.LOAD, "All that the shared link carried in a round, in files. Theory is S/F."),
            (
                "delivery",
                curves.DELIVERY,
                "With a link rate, theory is the time for S/F files plus the delay.",
            ),
        ):
            figure = curves.curve_figure(layout, quantity) if layout else curves.dot_figure(groups, quantity)
            pictures[name] = Picture.of(figure, caption + ending)
    ending = " Bars are means over repeats." * repeated + cut
    caption = "Delivery only. The total stands at the end of the bar."
    pictures["bytes"] = Picture.of(bars.bytes_figure(labels, groups), caption + ending)
    caption = "Only delivery crosses the modelled link; the other phases run as fast as the machine allows."
    pictures["phases"] = Picture.of(bars.phases_figure(labels, groups), caption + ending)
    return pictures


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
