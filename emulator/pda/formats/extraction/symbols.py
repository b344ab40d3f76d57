"""Which cells are stars, and how the others become numbered symbols."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError, Option
from emulator.common.units import counted
from emulator.pda.array import PDA, STAR
from emulator.pda.formats.table import BLANK, MISSING, Table
from emulator.pda.labels import natural_order

_GLYPHS = "*∗⋆★☆✱✲✳✶✻⁎﹡⚹⭐"
_STARS = {*_GLYPHS, "\\*", "'*", "^*", "\\ast", "\\star", "\\bigstar", "\\textasteriskcentered", "star"}
_STARS |= {"✳\ufe0f", "*\ufe0f", "⭐\ufe0f"}
# Each is the star of a file that has no true star and none of the others.
_PLACEHOLDERS = {*"-–—_.·⋅•∙×∅", "--", "---", "\\cdot", "\\bullet", "\\times", "\\emptyset", "[]"}
_PLACEHOLDERS |= {"none", "null", "nan", "n/a", "#n/a", "<na>", "inf"}
# These also serve as symbols, so they count only where no symbol matches the pattern.
_DOUBTFUL = {"-1": r"-\d+", "x": r"[^\W\d]+", "na": r"[^\W\d]+"}
_GAP = re.compile(r"\.{3,}|[…⋯⋮⋱]|\\[cvdl]?dots[bc]?|#[A-Z/0]+[!?]|#{3,}|\?+")
_RUN_TOGETHER = re.compile(f"[{_GLYPHS}]")


@dataclass(frozen=True)
class Star:
    """`marks[code]` is true for the codes of a table that mean a star. `stated` if the user named it."""

    marks: NDArray[np.bool_]
    stated: bool


def looks_like_star(word: str, stated: str | None) -> bool:
    """Whether a cell is the stated star, or else could be taken for one."""
    return word == stated if stated else word.lower() in _STARS or word.lower() in _PLACEHOLDERS


def marks_a_gap(word: str) -> bool:
    """Such as `...` and `#REF!`."""
    return bool(_GAP.fullmatch(word))


def holds_star(table: Table, stated: str | None) -> bool:
    """Whether a table may be the array, in a file that has several."""
    return any(looks_like_star(word, stated) for word in table.words)


def find_star(table: Table, stated: str | None) -> Star:
    """The star of this table; it may have none."""
    words = {word.lower() for word in table.words if not word.isdecimal()}
    if stated is not None and stated.lower() not in _STARS:
        if words & set(_GLYPHS):
            raise InputError(f"the star is given as {stated!r}, but the file has * too; use one of them")
        marks = [word == stated or (stated.lower() == word.lower() in _PLACEHOLDERS) for word in table.words]
    else:
        chosen = _STARS if stated or words & _STARS else _stand_in(table, words)
        marks = [word.lower() in chosen for word in table.words]
    marks[MISSING] = False
    return Star(np.array(marks), stated is not None)


def _stand_in(table: Table, words: set[str]) -> set[str]:
    found = words & _PLACEHOLDERS
    if not found:
        for word in words & set(_DOUBTFUL):
            rivals = {other for other in words - {word} if re.fullmatch(_DOUBTFUL[word], other)}
            # The first row and column may be headings, which say nothing about the symbols.
            if not rivals or rivals.isdisjoint(map(str.lower, table.texts(np.unique(table.codes[1:, 1:])))):
                found.add(word)
    if len(found) > 1:
        raise InputError(
            f"the star could be {' or '.join(map(repr, sorted(found)))}; name it with ", Option("star")
        )
    if found:
        return found
    # Empty cells are stars only if every column has one, padding and the corner above row labels aside.
    filled = table.codes > BLANK
    is_gap = table.part(filled.any(axis=1), filled.any(axis=0)).codes == BLANK
    if is_gap[1:].any() and is_gap[:, 1:].any(axis=0).all() and "0" not in _in_every_column(table):
        return {""}
    return set()


def _in_every_column(table: Table) -> list[str]:
    """The common texts that, like a star, are in every column. The first may be row labels, and is spared."""
    counts = np.bincount(table.codes.ravel())
    counts[: BLANK + 1] = 0
    common = [code for code in np.argsort(-counts, kind="stable")[:20] if counts[code] > 1]
    return [table.words[code] for code in common if (table.codes[:, 1:] == code).any(axis=0).all()]


def to_pda(body: Table, star: Star) -> PDA:
    """Number the symbols of a table that has no headings, in the natural order of their labels."""
    _refuse_holes(body, star)
    present = np.zeros(len(body.words), dtype=bool)
    present[body.codes] = True
    codes = np.flatnonzero(present & ~star.marks).tolist()
    numeric = all(body.words[code].isdecimal() for code in codes)
    if numeric:
        codes.sort(key=lambda code: (len(body.words[code]), body.words[code]))
    else:
        _refuse_false_symbols(body, codes, star)
        codes.sort(key=lambda code: natural_order(body.words[code]))
    # Without stars, only an array that repeats no symbol is a PDA.
    if not (present & star.marks).any() and not (len(codes) == body.codes.size and (numeric or star.stated)):
        raise _no_star(body)
    symbols = np.full(len(body.words), STAR, dtype=np.int32)
    symbols[codes] = np.arange(len(codes))
    return PDA(symbols[body.codes], [body.words[code] for code in codes])


def _refuse_holes(body: Table, star: Star) -> None:
    widths = np.count_nonzero(body.codes != MISSING, axis=1)
    if not star.marks[BLANK]:
        # Trailing separators pad a row without adding cells.
        widths = body.codes.shape[1] - (body.codes[:, ::-1] > BLANK).argmax(axis=1)
    usual = np.bincount(widths).argmax()
    if (widths != usual).any():
        odd, example = int((widths != usual).argmax()), int((widths == usual).argmax())
        raise InputError(
            f"rows differ in length: {body.place(odd)} has {counted(widths[odd], 'cell')} "
            f"and {body.place(example)} has {usual}"
        )
    if not star.marks[BLANK] and (body.codes <= BLANK).any():
        row, column = np.argwhere(body.codes <= BLANK)[0]
        raise InputError(
            f"{body.place(row)}: the cell in column {column} is empty; fill it in, or pass ",
            Option("star", ""),
            " if empty cells are the only stars",
        )


def _refuse_false_symbols(body: Table, codes: list[int], star: Star) -> None:
    for code in codes:
        word = body.words[code]
        problem: list[str | Option]
        if marks_a_gap(word):
            problem = ["stands for cells that are left out or lost; write the whole array"]
        elif star.stated:
            continue
        elif word.lower() in _PLACEHOLDERS:
            problem = [
                "could be a second kind of star; replace it, or pass ",
                Option("star"),
                " to make it a symbol",
            ]
        elif _RUN_TOGETHER.search(word):
            problem = ["looks like cells run together; separate all cells in one way"]
        else:
            continue
        row = int((body.codes == code).any(axis=1).argmax())
        raise InputError(f"{body.place(row)}: {word[:40]!r} ", *problem)


def _no_star(body: Table) -> InputError:
    likely = _in_every_column(body)
    word = "0" if "0" in likely or not likely else likely[0][:40]
    return InputError(
        f"no star was found; write stars as *, or if {word} means a star, pass ", Option("star", word)
    )
