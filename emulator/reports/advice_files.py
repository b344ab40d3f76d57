"""The files that `ccemu advise` and `emulator.advise` write: a configuration and a figure."""

from pathlib import Path
from typing import TYPE_CHECKING

from emulator.common.files import write_atomically
from emulator.common.units import counted, format_size
from emulator.common.yaml_text import dump_yaml
from emulator.experiments.advice import Advice
from emulator.reports.destinations import figure_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_advice(advice: Advice, figure: Path | None, config: Path | None, force: bool) -> None:
    """Write the advised settings to `config`, and the advice's picture to `figure`, where given."""
    if config:
        write_atomically(config, dump_yaml(advice["settings"]), overwrite=force)
    if figure:
        from emulator.reports.figures.playback import playback_figure
        from emulator.reports.figures.style import render_figure

        playback = advice["result"]["playback"]
        drawn = playback_figure(playback) if playback else _cache_size_figure(advice)
        write_atomically(figure, render_figure(drawn, figure_format(figure)), overwrite=force)


def _cache_size_figure(advice: Advice) -> "Figure":
    """Bytes against cache size, for the ordinary caches and the advised scheme at each size."""
    from emulator.reports.figures.style import figure_style, new_figure, series_style

    result, curve = advice["result"], advice["curve"]
    total = result["library"]["bytes"]
    shares = [100 * point["cache"]["size"] / total for point in curve]
    with figure_style():
        figure, axes = new_figure()
        baselines = [point["baseline_wire"] for point in curve]
        lines = {
            "no cache": [each["none"] for each in baselines],
            "most popular files": [each["popular"] for each in baselines],
            "best ordinary cache": [min(each.values()) for each in baselines],
        }
        for index, (name, sizes) in enumerate(lines.items()):
            axes.plot(shares, sizes, label=name, **series_style(3 - index))
        axes.plot(shares, [point["bytes"] for point in curve], label="best coded choice", **series_style(0))
        axes.axvline(100 * result["cache"]["size"] / total, color="grey", linestyle=":", label="your cache")
        axes.set(xlabel=f"Each user's cache (% of {format_size(total)})", ylabel="Bytes on the shared link")
        axes.set(title=f"{counted(result['scheme']['K'], 'user')}, counted", xlim=(0, None), ylim=(0, None))
        axes.yaxis.set_major_formatter(lambda value, _: format_size(int(value)))
        figure.legend(loc="outside lower center", ncols=3)
    return figure
