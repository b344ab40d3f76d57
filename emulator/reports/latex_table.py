"""Tables for a paper: LaTeX that needs no package, and fits one column of an IEEE page."""

import re
from collections.abc import Sequence

from emulator.pda.formats.syntaxes.latex import escape

Cells = Sequence[str]

_COLUMN_EMS = 31.5  # IEEEtran's 252 pt, in \footnotesize.
_PADDING_EMS = 0.3
_LEAST_WRAPPED_EMS = 6.0
_MARKUP = re.compile(r"\\(?:mbox|textbf|allowbreak)\b|[${}^]")


def latex_text(text: str) -> str:
    """Text as LaTeX that prints it literally, and may break the line after any space, comma or bracket."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    words = (re.findall(r"[^,(_/]{1,12}[,(_/]?|.", word) for word in text.split())
    return " ".join(r"\allowbreak".join(map(_box, pieces)) for pieces in words)


def _box(piece: str) -> str:
    escaped = escape(piece)
    return escaped if escaped.startswith(r"\mbox") else rf"\mbox{{{escaped}}}"


def latex_table(heading: Cells, sections: Sequence[Sequence[Cells]], align: str) -> str:
    r"""A `tabular` of cells that are already LaTeX, with a rule under each section of rows.

    `align` has l, c or r for each column. Where the table would be too wide, its widest l column wraps to
    fill `\linewidth`. The first line says whether it goes in `table`, or needs the page's width in `table*`.
    """
    rows = [heading, *(row for section in sections for row in section)]
    widest = [max(column, key=_ems) for column in zip(*rows, strict=True)]
    gaps = 2 * _PADDING_EMS * (len(widest) - 1)
    total = sum(map(_ems, widest)) + gaps
    columns, wrapped, measuring = list(align), None, []
    if total > _COLUMN_EMS and "l" in align:
        left_aligned = (place for place, kind in enumerate(align) if kind == "l")
        wrapped = max(left_aligned, key=lambda place: _ems(widest[place]))
        total += _LEAST_WRAPPED_EMS - _ems(widest.pop(wrapped))
        # Only TeX knows the font, so it measures the other columns' widest cells.
        others = "".join(f"{{{cell}}}" for cell in widest)
        rest = rf"\the\dimexpr\linewidth-\wd0-{gaps + _PADDING_EMS:.1f}em\relax"
        measuring, columns[wrapped] = [rf"\setbox0\hbox{{{others}}}\edef\rest{{{rest}}}%"], r"p{\rest}"

    def line(row: Cells) -> str:
        cells = [rf"\raggedright {cell}" if place == wrapped else cell for place, cell in enumerate(row)]
        # \raggedright takes over \\ until its cell ends.
        return " & ".join(cells) + (r" \tabularnewline" if wrapped == len(row) - 1 else r" \\")

    return "\n".join(
        [
            "% Fits one column: \\input it in a table environment."
            if total <= _COLUMN_EMS
            else "% Needs the page's width: \\input it in a table* environment.",
            rf"{{\footnotesize\setlength{{\tabcolsep}}{{{_PADDING_EMS}em}}\renewcommand{{\arraystretch}}{{1.15}}%",
            *measuring,
            rf"\begin{{tabular}}{{@{{}}{''.join(columns)}@{{}}}}",
            r"\hline",
            *(text for section in ([heading], *sections) for text in (*map(line, section), r"\hline")),
            r"\end{tabular}}%",
            "",
        ]
    )


def _ems(cell: str) -> float:
    """A little over the cell's width in Times or Computer Modern."""
    bare = _MARKUP.sub("", cell)
    letters = re.sub(r"\\[A-Za-z]+|\\(?=\W)", lambda command: "=" * (len(command[0]) > 1), bare)
    return sum(
        0.85 if letter.isupper() or letter in "=mw%<>" else 0.34 if letter in " .,()iltfr" else 0.54
        for letter in letters
    )
