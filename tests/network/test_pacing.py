import pytest

from emulator.network.broadcaster import Pacer


def test_a_burst_takes_its_bytes_over_the_rate_plus_one_delay():
    pacer, now = Pacer(rate=8e6, delay=0.25), 100.0
    for _ in range(10):
        now = pacer.arrival(100_000, now) + 0.01  # Each wake-up is late.
    assert now - 0.01 == pytest.approx(100 + 1.0 + 0.25)


def test_idle_time_is_not_saved_up():
    pacer = Pacer(rate=8e3, delay=0.5)
    assert pacer.arrival(1000, now=0, pauses=True) == 1.5
    assert pacer.arrival(1000, now=60) == 61.5


def test_an_ideal_link_holds_nothing_back():
    assert Pacer().arrival(10**9, now=7.0) == 7.0
