"""Recognises a file's format and takes it through: rows of text, a table, its star, its body, a PDA."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from emulator.common.errors import InputError
from emulator.common.files import decode_text, read_bytes, user_path, without_fences
from emulator.pda.array import PDA
from emulator.pda.formats import latex, npy
from emulator.pda.formats.containers import archive
from emulator.pda.formats.containers.parts import Part, chosen_array
from emulator.pda.formats.extraction.headings import array_within
from emulator.pda.formats.extraction.symbols import find_star, holds_star
from emulator.pda.formats.hints import Hints
from emulator.pda.formats.sets import with_equal_sets_joined
from emulator.pda.formats.syntaxes import delimited, json_file, literal
from emulator.pda.formats.table import Table, clean_cell
from emulator.pda.verify import find_violation

MAX_FILE_BYTES = 10**9

_AS_LETTERS = {byte: byte + 0x80 for byte in range(0x80, 0x100)}
_MATLAB = b"MATLAB 5.0"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Office file, or has a password; save it as .xlsx or CSV",
    b"MATLAB 7.3": "in MATLAB's format 7.3; save it with -v7",
    b"%PDF": "a PDF; copy the array from it into a text file",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x80\x04\x95": "a pickle, which could run code; save the array with numpy.save or as CSV",
    b"\x80\x05\x95": "a pickle, which could run code; save the array with numpy.save or as CSV",
}


def read_pda(
    path: str | os.PathLike[str],
    star: object = None,
    *,
    sheet: str | None = None,
    header: bool | None = None,
    index: bool | None = None,
) -> PDA:
    """The array in a file, not yet checked against C1-C3. The keywords settle what the file leaves in doubt.

    `star` is what it has for a star: `0`, or `""` for empty cells. `sheet` names a sheet or a variable.
    `header` and `index` say whether the first row and the first column are labels.
    """
    texts = (None if value is None else str(value) for value in (star, sheet))
    return read_array(user_path(path), Hints(next(texts), next(texts), header, index))


def read_array(path: Path, hints: Hints) -> PDA:
    """`read_pda`, with its keywords gathered in `hints`."""
    data = read_bytes(path, MAX_FILE_BYTES)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {kind}")
    is_binary = data.startswith((npy.MAGIC, _MATLAB, *archive.MAGIC))
    hints = replace(hints, star=hints.star and clean_cell(hints.star))
    try:
        content = data if is_binary else decode_text(data, str(path))
    except InputError:
        if pda := _under_foreign_headings(data, hints):
            return pda
        raise
    del data
    try:
        if isinstance(content, bytes) and not content.startswith(npy.MAGIC):
            return with_equal_sets_joined(chosen_array(*_parts(content), hints))
        if hints.sheet is not None:
            raise InputError("this kind of file has no sheets or variables, so leave out the key `sheet`")
        if isinstance(content, bytes):
            return with_equal_sets_joined(Part(partial(npy.table, content), has_headings=False).array(hints))
        return _parse_text(content, hints)
    except InputError as error:
        raise type(error)(f"{path}: ", error) from None


def _under_foreign_headings(data: bytes, hints: Hints) -> PDA | None:
    """In an unknown code page, such as GBK or Windows-1251, the array is still certain if it is all ASCII."""
    if b"\0" in data:
        return None
    text = re.sub(r"\r\n?", "\n", data.decode("latin-1").translate(_AS_LETTERS))
    try:
        pda = _parse_text(text, hints)
    except InputError:
        return None
    return pda if all(map(str.isascii, pda.labels or ())) and not find_violation(pda) else None


def _parts(data: bytes) -> tuple[dict[str, Part], str]:
    """The sheets or variables by name, and which of the two they are. SciPy and calamine load only here."""
    if data.startswith(_MATLAB):
        from emulator.pda.formats.containers import matlab

        return matlab.variables(data), "variable"
    zipped = archive.Archive(data)
    if "xl/workbook.xml" in zipped.names or "content.xml" in zipped.names:
        from emulator.pda.formats.containers import spreadsheet

        return spreadsheet.sheets(zipped), "sheet"
    if not all(name.endswith(".npy") for name in zipped.names):
        raise InputError(
            "this archive is not an .xlsx, .ods or .npz file; unpack it, or save it as one of those"
        )
    zipped.require_within(MAX_FILE_BYTES)

    def load(name: str) -> Table:
        return npy.table(zipped.read(name))

    return {name[:-4]: Part(partial(load, name), has_headings=False) for name in zipped.names}, "variable"


def _parse_text(text: str, hints: Hints) -> PDA:
    text = without_fences(text)
    if not text.strip():
        raise InputError("the file is empty")
    star, found = hints.star, json_file.parse(text)
    if isinstance(found, PDA):
        return found
    if found:
        tables = found
    elif latex.is_latex(text):
        tables = latex.tables(text)
        star = star and clean_cell(latex.plain_text(star))
    else:
        tables = literal.tables(text) or [delimited.table(text, star)]
    table = _only_array(tables, star)
    pda = array_within(table, find_star(table, star), hints)
    # In Mathematica, braces are lists.
    return pda if re.match(r"\s*(?:\w+\s*=\s*)?\{\s*\{", text) else with_equal_sets_joined(pda)


def _only_array(tables: list[Table], star: str | None) -> Table:
    arrays = [table for table in tables if holds_star(table, star)] or tables
    if len(arrays) > 1:
        places = ", ".join(table.place(0) for table in arrays[:5])
        raise InputError(f"there are {len(arrays)} arrays ({places}); put the one you mean in its own file")
    return arrays[0]
