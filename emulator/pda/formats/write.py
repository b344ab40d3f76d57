"""Writes an array in the format that the file's extension names."""

import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from emulator.common.errors import InputError, InputWarning, Option, TooLargeError
from emulator.common.files import refuse_existing, user_path, write_atomically
from emulator.common.units import format_size
from emulator.pda.array import PDA, as_pda
from emulator.pda.formats.containers import npy
from emulator.pda.formats.read import MAX_FILE_BYTES
from emulator.pda.formats.syntaxes import json_file, latex


def _lines(pda: PDA, symbols: list[str], star: str, separator: str) -> Iterator[str]:
    texts = np.array([*symbols, star], dtype=object)  # A star is -1, which picks the last.
    return (separator.join(texts[row].tolist()) for row in pda.cells)


def _csv(pda: PDA) -> str:
    """Symbols are numbered from 1, so a spreadsheet meets no label to take for a formula or a date."""
    return "\n".join(_lines(pda, list(map(str, range(1, pda.parameters.S + 1))), "*", ",")) + "\n"


def dump_latex(pda: PDA) -> str:
    """The PDA as a LaTeX `array`, which unlike a matrix has no limit of ten columns."""
    symbols = [latex.escape(pda.label(symbol)) for symbol in range(pda.parameters.S)]
    rows = " \\\\\n".join(_lines(pda, symbols, r"\ast", " & "))  # A * would be swallowed by the \\ before it.
    columns = f"*{{{pda.parameters.K}}}{{c}}"
    return f"\\[\n\\left(\\begin{{array}}{{{columns}}}\n{rows}\n\\end{{array}}\\right)\n\\]\n"


_Writer = Callable[[PDA], str | bytes]
_WRITERS: dict[str, _Writer] = {".csv": _csv, ".json": json_file.dump, ".tex": dump_latex, ".npy": npy.dump}


def check_destination(path: Path, overwrite: bool = False) -> None:
    """Raise if `path` has an extension that cannot be written, or names a file that must not be replaced."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the extension picks the format; use one of {', '.join(_WRITERS)}")
    if not overwrite:
        refuse_existing(path)


def write_pda(pda: PDA | ArrayLike, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write an array as .csv, .json, .tex or .npy, by the extension. JSON and LaTeX keep its labels.

    Only JSON keeps another network than the shared link, and the others warn of that.
    """
    pda, path = as_pda(pda), user_path(path)
    try:
        check_destination(path, overwrite)
        content = _WRITERS[path.suffix.lower()](pda)
        if len(content) > MAX_FILE_BYTES:
            raise TooLargeError(
                f"{path} would take {format_size(len(content))}, and files are read only up to "
                f"{format_size(MAX_FILE_BYTES)}; write a .npy file"
            )
        write_atomically(path, content, overwrite=overwrite)
        if (keys := pda.network.as_keys()) and path.suffix.lower() != ".json":
            lost = f"{path} has the cells without their {' and '.join(keys)}; a .json file keeps both"
            warnings.warn(lost, InputWarning, stacklevel=1)
    except InputError as error:  # The only advice is to replace the file.
        raise error.respelled(lambda _: Option("force", True, keyword="overwrite")) from None
