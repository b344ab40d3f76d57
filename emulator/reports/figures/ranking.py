"""An array among the known ones: load against memory and against F, as wide as an IEEE page."""

import math
from fractions import Fraction
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from emulator.pda.bounds import budget_bound
from emulator.pda.parameters import Parameters
from emulator.planning.ranking import Standing
from emulator.reports.figures.style import COLOURS, figure_style, power_of_ten
from emulator.reports.labels import shorten

_SIZE = (7.16, 3.6)
_CURVE_POINTS = 200
# F runs this many powers of ten past the array's. A family beyond that is drawn at the edge.
_DECADES = 3
_FAMILY_MARKERS = "os^Dv"
_OWN: dict[str, Any] = {
    "marker": "*",
    "ms": 13,
    "color": "#F0E442",
    "mec": "black",
    "mew": 0.8,
    "ls": "",
    "zorder": 5,
}
_KNOWN: dict[str, Any] = {"color": "black", "lw": 1.1, "drawstyle": "steps-post"}
# Between two samples, only the later one's value is known to hold.
_BOUND: dict[str, Any] = {"color": "grey", "lw": 1, "drawstyle": "steps-pre", "zorder": 1.9}


@figure_style()
def standing_figure(standing: Standing) -> Figure:
    """Each side holds the other's quantity to the array's. A family that needs more of it is hollow there."""
    own = standing.own
    figure = Figure(figsize=_SIZE, layout="constrained")
    by_memory, by_rows = figure.subplots(1, 2, sharey=True)
    edge = math.ceil(math.log10(max(own.F, own.K))) + _DECADES
    _draw_by_memory(by_memory, standing)
    least_load = _draw_by_rows(by_rows, standing, edge)
    entries = [(shorten(standing.label, 28), _OWN), ("Best known", _KNOWN), ("Lower bound", _BOUND)]
    sizes = {name: scheme.parameters() for name, scheme in standing.families.items()}
    for index, (name, size) in enumerate(sizes.items()):
        colour, marker = COLOURS[index % len(COLOURS)], _FAMILY_MARKERS[index % len(_FAMILY_MARKERS)]
        style = {"color": colour, "marker": marker, "ls": "", "mew": 0.9}
        hollow = {"mfc": "none"}
        rows, load = math.log10(size.F), float(size.load)
        by_memory.plot(float(size.memory_ratio), load, **style, **(hollow if size.F > own.F else {}))
        needs_more = size.memory_ratio > own.memory_ratio
        by_rows.plot(min(rows, edge), load, **style, **(hollow if needs_more else {}))
        entries.append((_title(name) + f" (F ≈ {power_of_ten(round(rows))})" * (rows > edge), style))
    if sizes:
        entries.append(
            ("Hollow: past the title's limit", {"color": "grey", "marker": "o", "mfc": "none", "ls": ""})
        )
    _scale_loads(by_memory, [own, *sizes.values()], least_load)
    handles = [Line2D([], [], **style) for _, style in entries]
    handles[0].set_markersize(10)
    names = [name for name, _ in entries]
    figure.legend(handles, names, loc="outside lower center", ncols=5, columnspacing=1.2, handletextpad=0.4)
    return figure


def _title(family: str) -> str:
    """`MN`, `Partition A` and `Difference Set`."""
    return family.replace("_", " ").title() if "_" in family else family.upper()


def _draw_by_memory(axes: Axes, standing: Standing) -> None:
    own, front = standing.own, standing.front_by_memory()
    axes.plot([float(one.memory_ratio) for one in front], [float(one.load) for one in front], **_KNOWN)
    memory = sorted({own.memory_ratio, *(Fraction(step, _CURVE_POINTS) for step in range(_CURVE_POINTS))})
    bounds = [float(budget_bound(own.K, ratio, own.F)) for ratio in memory]
    axes.plot(list(map(float, memory)), bounds, **_BOUND)
    axes.plot(float(own.memory_ratio), float(own.load), **_OWN)
    axes.set(xlabel="Memory ratio M/N", ylabel="Load R, in files", xlim=(-0.02, 1.02))
    axes.set_title(f"K = {own.K}, F ≤ {own.F:,}")


def _draw_by_rows(axes: Axes, standing: Standing, edge: int) -> float:
    """F is drawn by its logarithm, since MN's can be past a float's range. Returns the least load drawn."""
    own, front = standing.own, standing.front_by_rows(10**edge)
    loads = [float(one.load) for one in front]
    axes.plot([*(math.log10(one.F) for one in front), edge], [*loads, loads[-1]], **_KNOWN)
    limits = sorted({own.F, *(round(10 ** (edge * step / 60)) for step in range(61))})
    bounds = [float(budget_bound(own.K, own.memory_ratio, limit)) for limit in limits]
    axes.plot(list(map(math.log10, limits)), bounds, **_BOUND)
    axes.plot(math.log10(own.F), float(own.load), **_OWN)
    axes.set(xlabel="Subpacketization F", xlim=(-0.03 * edge, 1.03 * edge))
    axes.set_xticks(range(edge, -1, -math.ceil(edge / 7)))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda power, _: "≥" * int(power == edge) + power_of_ten(round(power)))
    )
    ratio = own.memory_ratio
    axes.set_title(
        f"K = {own.K}, M/N ≤ {ratio if ratio.denominator < 10**4 else format(float(ratio), '.4g')}"
    )
    return bounds[-1]


def _scale_loads(axes: Axes, points: list[Parameters], least: float) -> None:
    """Logarithmic, unless the array sends nothing."""
    if points[0].S:
        lowest = min(load for load in (least, *(float(one.load) for one in points)) if load)
        axes.set(yscale="log", ylim=(lowest / 1.6, points[0].K * 1.3))
