"""The figures that set a single run beside theory, and beside the ordinary caches."""

import numpy as np
from matplotlib.figure import Figure

from emulator.common.units import format_size
from emulator.reports.figures.style import COLOURS, figure_style, new_figure
from emulator.reports.html.report.bars import GREY, WIDTH, labelled_rows
from emulator.reports.html.report.curves import BASELINES, show_unit
from emulator.reports.html.report.measures import RunMeasures, format_number
from emulator.results.result import Result
from emulator.results.verdict import BASELINE_TITLES, gains_as_costs_add_up

_FAINT = "#AAAAAA"


@figure_style()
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


@figure_style()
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


@figure_style()
def memory_load_figure(run: RunMeasures) -> Figure:
    """Load against memory: a run between the curves of no coding and of the MN scheme, for its K."""
    scheme, theory, wire = run.result["scheme"], run.row["load.expected"], run.row["load.wire"]
    users, memory = scheme["K"], scheme["Z"] / scheme["F"]
    t = np.arange(users + 1)
    figure, axes = new_figure(WIDTH, 3.4)
    axes.plot([0, 1], [users, 0], "--", color=COLOURS[1], label="Uncoded, K(1 − M/N)")
    axes.plot(t / users, (users - t) / (t + 1), "--", color=COLOURS[2], label="MN, (K − t)/(t + 1)")
    how = "as counted" if run.counted else "on the wire"
    axes.plot(
        memory, theory, "_", color=GREY, markersize=18, label=f"This run in theory, {format_number(theory)}"
    )
    axes.plot(memory, wire, "o", color=COLOURS[0], label=f"This run {how}, {format_number(wire)}")
    axes.set(xlabel="Memory ratio, M/N", ylabel="Load (files)", ylim=(0, None))
    axes.legend(title=f"K = {users}")
    return figure
