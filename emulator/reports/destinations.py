"""The files that a command writes: checked before the work that fills them, and written after."""

from collections.abc import Mapping
from pathlib import Path

from emulator.common.errors import InputError
from emulator.common.files import refuse_existing, write_atomically

_FIGURE_FORMATS = ("png", "pdf", "svg")


def figure_format(path: Path) -> str:
    """A figure's file format, from the ending of its name: "png", "pdf" or "svg". Any other is refused."""
    if (ending := path.suffix[1:].lower()) not in _FIGURE_FORMATS:
        raise InputError(f"a figure's name must end in .png, .pdf or .svg; got {path}")
    return ending


def check_distinct(one: Path | None, other: Path | None) -> None:
    """Refuse two outputs that name the same file."""
    if one and other and one.resolve() == other.resolve():
        raise InputError(f"two outputs both name {one}")


def check_destinations(figure: Path | None, other: Path | None, force: bool) -> None:
    """Refuse outputs that clash, have no figure's ending, or exist without `force`."""
    if figure:
        figure_format(figure)
    check_distinct(figure, other)
    for path in () if force else filter(None, (figure, other)):
        refuse_existing(path)


def write_files(contents: Mapping[Path, str | bytes], overwrite: bool) -> None:
    """Write several files. Without `overwrite`, none is written if any of them exists."""
    for path in () if overwrite else contents:
        refuse_existing(path)
    for path, content in contents.items():
        write_atomically(path, content, overwrite=overwrite)
