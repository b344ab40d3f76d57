"""The files that `ccemu advise` and `emulator.advise` write: a configuration and a figure."""

from pathlib import Path

from emulator.common.files import write_atomically
from emulator.common.units import counted, format_size
from emulator.common.yaml_text import dump_yaml
from emulator.experiments.advice import Advice
from emulator.reports.destinations import figure_format


def write_advice(advice: Advice, figure: Path | None, config: Path | None, force: bool) -> None:
    """Write the advised settings to `config`, and bytes against cache size to `figure`, where given."""
    if config:
        write_atomically(config, dump_yaml(advice["settings"]), overwrite=force)
    if figure:
        write_atomically(figure, _draw_curve(advice, figure_format(figure)), overwrite=force)


def _draw_curve(advice: Advice, file_format: str) -> bytes:
    """Bytes against cache size, for the ordinary caches and the advised scheme at each size."""
    from emulator.reports.figures.style import figure_style, new_figure, render_figure, series_style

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
    return render_figure(figure, file_format)
