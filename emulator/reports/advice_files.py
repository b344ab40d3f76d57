"""`ccemu advise` and `emulator.advise`: the advice as a configuration and as a figure."""

from pathlib import Path
from typing import Any

from emulator.common.files import write_atomically
from emulator.common.yaml_text import dump_yaml
from emulator.reports.destinations import figure_format
from emulator.reports.terminal.advice import advice_figure


def write_advice(advice: dict[str, Any], figure: Path | None, config: Path | None, force: bool) -> None:
    if config:
        write_atomically(config, dump_yaml(advice["settings"]), overwrite=force)
    if figure:
        from emulator.reports.figures.style import render_figure

        write_atomically(figure, render_figure(advice_figure(advice), figure_format(figure)), overwrite=force)
