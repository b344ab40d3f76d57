"""The figures that set a single run beside theory, and beside the ordinary caches."""

import numpy as np
from matplotlib.figure import Figure

from emulator.common.units import format_size
from emulator.reports.figures import COLOURS, figure_style, new_figure
from emulator.reports.page.bars import GREY, WIDTH, labelled_rows
from emulator.reports.page.curves import BASELINES, show_unit
from emulator.reports.page.intervals import figures
from emulator.reports.page.measures import Measures

_FAINT = "#AAAAAA"


@figure_style()
def baselines_figure(run: Measures) -> Figure:
    """What the run sent, above the four ways of doing without coding. The best of those is marked."""
    others = [(int(run.value(line.measure) or 0), line.name) for line in BASELINES.references]
    others.sort(key=lambda other: other[0])
    figure, axes = labelled_rows([run.counts.scheme.title, *(name for _, name in others)])
    sizes = [run.sent_bytes or 0, *(size for size, _ in others)]
    bars = axes.barh(range(len(sizes)), sizes, 0.66, color=[COLOURS[0], COLOURS[1], *[_FAINT] * 3])
    labels = [format_size(size) + ", the best without coding" * (row == 1) for row, size in enumerate(sizes)]
    axes.bar_label(bars, labels, padding=4)
    axes.set(xlabel=BASELINES.label, xlim=(0, max(1.12 * max(sizes), 1.6 * sizes[1])))
    show_unit(axes.xaxis, "bytes")
    return figure


@figure_style()
def erosion_figure(run: Measures) -> Figure:
    """The gain in theory, and what is left as each cost is added. Something must have been sent."""
    sizes = run.counts.bytes
    steps = {"With padding" if run.as_in_paper else "With these files and demands": sizes.payload}
    steps["and headers"] = sizes.wire - sizes.repairs
    if not run.counts.counted:
        steps["and repairs: on the wire"] = sizes.wire
    gains = {"In theory": run.theory_gain} | {step: run.uncoded_bytes / size for step, size in steps.items()}
    gains["Over the best ordinary cache"] = run.net_gain or 0
    figure, axes = labelled_rows(list(gains))
    colours = [_FAINT, *[COLOURS[5]] * len(steps), COLOURS[0]]
    bars = axes.barh(range(len(gains)), list(gains.values()), 0.66, color=colours)
    axes.bar_label(bars, [figures(gain) for gain in gains.values()], padding=4)
    even = axes.axvline(1, color=GREY, linewidth=0.7)
    axes.set(xlabel="Gain over ideal uncoded delivery", xlim=(0, 1.1 * max(*gains.values(), 1)))
    figure.legend([even], ["no gain"], loc="outside lower right")
    return figure


@figure_style()
def memory_load_figure(run: Measures) -> Figure:
    """The run between the two curves for its K: no coding, and the MN scheme with memory sharing."""
    scheme, load = run.counts.scheme, run.counts.load
    users, memory = scheme.K, scheme.Z / scheme.F
    t = np.arange(users + 1)
    figure, axes = new_figure(WIDTH, 3.4)
    axes.plot([0, 1], [users, 0], "--", color=COLOURS[1], label="Uncoded, K(1 − M/N)")
    axes.plot(t / users, (users - t) / (t + 1), "--", color=COLOURS[2], label="MN, (K − t)/(t + 1)")
    theory, wire = figures(load.expected), figures(load.wire)
    how = "as counted" if run.counts.counted else "on the wire"
    axes.plot(memory, load.expected, "_", color=GREY, markersize=18, label=f"This run in theory, {theory}")
    axes.plot(memory, load.wire, "o", color=COLOURS[0], label=f"This run {how}, {wire}")
    axes.set(xlabel="Memory ratio, M/N", ylabel="Load (files)", ylim=(0, None))
    axes.legend(title=f"K = {users}")
    return figure
