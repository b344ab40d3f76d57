"""The memory-load front of a plan."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure

from emulator.common.units import format_count
from emulator.pda.bounds import network_bound
from emulator.planning.budget_plan import BudgetPlan, paper_front
from emulator.planning.recipe import Recipe
from emulator.reports.figures.style import COLOURS, figure_style, new_figure

# Enough memory values for straight lines to look right on a logarithmic axis.
_CURVE_POINTS = 400


def _points(candidates: Sequence[Recipe]) -> tuple[list[float], list[float]]:
    """Memory and load. A load of 0 has no place on a logarithmic axis."""
    sending = [one for one in candidates if one.S]
    return [one.Z / one.F for one in sending], [one.S / one.F for one in sending]


@figure_style()
def front_figure(plan: BudgetPlan) -> Figure:
    """Draw a plan's load against memory, with no coding, the lower bound and the paper's scheme beside it."""
    users, limit = plan.budget.users, plan.budget.subpacketization_limit
    antennas = plan.budget.antennas
    figure, axes = new_figure(6.0, 4.6)
    memory = [Fraction(step, _CURVE_POINTS) for step in range(_CURVE_POINTS)]
    across = np.array(memory, dtype=float)
    bound = [float(network_bound(users, ratio, plan.known.topology)) for ratio in memory]
    axes.plot(across, users * (1 - across) / antennas, ":", color="grey", label="No coding")
    if antennas == 1 and (paper := paper_front(users, limit)):
        axes.plot(*_points(paper), "s", color=COLOURS[1], mfc="none", ms=4, label="Construction 2")
    axes.step(*_points(plan.front), ".-", where="post", color=COLOURS[0], ms=3, lw=1, label="Planned")
    axes.plot(
        across,
        bound,
        "--",
        color="black",
        lw=1,
        label="Bound for uncoded placement" if antennas == 1 else "Bound for these arrays",
    )
    budget = f"Memory budget: M/N = {float(plan.budget.memory):.4g}"
    axes.axvline(float(plan.budget.memory), color=COLOURS[2], lw=0.8, label=budget)
    label = f"Best for the budget: load {plan.best.S / plan.best.F:.4g}"
    axes.plot(*_points([plan.best]), "*", color=COLOURS[2], mec="black", mew=0.5, ms=13, label=label)
    axes.set(xlabel="Memory ratio M/N", ylabel="Load R, in files", yscale="log", xlim=(-0.02, 1.02))
    # Loads fall towards 0 as M/N nears 1, and would squeeze the rest of the front.
    axes.set_ylim(min([1 / users, *_points([plan.best])[1]]) / 2, users * 1.5)
    axes.set_title(f"K = {users}, {f'{antennas} antennas, ' * (antennas > 1)}F at most {format_count(limit)}")
    # Inside the axes, the budget's line could cross it anywhere.
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
