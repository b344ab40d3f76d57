"""The files that `plan` and `compare` write beside their answers: figures, configurations and tables."""

from pathlib import Path

from emulator.common.errors import TooLargeError
from emulator.common.files import write_atomically
from emulator.planning.answers import ComparisonAnswer
from emulator.planning.budget_plan import BudgetPlan, make_plan
from emulator.planning.planner.budget import Budget
from emulator.planning.ranking import Ranking
from emulator.reports.destinations import check_destinations, figure_format, write_files
from emulator.reports.terminal.plan import plan_configuration
from emulator.reports.terminal.ranking import comparison_answer, comparison_latex
from emulator.schemes.base import Scheme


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
    write_files(outputs, force)
    return plan


_UNNAMED = ("array", "file")


def compare_and_write(
    scheme: Scheme, figure: Path | None, latex: Path | None, force: bool
) -> ComparisonAnswer:
    """Compare a scheme with the best known, and write the figure and the LaTeX table if asked."""
    check_destinations(figure, latex, force)
    label = scheme.label or ("Proposed" if scheme.name in _UNNAMED else scheme.name)
    ranking = Ranking.of(label, scheme)
    answer = comparison_answer(ranking)
    if figure:
        from emulator.reports.figures.ranking import ranking_figure
        from emulator.reports.figures.style import render_figure

        image = render_figure(ranking_figure(ranking), figure_format(figure))
        write_atomically(figure, image, overwrite=force)
    if latex:
        write_atomically(latex, comparison_latex(answer), overwrite=force)
    return answer
