"""A log's times, as microseconds."""

import math
import re
import statistics
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.workloads.logs.dates import DAY, SECOND, DayReadings, parse_day, split_clock
from emulator.workloads.logs.values import LONGEST_VALUE, CachedParser, quoted

UNREADABLE = -(1 << 63)
_LATEST = 1 << 58  # About the year 11000.
# A date such as 01/02/2024 cannot be read until the whole log is seen. Until then each has a span of its own,
# past any real time. A span is longer than a day, since a zone's offset can move a time out of its day.
_UNDECIDED, _SPAN = 1 << 59, 16 * DAY
# Microseconds in a unit, by the least number that is read in it.
_UNITS = (
    (6.7e17, 0.001),
    (6.2e17, 0.1),  # .NET counts ticks of 100 ns from the year 1. As nanoseconds, these would be near 1990.
    (1.6e17, 0.001),
    (1.16e17, 0.1),  # Windows' FILETIME counts them from 1601. As nanoseconds, these would be near 1974.
    (1e17, 0.001),
    (1e14, 1),
    (1e11, 1000),  # As seconds, this would be the year 5138.
)
_SERIAL_DAYS = (32_000, 55_000)  # From 1987 to 2050.
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"\d{1,3}([, '\xa0\u202f.])\d{3}(\1\d{3})+([.,]\d+)?")
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)T?([0-2]\d)([0-5]\d)([0-5]\d)(Z?)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
# As web servers write it, in three parts: up to the minute, the seconds, and any zone.
_WEB_TIME = re.compile(r"(\d\d/[A-Z][a-z]{2}/\d{4}:\d\d:\d\d):([0-5]\d(?:\.\d{1,6})?)((?: [+-]\d{4})?)")
_EPOCHS, _MICROSECOND = (datetime(1970, 1, 1, tzinfo=UTC), datetime(1970, 1, 1)), timedelta(microseconds=1)


def _number(text: str) -> float | None:
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) and not _COMPACT.fullmatch(text) else None


