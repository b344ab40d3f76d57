"""`ccemu plan` and `emulator.plan`: a plan, with its figure and its configuration."""

from pathlib import Path

from emulator.common.errors import TooLargeError
from emulator.common.files import write_atomically
from emulator.planning.planner.budget import Budget
from emulator.planning.planner.plan import BudgetPlan, make_plan
from emulator.reports.destinations import check_destinations, figure_format
from emulator.reports.terminal.plan import plan_configuration


def plan_and_write(budget: Budget, figure: Path | None, config: Path | None, force: bool) -> BudgetPlan:
    """Plan for a budget, and write its figure and configuration if asked; neither unless both can be made."""
    check_destinations(figure, config, force)
    plan = make_plan(budget)
    outputs: dict[Path, str | bytes] = {}
    if config:
        if not plan.best.buildable:
            raise TooLargeError(
                f"the best scheme, a {plan.best.parameters} PDA, is too large to run, so no configuration is "
                "written; lower the limit on F, or leave it out"
            )
        outputs[config] = plan_configuration(plan)
    if figure:
        from emulator.reports.figures.plan import front_figure
        from emulator.reports.figures.style import render_figure

        outputs[figure] = render_figure(front_figure(plan), figure_format(figure))
    for path, content in outputs.items():
        write_atomically(path, content, overwrite=force)
    return plan
