"""An array drawn as a figure."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from emulator.pda.array import PDA, STAR
from emulator.pda.grid import symbol_density
from emulator.reports.figures.style import figure_style, new_figure

_MOST_PIXELS = 800
_MOST_LABELLED = 24


def array_figure(pda: PDA, title: str) -> Figure:
    """Draw an array with white stars and coloured symbols, or shade a large one by its share of symbols."""
    rows, columns = pda.cells.shape
    extent = (-0.5, columns - 0.5, rows - 0.5, -0.5)
    with figure_style():
        figure, axes = new_figure(7, 6.2)
        if max(rows, columns) > _MOST_PIXELS:
            density = symbol_density(pda.cells, _MOST_PIXELS, _MOST_PIXELS)
            image = axes.imshow(density, cmap="Blues", vmin=0, vmax=1, extent=extent, aspect="auto")
            figure.colorbar(image, label="Share of cells that hold a symbol", shrink=0.7)
        else:
            symbols = np.ma.masked_equal(pda.cells, STAR)
            is_small = max(rows, columns) <= _MOST_LABELLED
            opacity = 0.4 if is_small else 1
            axes.imshow(symbols, extent=extent, aspect="auto", interpolation="nearest", alpha=opacity)
            if is_small:
                font_size = min(14, 100 / max(rows, columns))
                for (row, column), cell in np.ndenumerate(pda.cells):
                    label = "∗" if cell == STAR else pda.label(int(cell))[:9]
                    axes.text(column, row, label, ha="center", va="center", size=font_size)
        axes.set(title=title, xlabel="User (column)", ylabel="Packet (row)")
        axes.grid(False)
        axes.spines[:].set_visible(True)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
