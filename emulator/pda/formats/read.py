"""From a file's bytes to a PDA: recognise the format, read it into a table, and extract the array."""

import os
import re
from functools import partial

from emulator.common.errors import InputError, errors_about
from emulator.common.files import decode_text, read_bytes, user_path, without_fences
from emulator.pda.array import PDA
from emulator.pda.formats.containers import archive, npy
from emulator.pda.formats.containers.parts import FilePart, array_among
from emulator.pda.formats.extraction.headings import array_within
from emulator.pda.formats.extraction.symbols import find_star, join_equal_sets, looks_like_star
from emulator.pda.formats.syntaxes import delimited, json_file, latex, literal
from emulator.pda.formats.table import Hints, clean_cell
from emulator.pda.verify import find_violation

MAX_FILE_BYTES = 10**9

# Turns each byte past ASCII into some letter, so that none is taken for a space or a symbol such as ×.
_AS_LETTERS = {byte: byte + 0x80 for byte in range(0x80, 0x100)}
# Version 4 has no mark. It opens with five numbers of either byte order (a matrix's type, rows and columns,
# whether it is complex, and its name's length), and then the name.
_MATLAB = re.compile(
    rb"(?s)MATLAB 5\.0|.\0{3}.{8}[\0\1]\0{3}.\0{3}[A-Za-z]|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}.[A-Za-z]"
)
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
    """Read the array in a file of any supported format. It is not yet checked against C1-C3.

    The keywords settle what the file leaves in doubt. `star` is what it has for a star: `0`, or `""` for
    empty cells. `sheet` names a sheet or a variable. `header` and `index` say whether the first row and the
    first column are labels.
    """
    path = user_path(path)
    star_text = None if star is None else clean_cell(str(star))
    hints = Hints(star_text, None if sheet is None else str(sheet), header, index)
    data = read_bytes(path, MAX_FILE_BYTES)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {kind}")
    if data.startswith((npy.MAGIC, *archive.MAGIC)) or _MATLAB.match(data):
        with errors_about(path):
            return join_equal_sets(_read_binary(data, hints))
    try:
        text = decode_text(data, str(path))
    except InputError:
        if pda := _read_unknown_encoding(data, hints):
            return pda
        raise
    del data  # It may be a gigabyte.
    with errors_about(path):
        _refuse_sheet(hints)
        return _read_text(text, hints)


def _refuse_sheet(hints: Hints) -> None:
    if hints.sheet is not None:
        raise InputError("this kind of file has no sheets or variables, so leave out the key `sheet`")


def _read_binary(data: bytes, hints: Hints) -> PDA:
    """SciPy and calamine are slow to import, so each is loaded only for a file that needs it."""
    if data.startswith(npy.MAGIC):
        _refuse_sheet(hints)
        return FilePart(partial(npy.parse_table, data), has_headings=False).array(hints)
    if _MATLAB.match(data):
        from emulator.pda.formats.containers import matlab

        return array_among(matlab.variables(data), "variable", hints)
    zipped = archive.ZipArchive(data)
    if "xl/workbook.xml" in zipped.names or "content.xml" in zipped.names:
        from emulator.pda.formats.containers import spreadsheet

        return array_among(spreadsheet.sheets(zipped), "sheet", hints)
    if not all(name.endswith(".npy") for name in zipped.names):
        raise InputError("this archive is not an .xlsx, .ods or .npz file; unpack it, or save it as one")
    zipped.require_within(MAX_FILE_BYTES)
    return array_among(npy.variables(zipped), "variable", hints)


def _read_unknown_encoding(data: bytes, hints: Hints) -> PDA | None:
    """In an unknown code page, such as GBK or Windows-1251, the array is still certain if it is all ASCII."""
    if b"\0" in data:
        return None
    text = re.sub(r"\r\n?", "\n", data.decode("latin-1").translate(_AS_LETTERS))
    try:
        pda = _read_text(text, hints)
    except InputError:
        return None
    return pda if all(map(str.isascii, pda.labels or ())) and not find_violation(pda) else None


def _read_text(text: str, hints: Hints) -> PDA:
    text = without_fences(text)
    if not text.strip():
        raise InputError("the file is empty")
    star, found = hints.star, json_file.parse(text)
    if isinstance(found, PDA):
        return found
    if found:
        tables = found
    elif latex.is_latex(text):
        tables = latex.parse_tables(text)
        star = star and clean_cell(latex.plain_text(star))
    else:
        tables = literal.parse_tables(text) or [delimited.parse_table(text, star)]
    arrays = [table for table in tables if any(looks_like_star(word, star) for word in table.words)] or tables
    if len(arrays) > 1:
        places = ", ".join(table.locate(0) for table in arrays[:5])
        raise InputError(f"there are {len(arrays)} arrays ({places}); put the one you mean in its own file")
    pda = array_within(arrays[0], find_star(arrays[0], star), hints)
    # In Mathematica, braces are lists.
    return pda if re.match(r"\s*(?:\w+\s*=\s*)?\{\s*\{", text) else join_equal_sets(pda)
