"""The style that all figures share, and how they become bytes. Nothing here touches pyplot.

with figure_style():
    figure, axes = new_figure()
    axes.plot(x, y, label=name, **series_style(0))
png = render_figure(figure, "png")
"""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from emulator.reports.figures.fonts import fallback_families, is_truetype

# The Okabe-Ito palette, without its yellow, which is too faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

_STYLE: dict[str, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#E3E3E3",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # Publishers refuse the default Type 3 fonts.
    "savefig.dpi": 200,
    "svg.hashsalt": "ccemu",
    "text.parse_math": False,
}
# Without a date, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def figure_style() -> Iterator[None]:
    """Apply the shared matplotlib style, inside a `with` block or as the decorator `@figure_style()`."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


@figure_style()
def new_figure(width: float = 5.0, height: float = 3.4) -> tuple[Figure, Axes]:
    """A figure with one pair of axes. Sizes are in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def series_style(index: int) -> dict[str, Any]:
    """The colour and the marker of one series of a plot. Markers keep series apart in grey print."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def power_of_ten(exponent: int) -> str:
    """Ten to this power in plain text, such as `10²⁴`."""
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


class _PlainLogFormatter(LogFormatter):
    """Labels a logarithmic axis in plain text. Matplotlib's own labels are mathtext, which is off."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if x <= 0 or not super().__call__(x, pos):
            return ""
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (x, x)
        if low > 1e-4 and high < 1e5:
            return f"{x:g}"
        exponent = math.floor(math.log10(x) + 1e-9)
        factor = f"{x / 10.0**exponent:.3g}"
        return power_of_ten(exponent) if factor == "1" else f"{factor}×{power_of_ten(exponent)}"


@figure_style()
def render_figure(figure: Figure, file_format: str) -> bytes:
    """The figure's bytes as "png", "pdf" or "svg". All text is drawn as written, dollar signs included."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(_PlainLogFormatter())
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(_PlainLogFormatter())
            axis.get_ticklabels()  # Until they are asked for, they have no text.
    texts = figure.findobj(Text)
    fallbacks = fallback_families("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_parse_math(False)
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *fallbacks])))
    stream = io.BytesIO()
    # Matplotlib would embed any font as TrueType, which makes an invalid PDF of one that is not.
    embedding: dict[Any, Any] = {} if all(map(is_truetype, fallbacks)) else {"pdf.fonttype": 3}
    with warnings.catch_warnings(), matplotlib.rc_context(embedding):
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `fallback_families` has said so.
        figure.savefig(stream, format=file_format, metadata=_METADATA.get(file_format))
    return stream.getvalue()
