"""The figure of `pda compare`: an array among the known schemes, as wide as an IEEE page."""

import math
from fractions import Fraction
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from emulator.planning.ranking import Ranking
from emulator.reports.figures.style import COLOURS, figure_style, power_of_ten
from emulator.reports.labels import shorten

_CURVE_POINTS = 200
# The axes of F run this many powers of ten past the array's F.
_DECADES = 3
_OWN: dict[str, Any] = {"marker": "*", "ms": 11, "color": "#F0E442", "mec": "black", "ls": "", "zorder": 5}
_KNOWN: dict[str, Any] = {"color": "black", "lw": 1.1, "drawstyle": "steps-post"}
# Between two samples, only the later one's value is known to hold.
_BOUND: dict[str, Any] = {"color": "grey", "lw": 1, "drawstyle": "steps-pre", "zorder": 1.9}
_NO_WORSE: dict[str, Any] = {"marker": "o", "color": COLOURS[0], "ls": ""}
_WORSE: dict[str, Any] = {"marker": "o", "color": COLOURS[1], "mfc": "white", "ls": ""}


@figure_style()
def ranking_figure(ranking: Ranking) -> Figure:
    """Draw an array against the best known load and the bound (left), and each family in a row (right)."""
    figure = Figure(figsize=(7.16, 4.4), layout="constrained")
    curves, rows = figure.subfigures(1, 2, squeeze=False, width_ratios=(2, 3))[0]
    by_memory, by_rows = curves.subplots(2, 1)
    last_decade = math.ceil(math.log10(max(ranking.own.F, ranking.own.K))) + _DECADES
    _draw_load_by_memory(by_memory, ranking)
    _draw_load_by_rows(by_rows, ranking, last_decade)
    _draw_families(list(rows.subplots(1, 3, sharey=True)), ranking, last_decade)
    keys = {"Best known": _KNOWN, "Lower bound": _BOUND, "At most the array's": _NO_WORSE, "More": _WORSE}
    entries = [(shorten(ranking.label, 28), _OWN), *keys.items()]
    handles = [Line2D([], [], **style) for _, style in entries]
    figure.legend(handles, [name for name, _ in entries], loc="outside lower center", ncols=len(entries))
    return figure


def _draw_load_by_memory(axes: Axes, ranking: Ranking) -> None:
    own, front = ranking.own, ranking.front_by_memory()
    axes.plot([float(one.memory_ratio) for one in front], [float(one.load) for one in front], **_KNOWN)
    memory = sorted({own.memory_ratio, *(Fraction(step, _CURVE_POINTS) for step in range(_CURVE_POINTS))})
    memory = memory[ranking.known.topology.users_send :]  # With no memory, users could not send at all.
    bounds = [float(ranking.known.bound(ratio, own.F)) for ratio in memory]
    axes.plot(list(map(float, memory)), bounds, **_BOUND)
    axes.plot(float(own.memory_ratio), float(own.load), **_OWN)
    axes.set(title=f"K = {own.K}, F ≤ {own.F:,}", xlabel="Memory ratio M/N", ylabel="Load R, in files")
    if own.S:  # Loads fall towards 0 as M/N nears 1, and would squeeze the rest of the curve.
        axes.set(yscale="log", ylim=(min(float(own.load), 1) / 10, own.K * 1.5))
        axes.yaxis.set_minor_locator(LogLocator(subs=(2, 5)))


def _draw_load_by_rows(axes: Axes, ranking: Ranking, last_decade: int) -> None:
    own, front = ranking.own, ranking.front_by_rows(10**last_decade)
    loads = [float(one.load) for one in front]
    axes.plot([*(one.F for one in front), 10**last_decade], [*loads, loads[-1]], **_KNOWN)
    limits = sorted({own.F, *(round(10 ** (last_decade * step / 60)) for step in range(61))})
    axes.plot(limits, [float(ranking.known.bound(own.memory_ratio, limit)) for limit in limits], **_BOUND)
    axes.plot(own.F, float(own.load), **_OWN)
    memory = own.memory_ratio if own.memory_ratio.denominator < 10**4 else f"{float(own.memory_ratio):.4g}"
    axes.set(title=f"K = {own.K}, M/N ≤ {memory}", xlabel="Subpacketization F", ylabel="Load R, in files")
    axes.set(xscale="log", yscale="log" if own.S else "linear")


def _draw_families(panels: list[Axes], ranking: Ranking, last_decade: int) -> None:
    """A row for the array and for each family, lowest load first, in panels of load, memory and F.

    F is drawn by its logarithm, since MN's can be past a float's range. One past the axis is put at its end.
    """
    own = ranking.own
    families = [(_title(name), scheme.parameters) for name, scheme in ranking.families.items()]
    rows = sorted([(shorten(ranking.label, 20), own), *families], key=lambda row: row[1].load)
    quantities = [(float(one.load), float(one.memory_ratio), math.log10(one.F)) for _, one in rows]
    own_row = next(row for row, (_, one) in enumerate(rows) if one is own)
    load_axes, memory_axes, rows_axes = panels
    for axes, values in zip(panels, zip(*quantities, strict=True), strict=True):
        axes.axvline(values[own_row], color="black", lw=0.6)
        for row, value in enumerate(values):
            style = _OWN if row == own_row else _NO_WORSE if value <= values[own_row] else _WORSE
            if axes is rows_axes and value > last_decade:
                axes.plot(last_decade, row, **{**style, "marker": ">"})
                label = f"{power_of_ten(round(value))}  "
                axes.annotate(label, (last_decade, row), ha="right", va="center", size=7)
            else:
                axes.plot(value, row, **style)
        axes.tick_params(axis="y", length=0)
    load_axes.set_yticks(range(len(rows)), [name for name, _ in rows], size=8)
    load_axes.set(xlabel="Load R", xscale="log" if own.S else "linear", xmargin=0.1)
    load_axes.set_ylim(len(rows) - 0.5, -0.5)
    memory_axes.set(title="Each family's nearest point", xlabel="M/N", xlim=(-0.08, 1.08))
    memory_axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    rows_axes.set(xlabel="F", xlim=(-0.08 * last_decade, 1.08 * last_decade))
    decades = range(0, last_decade + 1, math.ceil(last_decade / 3))
    rows_axes.set_xticks(decades, map(power_of_ten, decades))


def _title(family: str) -> str:
    """A family's name for a figure: `MN`, `Partition A` or `Difference Set`."""
    if family == "antenna_mn":
        return "Antenna MN"
    return family.replace("_", " ").title() if "_" in family else family.upper()
