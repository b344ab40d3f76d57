"""Which of a table's texts is the star, and how the other texts become numbered symbols."""

import re
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError, InputWarning, Option
from emulator.common.units import counted
from emulator.pda.array import PDA, STAR
from emulator.pda.formats.table import BLANK, MISSING, CellTable
from emulator.pda.labels import natural_order
from emulator.pda.verify import find_violation

_GLYPHS = "*∗⋆★☆✱✲✳✶✻⁎﹡⚹⭐"
_STARS = {*_GLYPHS, "\\*", "'*", "^*", "\\ast", "\\star", "\\bigstar", "\\textasteriskcentered", "star"}
_STARS |= {"✳\ufe0f", "*\ufe0f", "⭐\ufe0f"}
# Each is the star of a file that has no true star and none of the others.
_PLACEHOLDERS = {*"-–—_.·⋅•∙×∅", "--", "---", "\\cdot", "\\bullet", "\\times", "\\emptyset", "[]"}
_PLACEHOLDERS |= {"none", "null", "nan", "n/a", "#n/a", "<na>", "inf"}
# These also serve as symbols, so they count only where no symbol matches the pattern.
_DOUBTFUL = {"-1": r"-\d+", "x": r"[^\W\d]+", "na": r"[^\W\d]+"}
_OMISSION = re.compile(r"\.{3,}|[…⋯⋮⋱]|\\[cvdl]?dots[bc]?|#[A-Z/0]+[!?]|#{3,}|\?+")
_RUN_TOGETHER = re.compile(f"[{_GLYPHS}]")
_SET = re.compile(r"(frozenset\()?\{(.+)\}(?(1)\))")
_MEMBER = re.compile(r"(?:\([^()]*\)|\{[^{}]*\}|[^,])+")


class StarMask(NamedTuple):
    """Which texts of a table mean a star, as `mask[code]`, and whether the user `stated` the star."""

    mask: NDArray[np.bool_]
    stated: bool


def looks_like_star(word: str, stated: str | None) -> bool:
    """Whether a cell's text is the star that the user stated or, if none was, a usual spelling of one."""
    return word == stated if stated else word.lower() in _STARS or word.lower() in _PLACEHOLDERS


def stands_for_missing_cells(word: str) -> bool:
    """Whether a cell's text is an ellipsis or a spreadsheet's error, such as `...` or `#REF!`."""
    return bool(_OMISSION.fullmatch(word))


def find_star(table: CellTable, stated: str | None) -> StarMask:
    """Decide how a table spells the PDA's star, if it has one: as the user `stated`, or else by a guess."""
    words = {word.lower() for word in table.words if not word.isdecimal()}
    if stated is not None and stated.lower() not in _STARS:
        if words & set(_GLYPHS):
            raise InputError(f"the star is given as {stated!r}, but the file has * too; use one of them")
        mask = [word == stated or (stated.lower() == word.lower() in _PLACEHOLDERS) for word in table.words]
    else:
        chosen = _STARS if stated or words & _STARS else _guess_star_words(table, words)
        mask = [word.lower() in chosen for word in table.words]
    mask[MISSING] = False
    return StarMask(np.array(mask), stated is not None)


def _guess_star_words(table: CellTable, words: set[str]) -> set[str]:
    """What stands for the star in a table with no true one: `-`, NaN, -1, empty cells, or nothing."""
    found = words & _PLACEHOLDERS
    if not found:
        for word in words & set(_DOUBTFUL):
            rivals = {other for other in words - {word} if re.fullmatch(_DOUBTFUL[word], other)}
            # The first row and column may be headings, which say nothing about the symbols.
            if not rivals or rivals.isdisjoint(map(str.lower, table.texts(np.unique(table.codes[1:, 1:])))):
                found.add(word)
    if len(found) > 1:
        choices = " or ".join(map(repr, sorted(found)))
        raise InputError(f"the star could be {choices}; name it with ", Option("star"))
    if found:
        return found
    # Empty cells are stars only if every column has one, padding and the corner above row labels aside.
    is_blank = table.select(table.filled.any(axis=1), table.filled.any(axis=0)).codes == BLANK
    if is_blank[1:].any() and is_blank[:, 1:].any(axis=0).all() and "0" not in _in_every_column(table):
        return {""}
    return set()


def _in_every_column(table: CellTable) -> list[str]:
    """The frequent texts that, like a star, are in every column but the first, which may be row labels."""
    counts = np.bincount(table.codes.ravel())
    counts[: BLANK + 1] = 0
    common = [code for code in np.argsort(-counts, kind="stable")[:20] if counts[code] > 1]
    return [table.words[code] for code in common if (table.codes[:, 1:] == code).any(axis=0).all()]


