"""Installed fonts for the letters that matplotlib's own lacks, such as Japanese."""

import warnings
from functools import cache

from matplotlib.font_manager import FontProperties, findSystemFonts, fontManager, get_font

from emulator.common.errors import InputWarning

DEFAULT_FAMILY = "DejaVu Sans"
_OTHER_STYLES = ("bold", "italic", "oblique", "light", "thin", "black", "serif", "mono")

_announced: set[str] = set()


def fallback_families(text: str) -> list[str]:
    """Installed font families with the letters of `text` that the default lacks. Warns if none has one."""
    lacking = {letter for letter in text if letter.isprintable()}
    lacking -= _letters_in(fontManager.findfont(DEFAULT_FAMILY), lacking)
    families, missing = _fewest_families(frozenset(lacking))
    if news := sorted(missing - _announced):
        _announced.update(news)
        warnings.warn(
            f"no installed font has {' '.join(news[:10])}{' …' if len(news) > 10 else ''}, so figures "
            "show boxes there; install one that does, such as Noto Sans CJK for Chinese, Japanese and Korean",
            InputWarning,
            stacklevel=2,
        )
    return families


def is_truetype(family: str) -> bool:
    """Whether a font family has TrueType outlines, and not PostScript ones as Noto Sans CJK has."""
    table = get_font(fontManager.findfont(FontProperties(family=[family]))).get_sfnt_table("maxp")
    return table is not None and table["version"] == (1, 0)


@cache
def _fewest_families(letters: frozenset[str]) -> tuple[list[str], set[str]]:
    """A few installed families that between them have these letters, and the letters that none has."""
    families, lacking = [], set(letters)
    # Matplotlib's own list is kept on disk, and misses fonts that were installed after it was made.
    paths = sorted(findSystemFonts(), key=_preference) if lacking else []
    found = {path: _letters_in(path, lacking) for path in paths}
    while any(has & lacking for has in found.values()):
        best = max(found, key=lambda path: len(found[path] & lacking))
        fontManager.addfont(best)
        families.append(get_font(best).family_name)
        lacking -= found[best]
    return families, lacking


def _preference(path: str) -> tuple[bool, str]:
    return any(style in path.lower() for style in _OTHER_STYLES), path


def _letters_in(path: str, letters: set[str]) -> set[str]:
    try:
        font = get_font(path)
    except (OSError, RuntimeError):  # Such as emoji, which are bitmaps.
        return set()
    if not font.scalable or "lastresort" in font.family_name.lower().replace(" ", ""):
        return set()  # A last resort has a box for every letter.
    return {letter for letter in letters if font.get_char_index(ord(letter))}
