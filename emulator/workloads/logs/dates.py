"""Parsing dates and times of day."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

SECOND, DAY = 10**6, 86_400 * 10**6
_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|(?<=\d{4}):|[T\s_])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?![\d:])\s*([AaPp]\.?[Mm]\b\.?)?"
    r"\s*(?:Z|UTC|GMT)?\s*(?:([+-])(\d\d):?(\d\d)?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")


class DayReadings(NamedTuple):
    """A date as days since 1970, read day first and month first, as in 01/02/2024. None where impossible."""

    day_first: int | None
    month_first: int | None


def split_clock(text: str) -> tuple[str, int | None]:
    """Split a timestamp into its date's text and, if given, its time of day in UTC microseconds."""
    if not (clock := _CLOCK.search(text)):
        return text, None
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = clock.groups("")
    hours = int(hour) % 12 + 12 * (half[0] in "Pp") if half else int(hour)
    if hours > 24 or minute > "59" or second > "60":
        return text, None
    minutes = hours * 60 + int(minute)
    if sign:
        minutes -= int(sign + zone_hours) * 60 + int(sign + (zone_minutes or "0"))
    micros = (minutes * 60 + int(second or 0)) * SECOND + int(fraction[:6].ljust(6, "0"))
    return f"{text[: clock.start()]} {text[clock.end() :]}".strip(), micros


@lru_cache(4096)
def parse_day(text: str) -> DayReadings:
    """Parse a date in both orders of day and month. Names of weekdays and zones are ignored."""
    compact = _COMPACT.fullmatch(text)
    numbers = list(compact.groups()) if compact else re.findall(r"\d+", text)
    words = re.findall("([a-z]{3})[a-z]*", text.lower())
    months = [_MONTHS.index(word) + 1 for word in words if word in _MONTHS]
    if len(months) > 1 or len(months) + len(numbers) != 3:
        return DayReadings(None, None)
    if months:
        numbers.insert(1, str(months[0]))
    first, second, third = numbers
    if len(first) == 4:
        return DayReadings(*[_days(first, second, third)] * 2)
    day_first = _days(third, second, first)
    return DayReadings(day_first, day_first if months or "." in text else _days(third, first, second))


def _days(year: str, month: str, day: str) -> int | None:
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    try:
        return date(int(year), int(month), int(day)).toordinal() - _EPOCH if len(year) == 4 else None
    except (ValueError, OverflowError):
        return None
