"""Figures 2 to 9: subpacketization and load against memory, at K = 85 and K = 729."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from emulator.designs.integers import integer_root
from emulator.pda.parameters import Parameters
from emulator.reports.figures.style import COLOURS, figure_style, new_figure, power_of_ten
from emulator.reports.paper.findings import by_formula, format_keys

# The paper's colours: red for its scheme, blue for MN and green for the other rival.
_BLUE, _RED, _GREEN = COLOURS[:3]
_HOLLOW = {"linestyle": "none", "markerfacecolor": "none", "markersize": 7, "zorder": 4}
_THEOREM_STYLE = {"color": _RED, "marker": "o", "linestyle": ":", "zorder": 5}
_SOLVER_STYLE = {"color": _RED, "marker": "D", **_HOLLOW, "markersize": 5}


class PlottedScheme(NamedTuple):
    """One plotted scheme: its name, its keys as text, and its (K, F, Z, S)."""

    name: str
    keys: str
    parameters: Parameters


class PlotSeries(NamedTuple):
    """One curve of a figure: its label in the legend, its points, and its matplotlib style."""

    label: str
    points: list[PlottedScheme]
    style: dict[str, Any]


class Tradeoff(NamedTuple):
    """The data of one of the paper's figures: `quantity`, "subpacketization" or "load", against memory."""

    number: int
    users: int
    quantity: str
    series: list[PlotSeries]

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix."""
        return f"figure_{self.number}_{self.quantity}_K{self.users}"


def _point(name: str, **keys: object) -> PlottedScheme:
    return PlottedScheme(name, format_keys(keys), by_formula(name, **keys))


def nhsdp_points(users: int, **keys: object) -> list[PlottedScheme]:
    """The NHSDP schemes for this many users, one for each n that is possible, by increasing memory."""
    exponents = itertools.takewhile(lambda n: 3**n <= users, itertools.count(1))
    points = [_point("nhsdp", users=users, n=n, **keys) for n in exponents]
    return sorted(points, key=lambda point: point.parameters.Z)


def wclc_families(users: int) -> Iterator[tuple[int, int, int]]:
    """Yield each (m, z, k) for which the WCLC scheme has this many users, that is C(m, z)·k^z."""
    for z in range(1, users.bit_length()):
        for m in range(z, users):
            k = integer_root(max(1, users // math.comb(m, z)), z)
            if k > 1 and math.comb(m, z) * k**z == users:
                yield m, z, k


def _nhsdp(users: int) -> list[PlotSeries]:
    points = nhsdp_points(users)
    series = [PlotSeries("NHSDP (Theorem 3)", points, _THEOREM_STYLE)]
    known = {point.parameters for point in points}
    if better := [each for each in nhsdp_points(users, solver="exact") if each.parameters not in known]:
        series.append(PlotSeries("NHSDP (exact solver)", better, _SOLVER_STYLE))
    return series


def _wcwl(users: int) -> list[PlotSeries]:
    points = [_point("wcwl", users=users, t=t) for t in range(1, users)]
    return [PlotSeries("WCWL", points, {"color": _GREEN, "linewidth": 1.0})]


def _mn_and_wclc(users: int) -> list[PlotSeries]:
    """The paper does not say which WCLC it drew. This takes z = 1 with m nearest to k, and Section V-A's."""
    families = list(wclc_families(users))
    _, m, k = min((abs(m - k), m, k) for m, z, k in families if z == 1)
    mn = [_point("mn", users=users, t=t) for t in range(1, users)]
    wclc = [_point("wclc", m=m, z=1, k=k, t=t) for t in range(1, k)]
    series = [
        PlotSeries("MN", mn, {"color": _BLUE, "linestyle": "--"}),
        PlotSeries(
            f"WCLC (m = {m}, z = 1, k = {k})", wclc, {"color": _GREEN, "marker": "s", "markersize": 3}
        ),
    ]
    if matched := [_point("wclc", m=m, z=z, k=k, t=1) for m, z, k in families if m == z > 1]:
        series.append(PlotSeries("WCLC (z = m, t = 1)", matched, {"color": _GREEN, "marker": "s", **_HOLLOW}))
    return series


def tradeoffs() -> list[Tradeoff]:
    """The data of the paper's Figures 2 to 9, which compare NHSDP with WCWL, MN and WCLC."""
    figures: list[Tradeoff] = []
    for rivals, users in itertools.product((_wcwl, _mn_and_wclc), (85, 729)):
        series = _nhsdp(users) + rivals(users)
        for quantity in ("subpacketization", "load"):
            figures.append(Tradeoff(len(figures) + 2, users, quantity, series))
    return figures


@figure_style()
def draw(tradeoff: Tradeoff) -> Figure:
    """Plot one of the paper's figures, sized for one column of a two-column page."""
    figure, axes = new_figure(3.6, 3.3)
    is_load = tradeoff.quantity == "load"
    largest = max(point.parameters.F for series in tradeoff.series for point in series.points)
    # Beside MN's F, every other would lie flat on a singly logarithmic axis.
    is_doubly_logarithmic = not is_load and largest > 10**9
    for series in tradeoff.series:
        found = [point.parameters for point in series.points]
        values = [float(each.load) if is_load else float(each.F) for each in found]
        values = list(map(math.log10, values)) if is_doubly_logarithmic else values
        axes.plot([float(each.memory_ratio) for each in found], values, label=series.label, **series.style)
    label = "Load R (files)" if is_load else "Subpacketization F"
    axes.set(xlabel="Memory ratio M/N", ylabel=label, xlim=(-0.02, 1.02), yscale="log")
    axes.set_title(f"K = {tradeoff.users}")
    if is_doubly_logarithmic:
        _label_exponents(axes, math.log10(largest))
    figure.legend(loc="outside lower center", ncols=2, fontsize=7, columnspacing=1.2)
    return figure


def _label_exponents(axes: Axes, largest: float) -> None:
    exponents = [each for each in (2, 3, 5, 10, 20, 50, 100, 200) if axes.get_ylim()[0] <= each <= largest]
    axes.set_yticks(exponents, [power_of_ten(exponent) for exponent in exponents])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylabel("Subpacketization F\n(doubly logarithmic)")
