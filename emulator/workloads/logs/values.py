"""What a log's cells mean. Logs repeat themselves, so each text is worked out once."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.common.units import parse_duration, parse_size

NOT_A_SIZE = -1
# No time, size or status is longer, and patterns could take long over text that is.
LONGEST_VALUE = 60
_NOTHING = ("", "-", "na", "n/a", "nan", "null", "none", "\\n")
_GROUPED = re.compile(r"[1-9]\d{0,2}(([, '’\xa0\u202f])\d{3}(\2\d{3})*|(\.\d{3}){2,})")
_STATUS = re.compile(r"(?:\w+/)?(?:(20[06])(?:[.,]0*| \D*)?|(2(?:\.0*)?|2\.060*)[eE]\+?0?2)")
# The operations of web servers, key-value stores, S3 and disks. The numbers are SCSI's commands.
_READ = re.compile(
    r"gets?|gats?|get_lease|[mh]get|hgetall|read|r[ams]?|(rest|website)\.get\.object|(0x)?[028a]8"
)
_WRITE_OR_OTHER = re.compile(
    "head|post|put|patch|options|delete|del|set|set_lease|add|replace|append|prepend|cas|incr|decr|touch|"
    "update|insert|write|w[ms]?|d|discard|trim|flush|(0x)?[028a]a"
)


def shortened(text: str) -> str:
    """A log's text, cut to a length that suits a message."""
    return text if len(text) <= 80 else text[:80] + "..."


def quoted(text: str) -> str:
    """A log's text in quotes for a message: shortened, and with its control characters escaped."""
    return repr(shortened(text))


def look_up(table: Mapping[str, Any], texts: Sequence[str], dtype: type) -> NDArray[Any]:
    """The table's value for each text. `itemgetter` is quickest, but gives a tuple only for several."""
    values = itemgetter(*texts)(table) if len(texts) > 1 else [table[text] for text in texts]
    return np.fromiter(values, dtype, len(texts))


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
        return look_up(self, texts, dtype)


def is_read(method: str) -> bool:
    """Whether a log's method field is GET, or another word for reading."""
    return bool(_READ.fullmatch(method.strip().lower()))


def is_operation(text: str) -> bool:
    """Whether a text is any known word for reading, writing or deleting."""
    return is_read(text) or bool(_WRITE_OR_OTHER.fullmatch(text.strip().lower()))


def parse_success(status: str) -> int:
    """200 or 206 for those statuses, also written as `TCP_HIT/200`, `200 OK` or `200.0`, and otherwise 0."""
    found = len(status := status.strip()) <= LONGEST_VALUE and _STATUS.fullmatch(status)
    return int(found[1] or round(100 * float(found[2]))) if found else 0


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


def parse_counts(texts: Sequence[str]) -> NDArray[np.int32]:
    """Parse how many times each row happened: 0 for text that is no whole number, and 1 for a blank."""
    return CachedParser(_count).apply(texts, np.int32)


def _count(text: str) -> int:
    if (text := text.strip()).lower() in _NOTHING:
        return 1
    number = re.fullmatch(r"(\d{1,30})(\.0*)?", re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text)
    return min(int(number[1]), 2**31 - 1) if number else 0


def parse_watched(text: str) -> float:
    """Parse the seconds watched, as `90`, `1.5 min` or `0:01:30`. A blank is infinite, and other text -1."""
    if (text := text.strip()).lower() in _NOTHING:
        return math.inf
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    if clock := re.fullmatch(
        r"(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:\.\d{1,9})?)", text := text.replace(",", ".")
    ):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    try:
        return parse_duration(text if text[-1].isalpha() else f"{text} s")
    except InputError:
        return -1.0
