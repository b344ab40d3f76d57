"""Checks on the files that a command is to write, made before the work that fills them."""

from pathlib import Path

from emulator.common.errors import InputError
from emulator.common.files import refuse_existing

_FIGURE_FORMATS = ("png", "pdf", "svg")


def figure_format(path: Path) -> str:
    if (ending := path.suffix[1:].lower()) not in _FIGURE_FORMATS:
        raise InputError(f"a figure's name must end in .png, .pdf or .svg; got {path}")
    return ending


def check_distinct(one: Path | None, other: Path | None) -> None:
    if one and other and one.resolve() == other.resolve():
        raise InputError(f"two outputs both name {one}")


def check_destinations(figure: Path | None, other: Path | None, force: bool) -> None:
    """None stands for an output that was not asked for."""
    if figure:
        figure_format(figure)
    check_distinct(figure, other)
    for path in () if force else filter(None, (figure, other)):
        refuse_existing(path)
