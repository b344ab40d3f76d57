"""Figures 2 to 9: subpacketization and load against memory, at K = 85 and K = 729."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from emulator.designs.integers import integer_root
from emulator.pda.parameters import Parameters
from emulator.reports.figures.style import COLOURS, figure_style, new_figure, power_of_ten
from emulator.reports.paper.findings import describe, scheme

# The paper's colours: red for its scheme, blue for MN and green for the other rival.
_BLUE, _RED, _GREEN = COLOURS[:3]
_HOLLOW = {"linestyle": "none", "markerfacecolor": "none", "markersize": 7, "zorder": 4}


@dataclass(frozen=True)
class Point:
    """A scheme as `ccemu pda info` takes it, and its parameters."""

    name: str
    keys: str
    parameters: Parameters


@dataclass(frozen=True)
class Series:
    """One entry of a legend."""

    label: str
    points: list[Point]
    style: dict[str, Any]


@dataclass(frozen=True)
class Tradeoff:
    """One figure; `quantity` is "subpacketization" or "load"."""

    number: int
    users: int
    quantity: str
    series: list[Series]


def _point(name: str, **keys: object) -> Point:
    return Point(name, describe(keys), scheme(name, **keys).parameters())


def nhsdp_points(users: int, **keys: object) -> list[Point]:
    """One for each n that the users allow, by increasing memory."""
    exponents = itertools.takewhile(lambda n: 3**n <= users, itertools.count(1))
    points = [_point("nhsdp", users=users, n=n, **keys) for n in exponents]
    return sorted(points, key=lambda point: point.parameters.Z)


def wclc_families(users: int) -> Iterator[tuple[int, int, int]]:
    """Every (m, z, k) with C(m, z)·k^z users."""
    for z in range(1, users.bit_length()):
        for m in range(z, users):
            k = integer_root(max(1, users // math.comb(m, z)), z)
            if k > 1 and math.comb(m, z) * k**z == users:
                yield m, z, k


def _ours(users: int) -> list[Series]:
    points = nhsdp_points(users)
    series = [
        Series("NHSDP (Theorem 3)", points, {"color": _RED, "marker": "o", "linestyle": ":", "zorder": 5})
    ]
    known = {point.parameters for point in points}
    if better := [each for each in nhsdp_points(users, solver="exact") if each.parameters not in known]:
        series.append(
            Series("NHSDP (exact solver)", better, {"color": _RED, "marker": "D", **_HOLLOW, "markersize": 5})
        )
    return series


def _wcwl(users: int) -> list[Series]:
    points = [_point("wcwl", users=users, t=t) for t in range(1, users)]
    return [Series("WCWL", points, {"color": _GREEN, "linewidth": 1.0})]


def _mn_and_wclc(users: int) -> list[Series]:
    """The paper does not say which WCLC it drew. This takes z = 1 with m nearest to k, and Section V-A's."""
    families = list(wclc_families(users))
    m, _, k = min(
        (each for each in families if each[1] == 1), key=lambda each: (abs(each[0] - each[2]), each)
    )
    mn = [_point("mn", users=users, t=t) for t in range(1, users)]
    wclc = [_point("wclc", m=m, z=1, k=k, t=t) for t in range(1, k)]
    series = [
        Series("MN", mn, {"color": _BLUE, "linestyle": "--"}),
        Series(f"WCLC (m = {m}, z = 1, k = {k})", wclc, {"color": _GREEN, "marker": "s", "markersize": 3}),
    ]
    if matched := [_point("wclc", m=m, z=z, k=k, t=1) for m, z, k in families if m == z > 1]:
        series.append(Series("WCLC (z = m, t = 1)", matched, {"color": _GREEN, "marker": "s", **_HOLLOW}))
    return series


def tradeoffs() -> list[Tradeoff]:
    """All eight, numbered as in the paper."""
    figures: list[Tradeoff] = []
    for rivals, users in itertools.product((_wcwl, _mn_and_wclc), (85, 729)):
        series = _ours(users) + rivals(users)
        for quantity in ("subpacketization", "load"):
            figures.append(Tradeoff(len(figures) + 2, users, quantity, series))
    return figures


@figure_style()
def draw(tradeoff: Tradeoff) -> Figure:
    """A figure for one column of a two-column page."""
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
