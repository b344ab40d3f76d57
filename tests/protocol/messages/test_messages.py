"""Malformed messages give errors: never a crash, a hang, or a wrong file that passes."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import ProtocolError
from emulator.protocol.messages.wire import MAX_BODY_BYTES, Kind, decode, encode
from tests.in_memory import Bench

GOOD = encode(Kind.DATA, 1, 2, b"body")
RUNS = [
    {},
    {"link": {"loss": 0.2, "frame_size": 60}},
    {"delivery": {"mode": "multicast", "drop_redundant": True}, "network": {"users_per_process": 2}},
    {"cache": {"policy": "coded"}, "demands": [[0, 1], [], 1, 1]},
    {"demands": [[0, 1], [], [], 1], "scheme": {"name": "mn", "users": 4, "t": 1}},
    {
        "scheme": {"name": "nhsdp", "users": 5, "n": 1},
        "demands": [0, [], 1, [], [0, 1]],
        "delivery": {"schedule": "adaptive"},
        "library": {"files": 2, "file_size": 3000},
    },
]


@given(st.sampled_from(Kind), st.integers(0, 2**32 - 1), st.integers(0, 2**64 - 1), st.binary())
def test_a_message_survives_the_trip(kind, subject, position, body):
    assert decode(encode(kind, subject, position, body)) == (kind, subject, position, body)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b"", "truncated"),
        (GOOD[:-1], "truncated"),
        (GOOD + b"!", "oversized"),
        (encode(Kind.DATA, body=bytes(MAX_BODY_BYTES + 1)), "oversized"),
        (b"GET / HTTP/1.1 and more than a header", "malformed"),
        (GOOD[:6] + b"\x01" + GOOD[7:], "protocol version 1, but version 3"),
        (GOOD[:7] + b"\xee" + GOOD[8:], "no kind 238"),
    ],
    ids=range(7),
)
def test_a_bad_frame_is_named(frame, cause):
    with pytest.raises(ProtocolError, match=cause):
        decode(frame)


def mutate(frame, chance):
    frame = bytearray(frame)
    match chance.randrange(5):
        case 0:
            frame[chance.randrange(24)] ^= 1 << chance.randrange(8)
        case 1:
            frame[chance.randrange(len(frame))] = chance.randrange(256)
        case 2:
            frame[7] = chance.choice(list(Kind))
        case 3:
            del frame[chance.randrange(len(frame)) :]
        case 4:  # A header that agrees with a damaged body reaches the deeper checks.
            message = decode(bytes(frame))
            body = bytes(message.body[: chance.randrange(len(frame))]) + chance.randbytes(chance.randrange(9))
            return bytes(frame[:4]) + encode(message.kind, message.subject, message.position, body)[4:]
    return bytes(frame)


@pytest.mark.parametrize("direction", ["to users", "to the server"])
@pytest.mark.parametrize("more", RUNS)
def test_seeded_fuzzing_of_whole_runs(direction, more):
    settings = {
        "scheme": {"name": "mn", "users": 4, "t": 2},
        "library": {"files": 2, "file_size": 300},
        **more,
    }
    expected = [user["sha256"] for user in Bench(**settings).run()["users"]]
    caught = 0
    for seed in range(250):
        chance = random.Random(seed)

        def damage(frame, chance=chance):
            return [mutate(frame, chance) if chance.random() < 0.04 else frame]

        bench = Bench(**settings)
        if direction == "to users":
            bench.tamper = damage
        else:
            receive = bench.roster.receive
            bench.roster.receive = lambda ticket, parts, r=receive, d=damage: r(ticket, d(parts[0]))
        result = bench.run()
        caught += not result["ok"]
        assert not result["ok"] or [user["sha256"] for user in result["users"]] == expected
    assert caught > 100
