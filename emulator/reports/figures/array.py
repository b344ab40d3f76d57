"""An array too large to print, drawn for the terminal or as a figure."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import PDA, STAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHADES = " ░▒▓█"
_MOST_PIXELS = 800
_MOST_LABELLED = 24


def symbol_density(pda: PDA, height: int, width: int) -> NDArray[np.float64]:
    """The share of cells that hold a symbol, in each of at most `height` x `width` tiles."""
    rows, columns = pda.cells.shape
    tops = np.linspace(0, rows, min(height, rows) + 1).astype(int)
    lefts = np.linspace(0, columns, min(width, columns) + 1).astype(int)
    by_column = np.array([(band != STAR).mean(axis=0) for band in np.split(pda.cells, tops[1:-1])])
    density: NDArray[np.float64] = np.add.reduceat(by_column, lefts[:-1], axis=1) / np.diff(lefts)
    return density


def shaded_text(pda: PDA, height: int, width: int, shades: str = SHADES) -> str:
    """A character for each tile: the first shade for stars alone, and the last for symbols alone."""
    density = symbol_density(pda, height, width)
    levels = np.where(density == 1, len(shades) - 1, np.ceil(density * (len(shades) - 2))).astype(int)
    return "\n".join("".join(shades[level] for level in row) for row in levels.tolist())


def array_figure(pda: PDA, title: str) -> "Figure":
    """Stars are white. Symbols are coloured by number, or shaded by density where cells are below a pixel."""
    from matplotlib.ticker import MaxNLocator

    from emulator.reports.figures.style import figure_style, new_figure

    rows, columns = pda.cells.shape
    extent = (-0.5, columns - 0.5, rows - 0.5, -0.5)
    with figure_style():
        figure, axes = new_figure(7, 6.2)
        if max(rows, columns) > _MOST_PIXELS:
            density = symbol_density(pda, _MOST_PIXELS, _MOST_PIXELS)
            image = axes.imshow(density, cmap="Blues", vmin=0, vmax=1, extent=extent, aspect="auto")
            figure.colorbar(image, label="Share of cells that hold a symbol", shrink=0.7)
        else:
            symbols = np.ma.masked_equal(pda.cells, STAR)
            is_small = max(rows, columns) <= _MOST_LABELLED
            opacity = 0.4 if is_small else 1
            axes.imshow(symbols, extent=extent, aspect="auto", interpolation="nearest", alpha=opacity)
            if is_small:
                size = min(14, 100 / max(rows, columns))
                for (row, column), cell in np.ndenumerate(pda.cells):
                    label = "∗" if cell == STAR else pda.label(int(cell))[:9]
                    axes.text(column, row, label, ha="center", va="center", size=size)
        axes.set(title=title, xlabel="User (column)", ylabel="Packet (row)")
        axes.grid(False)
        axes.spines[:].set_visible(True)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
