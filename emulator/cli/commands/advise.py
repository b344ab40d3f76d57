"""`ccemu advise`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import AsJson, Force, Overrides, optional, parse_row_limit, print_json
from emulator.common.terminal import notice


def command(
    settings: Annotated[
        Path | None, typer.Argument(metavar="[CONFIG]", help="A YAML file with the library and the demands.")
    ] = None,
    users: int | None = optional("How many caches share the link.", "K", min=1),
    cache: str | None = optional("Each cache: 2 GB, or 10% of the library.", "SIZE"),
    trace: list[str] | None = optional(
        "A request log, a quoted pattern, or - for input. Repeatable.", "FILE"
    ),
    max_subpacketization: str | None = optional(
        "The largest F.", "F", show_default="2,500, or less for large K"
    ),
    overrides: Overrides = None,
    config: Path | None = optional("Write the advised configuration for `ccemu run`.", "FILE"),
    figure: Path | None = optional("Draw bytes against cache size, or playback: .png, .pdf or .svg.", "FILE"),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Say whether coding beats an ordinary cache on your files and requests, and with which scheme."""
    from emulator.experiments.advice import advise
    from emulator.reports.advice_files import write_advice
    from emulator.reports.destinations import check_destinations
    from emulator.reports.terminal.advice import advice_text
    from emulator.settings.configuration import Configuration

    check_destinations(figure, config, force)
    configuration = Configuration.load(settings) if settings else Configuration({}, Path())
    limit = parse_row_limit(max_subpacketization)
    notice("Trying arrays and tiers...")
    advice = advise(configuration, users, cache, trace, limit, overrides, curve=figure is not None)

    if as_json:
        print_json(advice)
    else:
        print(advice_text(advice, with_settings=config is None), flush=True)
    write_advice(advice, figure, config, force)
    for path in filter(None, (config, figure)):
        notice(f"wrote {path}")
