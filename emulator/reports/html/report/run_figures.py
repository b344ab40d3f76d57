"""Figures of a single run beside theory and the ordinary caches, and of where runs' bytes and time went."""

from collections.abc import Callable, Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from emulator.common.units import format_size
from emulator.reports.figures.style import COLOURS, new_figure
from emulator.reports.html.report.curves import BASELINES, GREY, WIDTH, labelled_rows, show_unit
from emulator.reports.html.report.measures import RepeatGroup, RunMeasures, format_number
from emulator.results.result import Result
from emulator.results.verdict import BASELINE_TITLES, gains_as_costs_add_up

_FAINT = "#AAAAAA"


def baselines_figure(result: Result, label: str) -> Figure:
    """Bars of the bytes that a run sent, and that each baseline would send. The best of those is marked."""
    wire = result["baseline_wire"]
    others = [(wire[name], title) for name, title in BASELINE_TITLES.items() if name in wire]
    others.sort(key=lambda other: other[0])
    figure, axes = labelled_rows([label, *(name for _, name in others)])
    sizes = [result["bytes"]["wire"], *(size for size, _ in others)]
    bars = axes.barh(range(len(sizes)), sizes, 0.66, color=[COLOURS[0], COLOURS[1], *[_FAINT] * len(others)])
    labels = [format_size(size) for size in sizes]
    labels[1] += ", the best without coding"
    axes.bar_label(bars, labels, padding=4)
    axes.set(xlabel=BASELINES.label, xlim=(0, max(1.12 * max(sizes), 1.6 * sizes[1])))
    show_unit(axes.xaxis, "bytes")
    return figure


def gain_by_cost_figure(result: Result) -> Figure:
    """Bars of a run's gain in theory, and of what is left as each cost is added."""
    gain, (with_payload, with_headers) = result["gain"], gains_as_costs_add_up(result)
    steps = {"with padding, for these files and demands": with_payload, "and headers": with_headers}
    if result["engine"] != "count":
        steps["and repairs: on the wire"] = gain["wire"] or 0
    gains = {"Over uncoded delivery, in theory": gain["ideal"], **steps}
    gains["Over the best ordinary cache"] = gain["link"] or 0
    figure, axes = labelled_rows(list(gains))
    colours = [_FAINT, *[COLOURS[5]] * len(steps), COLOURS[0]]
    bars = axes.barh(range(len(gains)), list(gains.values()), 0.66, color=colours)
    axes.bar_label(bars, [format_number(gain) for gain in gains.values()], padding=4)
    even = axes.axvline(1, color=GREY, linewidth=0.7)
    axes.set(xlabel="Gain", xlim=(0, 1.1 * max(*gains.values(), 1)))
    figure.legend([even], ["no gain"], loc="outside lower right")
    return figure


def memory_load_figure(run: RunMeasures) -> Figure:
    """Load against memory: a run between the curves of no coding and of the MN scheme, for its K."""
    scheme, theory, wire = run.result["scheme"], run.row["load.expected"], run.row["load.wire"]
    users, memory = scheme["K"], scheme["Z"] / scheme["F"]
    t = np.arange(users + 1)
    figure, axes = new_figure(WIDTH, 3.4)
    axes.plot([0, 1], [users, 0], "--", color=COLOURS[1], label="Uncoded, K(1 − M/N)")
    axes.plot(t / users, (users - t) / (t + 1), "--", color=COLOURS[2], label="MN, (K − t)/(t + 1)")
    how = "as counted" if run.counted else "on the wire"
    label = f"This run in theory, {format_number(theory)}"
    axes.plot(memory, theory, "_", color=GREY, markersize=18, label=label)
    axes.plot(memory, wire, "o", color=COLOURS[0], label=f"This run {how}, {format_number(wire)}")
    axes.set(xlabel="Memory ratio, M/N", ylabel="Load (files)", ylim=(0, None))
    axes.legend(title=f"K = {users}")
    return figure


def bytes_figure(rows: Sequence[tuple[str, RepeatGroup]]) -> Figure:
    """A stacked bar for each labelled point: the shares of its bytes that were payload and each overhead."""
    # Shares, since the points of one sweep can differ a thousandfold in size.
    figure, axes = _stacked_bars(rows, "byte_parts", lambda size: format_size(round(size)), shares=True)
    axes.set(xlabel="Share of the bytes on the shared link", xlim=(0, 1.12), xticks=np.linspace(0, 1, 6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return figure


def phases_figure(rows: Sequence[tuple[str, RepeatGroup]]) -> Figure:
    """A stacked bar for each labelled point: the wall time that each phase of its runs took."""
    figure, axes = _stacked_bars(rows, "phases", lambda seconds: f"{format_number(seconds)} s", shares=False)
    axes.set(xlabel="Wall time (s)", xlim=(0, axes.dataLim.x1 * 1.12 or 1))
    return figure


def _stacked_bars(
    rows: Sequence[tuple[str, RepeatGroup]], measure: str, format_total: Callable[[float], str], shares: bool
) -> tuple[Figure, Axes]:
    """`measure` names a property of `RunMeasures` that splits a total into parts."""
    figure, axes = labelled_rows([label for label, _ in rows])
    samples = [[getattr(run, measure) for run in group.runs] for _, group in rows]
    means = {part: [fmean(run[part] for run in runs) for runs in samples] for part in samples[0][0]}
    totals, ends = np.sum(list(means.values()), axis=0), np.zeros(len(rows))
    for part, colour in zip(means, COLOURS, strict=False):
        widths = np.array(means[part]) / (totals if shares else 1)
        label = part if widths.any() else ""
        bars = axes.barh(range(len(rows)), widths, 0.72, ends, color=colour, label=label)
        ends = ends + widths
    axes.bar_label(bars, [format_total(total) for total in totals], padding=3, size=7.5, color=GREY)
    figure.legend(loc="outside upper center", ncols=len(means))
    return figure, axes