def number_symbols(body: CellTable, star: StarMask) -> PDA:
    """The PDA in a table that has no headings. Symbols are numbered in the natural order of their texts."""
    _refuse_missing_cells(body, star)
    present = np.zeros(len(body.words), dtype=bool)
    present[body.codes] = True
    codes = np.flatnonzero(present & ~star.mask).tolist()
    numeric = all(body.words[code].isdecimal() for code in codes)
    if numeric:
        codes.sort(key=lambda code: (len(body.words[code]), body.words[code]))
    else:
        for word in map(body.words.__getitem__, codes):
            if objection := _objection_to_symbol(word, star):
                raise InputError(f"{body.locate_word(word)}: {word[:40]!r} ", *objection)
        codes.sort(key=lambda code: natural_order(body.words[code]))
    # Without stars, only an array that repeats no symbol is a PDA.
    if not (present & star.mask).any() and not (len(codes) == body.codes.size and (numeric or star.stated)):
        likely = _in_every_column(body)
        word = "0" if "0" in likely or not likely else likely[0][:40]
        raise InputError(
            f"no star was found; write stars as *, or if {word} means a star, pass ", Option("star", word)
        )
    symbols = np.full(len(body.words), STAR, dtype=np.int32)
    symbols[codes] = np.arange(len(codes))
    return PDA(symbols[body.codes], [body.words[code] for code in codes])


def _refuse_missing_cells(body: CellTable, star: StarMask) -> None:
    widths = np.count_nonzero(body.codes != MISSING, axis=1)
    if not star.mask[BLANK]:
        # Trailing separators pad a row without adding cells.
        widths = body.codes.shape[1] - body.filled[:, ::-1].argmax(axis=1)
    usual = np.bincount(widths).argmax()
    if (widths != usual).any():
        odd, example = int((widths != usual).argmax()), int((widths == usual).argmax())
        raise InputError(
            f"rows differ in length: {body.locate(odd)} has {counted(widths[odd], 'cell')} "
            f"and {body.locate(example)} has {usual}"
        )
    if not star.mask[BLANK] and not body.filled.all():
        row, column = np.argwhere(~body.filled)[0]
        raise InputError(
            f"{body.locate(row)}: the cell in column {column} is empty; fill it in, or pass ",
            Option("star", ""),
            " if empty cells are the only stars",
        )


def _objection_to_symbol(word: str, star: StarMask) -> tuple[str | Option, ...]:
    """Why a text cannot be taken for a symbol, as the end of a message. Empty if it can."""
    if stands_for_missing_cells(word):
        return ("stands for cells that are left out or lost; write the whole array",)
    if not star.stated and word.lower() in _PLACEHOLDERS:
        return "could be a second kind of star; replace it, or pass ", Option("star"), " to make it a symbol"
    if not star.stated and _RUN_TOGETHER.search(word):
        return ("looks like cells run together; separate all cells in one way",)
    return ()


def _sorted_set(label: str) -> str:
    if match := _SET.fullmatch(label):
        members = _MEMBER.findall(match[2])
        if len(set(members)) == len(members):
            return f"{{{','.join(sorted(members, key=natural_order))}}}"
    return label


def join_equal_sets(pda: PDA) -> PDA:
    """The PDA with labels that spell one set, such as {1,2} and {2,1}, made into one symbol.

    Python prints sets in no fixed order. Plain braces may also mean a list, so C3 decides for those.
    """
    labels = pda.labels or ()
    if not any(label.endswith(("}", "})")) for label in labels):
        return pda
    ordered = list(map(_sorted_set, labels))
    numbers = {label: number for number, label in enumerate(sorted(set(ordered), key=natural_order))}
    if len(numbers) == len(labels):
        return pda
    recode = np.array([*map(numbers.__getitem__, ordered), STAR], dtype=np.int32)  # A star picks the last.
    joined = PDA(recode[pda.cells], list(numbers))
    if all(label.startswith("frozenset") for label in labels):
        return joined
    if find_violation(joined):
        return pda
    odd = next(label for label, tidy in zip(labels, ordered, strict=True) if label != tidy)
    warnings.warn(
        f"labels in braces are read as sets, so {odd} is {_sorted_set(odd)} and S = {len(numbers)}; "
        "use round brackets where the order matters",
        InputWarning,
        stacklevel=1,
    )
    return joined
