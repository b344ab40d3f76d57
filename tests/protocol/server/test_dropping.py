"""`network.on_failure: continue`, in memory."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.common.errors import ProtocolError, RunError
from emulator.protocol.actions import Wait
from emulator.protocol.messages.wire import Kind, encode_text
from tests.in_memory import Bench, corrupted, once
from tests.protocol.server.test_delivery import SMALL, links
from tests.protocol.server.test_roster import joined, pass_time

CONTINUE = {"on_failure": "continue"}


class Mortal(Bench):
    """The process of each of `victims` dies at the first action of the server's at which `moment` holds."""

    def __init__(self, victims, moment, **more):
        super().__init__(**SMALL | {"network": CONTINUE} | more)
        self.victims, self.moment = victims, moment

    def _perform(self, action):
        if self.victims and self.moment(self):
            for peer in [peer for peer in self.roster.processes if set(self.victims) & set(peer.users)]:
                del self.users[peer.identity]
                self.roster.unreachable(peer.identity)
            self.victims = ()
            if isinstance(action, Wait):  # The death may be what it waits for.
                return
        super()._perform(action)


def in_round(number):
    return lambda bench: bench.roster.round == number


@settings(max_examples=20)
@given(st.sets(st.integers(0, 8), min_size=1, max_size=2), st.integers(0, 200), links, st.data())
def test_the_others_finish_whenever_users_die(victims, actions, link, data):
    countdown = iter(range(actions, -1, -1))
    delivery = {"mode": st.sampled_from(["broadcast", "multicast"]), "drop_redundant": st.booleans()}
    delivery |= {"schedule": st.sampled_from(["array", "adaptive"]), "effort": st.just(100_000)}
    bench = Mortal(
        victims,
        lambda bench: bench.roster.round is not None and (not next(countdown) or bench.roster.round == 2),
        rounds=4,
        demands="uniform",
        link=link,
        delivery=data.draw(st.fixed_dictionaries(delivery)),
        network=CONTINUE | {"users_per_process": data.draw(st.integers(1, 3))},
    )
    result = bench.run()
    gone = {user for drop in result["dropped"] for user in drop["users"]}
    assert result["error"].endswith("the others finished every round")
    assert victims <= gone == {user["user"] for user in result["users"] if not user["decoded"]}
    assert [demand == [] for demand in result["rounds"][3]["demands"]] == [user in gone for user in range(9)]


def test_later_rounds_send_nothing_for_a_dropped_user():
    result = Mortal([4], in_round(1), rounds=3, scheme={"name": "uncoded", "base": SMALL["scheme"]}).run()
    first, _, last = (Fraction(each["load"]) for each in result["rounds"])
    assert last == first * 8 / 9
    assert result["dropped"] == [{"users": [4], "round": 1, "cause": "lost user 4: the connection closed"}]


def test_without_a_failure_the_link_carries_the_same():
    plain, ready = Bench(**SMALL).run(), Bench(**SMALL, network=CONTINUE).run()
    assert (ready["ok"], ready["dropped"], ready["rounds"]) == (True, [], plain["rounds"])


def test_a_death_in_placement_or_of_the_last_user_ends_the_run():
    early = Mortal([4], lambda bench: bench.meter.placement > 0).run()
    assert (early["error"], early["rounds"]) == ("lost user 4: the connection closed", [])
    assert (
        Mortal(range(9), in_round(1), rounds=3)
        .run()["error"]
        .endswith("then lost user 8: the connection closed")
    )


def test_a_wrong_file_is_not_hidden_by_a_death():
    result = Mortal([4], in_round(1), rounds=2, tamper=once(Kind.DATA, corrupted)).run()
    assert "SHA-256 is not the original's" in result["error"]


def continuing():
    roster, tickets = joined()
    roster.continues, roster.round = True, 0
    return roster, tickets


def test_a_silent_user_is_dropped_once_and_not_heard_again():
    roster, tickets = continuing()
    pass_time(roster, 60, silent=tickets[1:2])
    assert not roster.receive(tickets[1], [encode_text(Kind.FAILED, "woke up")])
    assert roster.departures == [([1], 0, "user 1 made no progress for 10 s (network.timeout)")]
    with pytest.raises(RunError, match="lost users 0-2: no answer from host alpha"):
        pass_time(roster, 11, silent=[b"host"])


def test_a_host_cannot_give_up_the_users_of_another():
    roster, _ = continuing()
    with pytest.raises(ProtocolError, match="another host's users"):
        roster.receive(b"host", [encode_text(Kind.LOST, "died", 2, 4)])
