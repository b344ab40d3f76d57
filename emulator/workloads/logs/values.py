"""What a log's cells mean. Logs repeat themselves, so each text is worked out once."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.common.units import parse_size
from emulator.workloads.logs.formats.format import quoted

NOT_A_SIZE = -1
# No time, size or status is longer, and patterns could take long over text that is.
LONGEST_VALUE = 60
_NOTHING = ("", "-", "na", "n/a", "nan", "null", "none", "\\n")
_GROUPED = re.compile(r"[1-9]\d{0,2}(([, '’\xa0\u202f])\d{3}(\2\d{3})*|(\.\d{3}){2,})")
_STATUS_200 = re.compile(r"(\w+/)?(200([.,]0*| \D*)?|2(\.0*)?[eE]\+?0?2)")


class CachedParser(dict[str, Any]):
    """Applies a parsing function to many texts, and calls it only once for each distinct text."""

    def __init__(self, function: Callable[[str], Any]) -> None:
        self._function = function

    def __missing__(self, text: str) -> Any:
        self[text] = answer = self._function(text)
        return answer

    def apply(self, texts: Sequence[str], dtype: type) -> NDArray[Any]:
        if texts and texts[0] == texts[-1] and texts.count(texts[0]) == len(texts):
            return np.full(len(texts), self[texts[0]], dtype)
        return np.fromiter(map(self.__getitem__, texts), dtype, len(texts))


def is_get(method: str) -> bool:
    """Whether a log's method field is GET."""
    return method.strip().upper() == "GET"


def is_200(status: str) -> bool:
    """Whether a log's status field is 200, also as `TCP_HIT/200`, `200 OK` or `200.0`."""
    return len(status := status.strip()) <= LONGEST_VALUE and bool(_STATUS_200.fullmatch(status))


def parse_sizes(texts: Sequence[str]) -> NDArray[np.int64]:
    """Parse a log's size fields into bytes: 0 where none is given, and `NOT_A_SIZE` for other text."""
    try:
        return np.fromiter(map(int, texts), np.int64, len(texts))
    except (ValueError, OverflowError):
        return CachedParser(_size).apply(texts, np.int64)


def _size(text: str) -> int:
    if text.isdecimal() and len(text) < 19:
        return int(text)
    if (text := text.strip()).lower() in _NOTHING:
        return 0
    if len(text) > LONGEST_VALUE:
        return NOT_A_SIZE
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}|\d+[.,]0*[1-9]\d*", text):
        raise InputError(f"the size {quoted(text)} is not plainly a whole number of bytes; write it as 1713")
    try:
        size = parse_size(re.sub(r",0+$", "", text))
    except InputError:
        return NOT_A_SIZE
    return size if size < 1 << 63 else NOT_A_SIZE
