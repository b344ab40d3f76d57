"""Times, however they are written."""

from datetime import timedelta, timezone

import pytest

from emulator.common.errors import InputError
from tests.workloads.logs.samples import LINES, common, expected, found, table

ZONES = [timezone(timedelta(minutes=minutes)) for minutes in (-210, 0, 345)]


def times(read, *texts, heading="time"):
    return list(read(f"{heading};url\n" + "".join(f"{text};/a\n" for text in texts)).times)


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S,000 UTC",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "[%d/%b/%Y:%H:%M:%S",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %H:%M:%S %Y",
        "%B %d, %Y %H:%M:%S",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%SZ",
    ],
)
def test_dates_read_like_epoch_seconds(read, layout):
    assert found(read(table(LINES, time=lambda line: line.at(layout)))) == expected(LINES)


@pytest.mark.parametrize("layout", ["%Y-%m-%dT%H:%M:%S%z", "%d/%b/%Y:%H:%M:%S %z", "%m/%d/%Y %H:%M:%S %z"])
def test_zones_may_differ_from_line_to_line(read, layout):
    content = table(LINES, time=lambda line: line.at(layout, ZONES[LINES.index(line) % 3]))
    assert found(read(content)) == expected(LINES)
    assert found(read(common(LINES[:2], zone=ZONES[0]) + common(LINES[2:], zone=ZONES[2]))) == expected(LINES)


@pytest.mark.parametrize("ending", [".000", ",0", "000", "000000", "000000000"])
def test_the_unit_of_epoch_times_is_told_by_their_size(read, ending):
    assert found(read(table(LINES, time=lambda line: f"{line.time}{ending}"))) == expected(LINES)


def test_fractions_are_exact_to_the_microsecond(read):
    assert times(read, "1710460790.000001", "1710460790.1", "1710460790.999999") == [0, 99_999, 999_998]
    assert times(read, "1710460790000000123", "1710460790000001123", "1710460790000002999") == [0, 1, 3]


def test_small_numbers_are_seconds_unless_the_heading_says_otherwise(read):
    assert times(read, 0, 0.5, 1000) == [0, 500_000, 10**9]
    assert times(read, 0, 1500, heading="time_ms") == [0, 1_500_000]


def test_a_spreadsheets_days_are_told_from_seconds(read):
    log = read(table(LINES, time=lambda line: f"{line.time / 86_400 + 25_569:.8f}"))
    assert found(log) == expected(LINES)
    assert "spreadsheet's days" in log.notes[0]
    assert times(read, 45366.123456, 45366.623457) == [0, 500_001]


def test_a_time_that_is_cut_off_does_not_become_the_first(read):
    assert times(read, 1710460790, 1710460791, 171046079, "nan", "1e99", 1710460792) == [0, 10**6, 2 * 10**6]
    assert times(read, "2024-03-15T10:00:00", "2024-03-15T10:00:01", "2024-03-15T10:00:02", "2024-03-1") == [
        0,
        10**6,
        2 * 10**6,
    ]


def test_the_whole_log_decides_whether_days_come_first(read):
    day = 86_400 * 10**6
    assert times(read, "01/02/2024", "02/02/2024", "13/02/2024") == [0, day, 12 * day]
    assert times(read, "01/02/2024", "02/02/2024", "02/13/2024") == [0, 31 * day, 42 * day]
    assert times(read, "01/02/2024 10:00", "01/02/2024 10:01") == [0, 60 * 10**6]
    for dates in (("01/02/2024", "02/02/2024"), ("13/02/2024", "02/14/2024")):
        with pytest.raises(InputError, match=f"'{dates[0]}'.* day or the month"):
            times(read, *dates)


def test_times_without_a_date_get_a_note(read):
    log = read("time,url\n10:00:00,/a\n10:00:30,/b\n")
    assert list(log.times) == [0, 30 * 10**6]
    assert "no date" in log.notes[0]
