"""Numbers an array's labels by what they are, since equal sets need not print alike."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError

_STAR_TEXTS = {"*", "None", "nan", "<NA>"}


def number_labels(grid: NDArray[Any], star: object) -> tuple[NDArray[np.int32], list[str]]:
    """Turn a grid of any labels into cells (-1 for a star, symbols from 0) and a text for each symbol."""
    codes, values = _distinct(grid)
    keys = list(map(_key, values))
    texts = {key: label_text(key) for key in keys}
    if star is not None:
        stars = {_key(star)}
    else:
        stars = {key for key, text in texts.items() if text in _STAR_TEXTS} or {"-1"}
    symbols = sorted((key for key in texts if key not in stars), key=texts.__getitem__)
    numbers = {key: number for number, key in enumerate(symbols)}
    recode = np.array([numbers.get(key, -1) for key in keys], dtype=np.int32)
    return recode[codes].reshape(grid.shape), _made_unique([texts[key] for key in symbols])


def label_text(label: object) -> str:
    """A label as text: `3` for 3.0, `(0,1)` for a tuple, and `{1,2}` for a set in any order."""
    if isinstance(label, tuple):
        return f"({','.join(map(label_text, label))})"
    if isinstance(label, frozenset):
        return f"{{{','.join(sorted(map(label_text, label), key=natural_order))}}}"
    text = str(int(label) if isinstance(label, float) and label.is_integer() else label)
    return text if text.isprintable() else ascii(text)[1:-1]


def natural_order(text: str) -> str:
    """A sort key that compares the numbers within texts by value, so that s2 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text)


def _distinct(grid: NDArray[Any]) -> tuple[NDArray[Any], list[Any]]:
    if grid.dtype.kind != "O":
        values, codes = np.unique(grid, return_inverse=True)
        return codes, values.tolist()
    cells = grid.ravel().tolist()
    for attempt in (cells, map(_hashable, cells)):  # Most arrays hold nothing that must be made hashable.
        seen: defaultdict[Any, int] = defaultdict(itertools.count().__next__)
        try:
            return np.fromiter(map(seen.__getitem__, attempt), np.int32, grid.size), list(seen)
        except TypeError as error:
            problem = error
    raise InputError(f"labels are numbers, text, tuples, lists, sets or anything hashable; {problem}")


def _hashable(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(map(_hashable, value))
    if isinstance(value, Set | Mapping):
        return frozenset(map(_hashable, value.items() if isinstance(value, Mapping) else value))
    return value


def _key(value: Any) -> Hashable:
    """A number and its digits are one label, as they are in a file or a NumPy array of text."""
    value = _hashable(value)
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, str):
        return value.strip()
    return label_text(value) if isinstance(value, int | float | None) else value


def _made_unique(texts: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    labels = []
    for text in texts:
        seen[text] += 1
        labels.append(text if seen[text] == 1 else f"{text} #{seen[text]}")
    return labels