def _iso_times(texts: Sequence[str]) -> Iterator[int]:
    moments = map(datetime.fromisoformat, texts)
    return ((each - _EPOCHS[each.tzinfo is None]) // _MICROSECOND for each in moments)


@lru_cache(256)
def _minute_start(text: str) -> int | None:
    """A web server's minute in microseconds. Most lines of a log share theirs with the line before."""
    written, clock = split_clock(text)
    day = parse_day(written).day_first
    return None if day is None or clock is None else day * DAY + clock


class TimeParser:
    """Parses a log's timestamps into microseconds. Each file's first ones give their unit and form."""

    def __init__(self) -> None:
        self._undecided: dict[DayReadings, tuple[int, str]] = {}
        self.notes: list[str] = []

    def begin_file(self, sample: Sequence[str], heading: str) -> None:
        """Learn how the next file writes its times, from the first few and the heading of their column."""
        texts = [text.strip()[:LONGEST_VALUE] for text in sample]
        numbers = [number for number in map(_number, texts) if number is not None]
        self._numeric = 2 * len(numbers) > len(texts)
        clocks = [split_clock(text) for text in texts]
        self._has_clock = 2 * sum(clock is not None for _, clock in clocks) > len(texts)
        self._dateless = 2 * sum(clock is not None and not day for day, clock in clocks) > len(texts)
        typical = statistics.median_high(numbers) if self._numeric else 1e9
        named = re.search(r"(?:[\W_]|time|stamp|ts)([mun])s\W*$", heading.lower())
        unit = {"m": 1000, "u": 1, "n": 0.001}[named[1]] if named else SECOND
        self._unit = next((each for least, each in _UNITS if typical >= least), unit)
        # Among times since 1970, one that has lost a digit is decades early.
        self._earliest = typical * self._unit / 5 if typical * self._unit > 5e14 else -_LATEST
        if self._dateless:
            self.notes.append("The log's times have no date, so all are taken as one day's.")
        if self._numeric and not named and _SERIAL_DAYS[0] < min(numbers) <= max(numbers) < _SERIAL_DAYS[1]:
            self._consider_days(numbers)

    def _consider_days(self, numbers: list[float]) -> None:
        """Spreadsheets count days. That shows in long fractions that come to whole seconds."""
        if any(round(number, 5) != number for number in numbers) and all(
            abs(math.remainder(number * 86_400, 1)) < 0.05 for number in numbers
        ):
            self._unit, self._earliest = DAY, _SERIAL_DAYS[0] * DAY // 2
            self.notes.append(f"The log's times, such as {numbers[0]}, were read as a spreadsheet's days.")
        elif any(number % 1 for number in numbers):
            self.notes.append(
                f"The log's times, such as {numbers[0]}, were read as seconds. If they are a spreadsheet's "
                "days, save them as dates."
            )

    def parse(self, texts: Sequence[str]) -> NDArray[np.int64]:
        """Microseconds for each text, or `UNREADABLE`. Ambiguous dates get their true value in `finish`."""
        times = self._parse_all(texts)
        if self._unit != DAY:
            return times
        is_number = (times != UNREADABLE) & (times < _UNDECIDED)
        return np.where(is_number, (times + SECOND // 2) // SECOND * SECOND, times)

    def _parse_all(self, texts: Sequence[str]) -> NDArray[np.int64]:
        with suppress(ValueError, OverflowError):
            if self._numeric:
                # A float has too few digits for a count of ticks.
                kind = float if self._unit >= 1 else int
                numbers = np.fromiter(map(kind, texts), kind, len(texts))
                if self._earliest / self._unit < numbers.min() and numbers.max() < _LATEST / self._unit:
                    micros = np.rint(numbers * self._unit) if kind is float else self._from_ticks(numbers)
                    return np.asarray(micros, np.int64)
            elif _ISO.match(min(texts, key=len)):
                return np.fromiter(_iso_times(texts), np.int64, len(texts))
        return CachedParser(self._parse_one).apply(texts, np.int64)

    def _from_ticks(self, ticks: Any) -> Any:
        ticks_a_microsecond = round(1 / self._unit)
        return (ticks + ticks_a_microsecond // 2) // ticks_a_microsecond

    def _parse_one(self, text: str) -> int:
        if (web := _WEB_TIME.fullmatch(text)) and (minute := _minute_start(web[1] + web[3])) is not None:
            return minute + round(float(web[2]) * SECOND)
        if _ISO.match(text):
            with suppress(ValueError):
                return next(_iso_times([text]))
        if len(text := text.strip(" \t\xa0[]'")) > LONGEST_VALUE:
            return UNREADABLE
        if (number := _number(text)) is not None:
            micros = (
                self._from_ticks(int(text)) if self._unit < 1 and text.isdecimal() else number * self._unit
            )
            return round(micros) if self._earliest < micros < _LATEST else UNREADABLE
        if compact := _COMPACT.fullmatch(text):
            text = compact.expand(r"\1 \2:\3:\4")
        written, clock = split_clock(text)
        if clock is None and self._has_clock:
            return UNREADABLE
        if self._dateless and clock is not None and not written:
            return clock
        day = parse_day(written)
        if day.day_first == day.month_first:
            if day.day_first is None:
                return UNREADABLE
            if not re.match(r"\d\d?[/-]\d\d?[/-]", written):
                return day.day_first * DAY + (clock or 0)
        place, _ = self._undecided.setdefault(day, (len(self._undecided), written))
        return _UNDECIDED + place * _SPAN + _SPAN // 2 + (clock or 0)

    def finish(self, times: NDArray[np.int64]) -> NDArray[np.int64]:
        """Put the dates in the one order of day and month that fits them all."""
        if not self._undecided:
            return times
        undecided = times >= _UNDECIDED
        orders = [days for days in zip(*self._undecided, strict=True) if None not in days]
        # Only differences matter, so one day's log reads the same in either order.
        starts = [days[0] if undecided.all() else 0 for days in orders]
        if len({tuple(day - start for day in days) for days, start in zip(orders, starts, strict=True)}) != 1:
            shown = [quoted(text) for day, (_, text) in self._undecided.items() if day[0] != day[1]][:2]
            raise InputError(
                f"its dates, such as {' and '.join(shown)}, do not show whether the day or the month comes "
                "first; write them as 2024-01-31"
            )
        places, clocks = np.divmod(times[undecided] - _UNDECIDED, _SPAN)
        times[undecided] = np.array(orders[0])[places] * DAY + clocks - _SPAN // 2
        return times
