"""Users decode from their own plans, and the announcement states the lengths that they cannot know."""

import pytest

from emulator.protocol.messages.wire import HEADER_BYTES, Kind, encode, kind_of
from tests.in_memory import Bench, emulate, once

NHSDP = {"name": "nhsdp", "users": 25, "n": 2}
# Users get 0, 1 or 2 packets of 10 bytes in a row, so each of the 100 XORs needs two bits.
UNEVEN = {
    "scheme": NHSDP,
    "library": {"files": 4, "file_size": 250},
    "demands": [[0, 1], 2, 3, [], []] * 5,
}


@pytest.mark.parametrize(
    "settings",
    [
        {"cache": {"policy": "coded"}},
        {"network": {"on_failure": "continue"}},
        {"delivery": {"schedule": "adaptive", "effort": 1000}},
        UNEVEN,
    ],
)
def test_no_user_is_given_the_array(settings):
    system = {"scheme": NHSDP, "library": {"files": 25, "file_size": 250}}
    bench = Bench(**system | settings)
    result = bench.run()
    assert result["ok"] and Kind.ARRAY not in map(kind_of, bench.sent)
    layouts = sum(len(frame) - HEADER_BYTES for frame in bench.sent if kind_of(frame) is Kind.LAYOUT)
    assert result["bytes"]["plans"] - layouts == emulate(**system)["bytes"]["plans"]


def test_unequal_lengths_are_stated_and_counted_and_equal_ones_cost_nothing():
    assert emulate(**UNEVEN)["bytes"]["schedule"] == HEADER_BYTES + 2 * 13
    one_idle = emulate(**UNEVEN | {"demands": [[], *[0] * 24]})
    assert (one_idle["ok"], one_idle["bytes"]["schedule"]) == (True, 0)


@pytest.mark.parametrize(
    ("body", "cause"), [(bytes(25), "malformed"), (b"\xff" * 26, "inconsistent"), (bytes(26), "frame")]
)
def test_wrong_lengths_are_an_error(body, cause):
    result = emulate(once(Kind.LENGTHS, lambda _: [encode(Kind.LENGTHS, body=body)]), **UNEVEN)
    assert not result["ok"] and cause in result["error"]
