"""`ccemu advise`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import AsJson, Force, Overrides, parse_row_limit, print_json
from emulator.common.terminal import notice


def command(
    settings: Annotated[
        Path | None, typer.Argument(metavar="[CONFIG]", help="A YAML file with the library and the demands.")
    ] = None,
    users: Annotated[
        int | None, typer.Option(min=1, metavar="K", help="How many caches share the link.")
    ] = None,
    cache: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Each cache: 2 GB, or 10% of the library.")
    ] = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="A request log.")] = None,
    max_subpacketization: Annotated[
        str | None,
        typer.Option(metavar="F", help="The largest F.", show_default="2,500, or less for large K"),
    ] = None,
    overrides: Overrides = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the advised configuration for `ccemu run`.")
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw bytes against cache size: .png, .pdf or .svg.")
    ] = None,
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
