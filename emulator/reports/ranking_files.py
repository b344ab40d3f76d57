"""`pda compare` and `emulator.compare`: an array's ranking, with its figure and its table."""

from pathlib import Path

from emulator.common.files import write_atomically
from emulator.planning.answers import ComparisonAnswer
from emulator.planning.ranking import Ranking
from emulator.reports.destinations import check_destinations, figure_format
from emulator.reports.terminal.ranking import comparison_answer, comparison_latex
from emulator.schemes.base import Scheme

_UNNAMED = ("array", "file")


def compare_and_write(
    scheme: Scheme, figure: Path | None, latex: Path | None, force: bool
) -> ComparisonAnswer:
    """Compare a scheme with the best known, and write the figure and the LaTeX table if asked."""
    check_destinations(figure, latex, force)
    label = scheme.label or ("Proposed" if scheme.name in _UNNAMED else scheme.name)
    ranking = Ranking(label, scheme.parameters())
    answer = comparison_answer(ranking)
    if figure:
        from emulator.reports.figures.ranking import ranking_figure
        from emulator.reports.figures.style import render_figure

        image = render_figure(ranking_figure(ranking), figure_format(figure))
        write_atomically(figure, image, overwrite=force)
    if latex:
        write_atomically(latex, comparison_latex(answer), overwrite=force)
    return answer
