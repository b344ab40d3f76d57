import re
import shutil
import subprocess

import pytest

from emulator.reports.latex_table import latex_table, latex_text
from emulator.reports.paper.documents import table_latex
from emulator.reports.paper.tables import numerical_tables

AWKWARD = r"\input{x} 100% & $y_1^2$ #~ " + "grouping(sharing(mn(users=10,t=5)))" * 3


def test_only_a_wide_table_wraps_and_a_wider_one_asks_for_the_page():
    def table(name, numbers):
        return latex_table(
            ["Name"] + ["$F$"] * numbers, [[[name] + ["12345678"] * numbers]], "l" + "r" * numbers
        )

    assert "{@{}lr@{}}" in table("MN", 1)
    assert r"{@{}p{\rest}r@{}}" in table(latex_text(AWKWARD), 1)
    assert "table*" not in table(latex_text(AWKWARD), 1)
    assert "table*" in table("MN", 8)
    assert r"\input{x}" not in latex_text(AWKWARD)


def has_tex():
    return (
        shutil.which("pdflatex") and subprocess.run(["kpsewhich", "ptmr7t.tfm"], capture_output=True).stdout
    )


@pytest.mark.skipif(not has_tex(), reason="no pdflatex with Times")
def test_tex_finds_that_they_fit_an_ieee_column(tmp_path):
    tables = [table_latex(table) for table in numerical_tables(0).values()]
    tables.append(latex_table(["$K$", "Name"], [[["25", latex_text(AWKWARD)]]], "rl"))
    boxes = "".join(rf"\setbox0\hbox{{{table}}}\typeout{{width \the\wd0}}" for table in tables)
    fonts = r"\renewcommand{\rmdefault}{ptm}"  # Times, as in IEEEtran, which not every TeX has.
    source = rf"\documentclass{{article}}{fonts}\textwidth=252pt\begin{{document}}{boxes}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert [float(width) <= 252 for width in re.findall(r"width ([\d.]+)pt", log)] == [True] * 3
    assert "Overfull" not in log
