"""An array as a notebook shows it: its grid, or the top left corner of a large one."""

from html import escape

from emulator.common.units import counted
from emulator.pda.array import PDA, STAR

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_LABEL = 40, 32, 24


def _corner(pda: PDA) -> list[list[str]]:
    cells = pda.cells[:_MOST_ROWS, :_MOST_COLUMNS].tolist()
    return [["*" if cell == STAR else _short(pda.label(cell)) for cell in row] for row in cells]


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _caption(pda: PDA, rows: list[list[str]]) -> str:
    is_whole = (len(rows), len(rows[0])) == pda.cells.shape
    part = (
        "" if is_whole else f", its first {counted(len(rows), 'row')} and {counted(len(rows[0]), 'column')}"
    )
    return f"(K,F,Z,S) = {pda.parameters}{part}"


def text_grid(pda: PDA) -> str:
    rows = _corner(pda)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join([_caption(pda, rows), *(" ".join(map(str.rjust, row, widths)) for row in rows)])


def html_grid(pda: PDA) -> str:
    """The classes keep MathJax from typesetting a label that has dollar signs."""
    rows = _corner(pda)
    head = "".join(f"<th>{user}</th>" for user in range(len(rows[0])))
    body = "".join(f"<tr><th>{place}</th>{''.join(map(_cell, row))}</tr>" for place, row in enumerate(rows))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{_caption(pda, rows)}</p>'
        f"<table><thead><tr><th></th>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _cell(text: str) -> str:
    shade = ";background:#8884" if text == "*" else ""
    return f'<td style="text-align:center{shade}">{escape(text)}</td>'
