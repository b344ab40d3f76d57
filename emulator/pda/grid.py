"""The cells of an array made ready to show: as aligned text, as HTML, or in tiles if they are too many."""

from html import escape

import numpy as np
from numpy.typing import NDArray

from emulator.common.terminal import text_table


def text_grid(rows: list[list[str]]) -> str:
    """Rows of cells as lines of text in right-aligned columns, which `read_pda` can read back."""
    return text_table(rows, align=">" * len(rows[0]), gap=" ")


def html_grid(caption: str, rows: list[list[str]]) -> str:
    """Rows of cells as an HTML table under a caption, with numbered rows and columns, and shaded stars."""
    head = "".join(f"<th>{user}</th>" for user in range(len(rows[0])))
    body = "".join(f"<tr><th>{place}</th>{''.join(map(_cell, row))}</tr>" for place, row in enumerate(rows))
    return (  # The classes keep MathJax from typesetting a label that has dollar signs.
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{caption}</p>'
        f"<table><thead><tr><th></th>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _cell(text: str) -> str:
    shade = ";background:#8884" if text == "*" else ""
    return f'<td style="text-align:center{shade}">{escape(text)}</td>'


def symbol_density(cells: NDArray[np.int32], height: int, width: int) -> NDArray[np.float64]:
    """Cut an array into at most `height` x `width` tiles, and give the share of symbols in each tile."""
    rows, columns = cells.shape
    tops = np.linspace(0, rows, min(height, rows) + 1).astype(int)
    lefts = np.linspace(0, columns, min(width, columns) + 1).astype(int)
    by_column = np.array([(band >= 0).mean(axis=0) for band in np.split(cells, tops[1:-1])])
    density: NDArray[np.float64] = np.add.reduceat(by_column, lefts[:-1], axis=1) / np.diff(lefts)
    return density
