"""Admission and the watchdog, on an injected clock."""

import pytest

from emulator.common.errors import ProtocolError, RunError
from emulator.protocol.messages.admission import JoinTerms, seats
from emulator.protocol.messages.wire import Kind, decode, encode, encode_fields
from emulator.protocol.server.roster import Roster
from emulator.protocol.server.watchdog import Watchdog


def joined(users=3, bringing=3):
    roster = Roster(users, JoinTerms(users_per_process=1, timeout=10.0, stored=0, held=0, queued=0))
    roster.receive(b"host", [encode_fields(Kind.JOIN, users=bringing, host="alpha")])
    secret = decode(roster.outbox.pop().frame).fields(first=int, secret=str)["secret"]
    tickets = [ticket for ticket, _ in seats(0, bringing, 1, secret)]
    for ticket in tickets:
        roster.receive(ticket, [encode(Kind.HELLO, position=99)])
    roster.awaited = roster.processes
    return roster, tickets


def pass_time(roster, seconds, silent=(), working=True, step=0.5):
    watchdog = Watchdog(roster, patience=60, now=0.0)
    for tick in range(1, int(seconds / step) + 1):
        watchdog.tick(tick * step)
        pings, roster.outbox = roster.outbox, []
        for identity, *_ in pings:
            if identity not in silent:
                steps = tick if working and identity != b"host" else 0
                roster.receive(identity, [encode(Kind.PONG, position=steps)])


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (encode_fields(Kind.JOIN, users=2, host="beta"), "too many users: 2 asked to join, and 1 of 4"),
        (encode_fields(Kind.JOIN, users="1", host="beta"), "bad value for users"),
        (encode(Kind.HELLO), "without a valid ticket"),
        (encode(Kind.DECODED, 0, body=bytes(32)), "without a valid ticket"),
        (b"junk", "truncated"),
    ],
    ids=range(5),
)
def test_a_stranger_is_refused_and_changes_nothing(frame, cause):
    roster, _ = joined(users=4)
    assert not roster.receive(b"stranger", [frame])
    ((identity, reply, _),) = roster.outbox
    assert (identity, decode(reply).kind, roster.seated, roster.present) == (b"stranger", Kind.REFUSE, 3, 3)
    assert cause in decode(reply).text


def test_one_user_cannot_speak_for_another():
    roster, tickets = joined()
    roster.receive(tickets[0], [encode(Kind.DEMAND, subject=1)])
    with pytest.raises(ProtocolError, match="from user 0: a DEMAND message speaks for user 1"):
        next(roster.expect(roster.processes, Kind.DEMAND))


def test_tickets_differ_between_users_and_between_runs():
    assert len({*joined()[1], *joined()[1]}) == 6


def test_a_silent_user_is_named_after_the_timeout_and_not_before():
    roster, tickets = joined()
    pass_time(roster, 10, silent=tickets[1:2])
    with pytest.raises(RunError, match=r"^user 1 made no progress for 10 s"):
        pass_time(roster, 0.5, silent=tickets[1:2])


def test_slow_users_may_take_longer_than_the_timeout_if_they_advance():
    roster, _ = joined()
    pass_time(roster, 100)
    roster.awaited = roster.processes[2:]
    with pytest.raises(RunError, match=r"^user 2 made no progress"):
        pass_time(roster, 15, working=False)


def test_a_silent_host_loses_all_its_users():
    roster, tickets = joined()
    with pytest.raises(RunError, match="lost users 0-2: no answer from host alpha"):
        pass_time(roster, 11, silent=[b"host", *tickets])


def test_a_pause_of_the_server_itself_blames_nobody():
    roster, _ = joined()
    pass_time(roster, 3600, step=3600)
    assert roster.clock < roster.terms.timeout


def test_waiting_for_joiners_has_its_own_limit():
    roster, _ = joined(users=5)
    pass_time(roster, 60, working=False)
    with pytest.raises(RunError, match="only 3 of 5 users joined"):
        pass_time(roster, 1, working=False)
