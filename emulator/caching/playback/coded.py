"""Playback with coding: which segments form the next round, whenever the link is free.

A coded round costs little more for many viewers than for few, so it has the next segment of every viewer who
may be sent one. Segments that no cache holds go in rounds of their own. Whichever is due first goes first,
with two exceptions:

- If some viewers' buffers are full, a coded round waits for them, as long as it is not urgent. Meanwhile the
  link sends other segments, or tops up the emptiest buffer.
- Viewers for whom a full round would take too long get a round of their own, if that makes nobody else late.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from emulator.caching.placement.layout import CacheLayout
from emulator.caching.playback.players import NOT_YET, Players, Playout, add_audience, catch_up, next_deadline
from emulator.common.arrays import Flags, Indices, stable_order, starts_of
from emulator.search.compiled import compiled_inner, compiled_without_allocation
from emulator.workloads.requests import Requests
from emulator.workloads.video.films import Seconds
from emulator.workloads.video.timetable import INSTANT, Timetable

_STALL = -1


@dataclass(frozen=True)
class RoundCost:
    """A round's bytes on the link, its payload, and for each request the bytes sent until it is served."""

    wire: int
    payload: int
    served_after: NDArray[np.float64]


Cost = TypeVar("Cost", bound=RoundCost)


class PlannedRounds(NamedTuple, Generic[Cost]):
    """When coded rounds are sent and segments arrive, with each round's requests and its cost in bytes."""

    playout: Playout
    requests: list[Indices]
    costs: list[Cost]


class _Round(NamedTuple):
    """Room for the next round's `requests` and their `deadlines`.

    `viewings[0]` is the first viewing that may still need the link, and `viewings[1]` the first not begun.
    `last_taken[v]` is the latest first missing request of viewing v that an uncached round has served.
    """

    requests: Indices
    deadlines: Seconds
    viewings: Indices
    last_taken: Indices


class CodedLink(Generic[Cost]):
    """Plays a timetable for caches with this `layout`, at any rate. `price` schedules one round."""

    def __init__(
        self, timetable: Timetable, layout: CacheLayout, price: Callable[[Requests], Cost], delay: float
    ) -> None:
        self._timetable, self._layout, self._price, self._delay = timetable, layout, price, delay
        self._sizes, self._is_coded = layout.sizes.astype(np.int64), layout.packet_sizes > 0
        self._known_costs: dict[bytes, Cost] = {}
        self.mean_rate = timetable.mean_rate((self._sizes * ~layout.whole)[timetable.segments])

    def play(self, rate: float, stop_at_stall: bool) -> Playout | None:
        """Feed the players at `rate` bits a second. With `stop_at_stall`, any stall gives None."""
        planned = self.plan(rate, stop_at_stall)
        return planned.playout if planned else None

    def plan(self, rate: float, stop_at_stall: bool) -> PlannedRounds[Cost] | None:
        """The same as `play`, with the rounds that were formed."""
        timetable, seconds_a_byte = self._timetable, 8 / rate
        players = Players.at_start(timetable, self._layout.whole[timetable.segments])
        room = _Round(
            np.empty(len(timetable.due), np.int64),
            np.empty(len(timetable.due)),
            np.zeros(2, int),
            np.full(len(timetable.begins), -1),
        )
        segments, now = (self._is_coded, self._sizes), 0.0
        rounds: list[Indices] = []
        costs: list[Cost] = []
        starts: list[float] = []
        while True:
            now, count, is_shared = _next_round(
                timetable, players, *segments, seconds_a_byte, now, room, stop_at_stall
            )
            if count == _STALL:
                return None
            if not count:
                sizes = np.array([(cost.wire, cost.payload) for cost in costs], np.int64).reshape(-1, 2).T
                return PlannedRounds(Playout(rate, players.arrives, np.array(starts), *sizes), rounds, costs)
            requests, cost = self._priced(room.requests[:count])
            if is_shared:
                bytes_left = (room.deadlines[:count] - (now + self._delay)) / seconds_a_byte
                if cost.wire > bytes_left.min():
                    hurried = self._hurried(room.requests[:count], bytes_left, cost)
                    requests, cost = hurried or (requests, cost)
            players.arrives[requests] = cost.served_after * seconds_a_byte + (now + self._delay)
            rounds.append(requests)
            starts.append(now)
            costs.append(cost)
            now = math.nextafter(now + cost.wire * seconds_a_byte, math.inf)  # No two rounds start together.

    def _hurried(
        self, requests: Indices, bytes_left: Seconds, full: RoundCost
    ) -> tuple[Indices, Cost] | None:
        """A round of just the requests that the `full` one would make late, if it leaves everyone in time."""
        is_urgent = bytes_left < full.wire
        if is_urgent.all():
            return None
        urgent, cost = self._priced(requests[is_urgent])
        in_time = cost.wire <= bytes_left.min() and cost.wire + full.wire <= bytes_left[~is_urgent].min()
        return (urgent, cost) if in_time else None

    def _priced(self, requests: Indices) -> tuple[Indices, Cost]:
        """These requests in order of segment, and what a round of them costs.

        That depends on the segments' sizes and on who shares which, and not on which they are. So as viewers
        move on together through their films, one schedule prices round after round.
        """
        requests = requests[self._timetable.segments[requests].argsort(kind="stable")]
        segments = self._timetable.segments[requests]
        sizes = self._sizes[segments]
        sizes[1:][segments[1:] == segments[:-1]] = 0
        is_coded = self._is_coded[segments[0]]
        key = sizes.tobytes() + (self._timetable.users[requests].tobytes() + b"c" if is_coded else b"")
        if key not in self._known_costs:
            one_round = self._timetable.in_rounds(requests, np.array([0, len(requests)]))
            self._known_costs[key] = self._price(one_round)
        return requests, self._known_costs[key]

    def with_cached_segments(self, planned: PlannedRounds[Cost]) -> tuple[Indices, Indices, Seconds]:
        """Every watched or sent request in rounds: the requests, where each round's begin, and its time.

        Users must check the segments that they have cached too. Such a request joins the next round. If the
        link stays idle for long after the player asks, it gets a round in which nothing is sent.
        """
        timetable, playout = self._timetable, planned.playout
        segment = timetable.times.segment
        cached = np.flatnonzero(self._layout.whole[timetable.segments] & timetable.is_watched)
        asked_at = np.ceil(timetable.sendable[cached] / segment - INSTANT) * segment
        following = playout.starts.searchsorted(asked_at - INSTANT)
        next_start = np.append(playout.starts, np.inf)[following]
        free_at = np.append(0, playout.ends)[following]
        own_start = np.maximum(asked_at, free_at)
        times = np.where(next_start - own_start < segment - INSTANT, next_start, own_start)
        sent_at = playout.starts.repeat([len(each) for each in planned.requests])
        starts, numbers = np.unique(np.concatenate([sent_at, times]), return_inverse=True)
        requests = np.concatenate([*planned.requests, cached])[stable_order(numbers)]
        return requests, starts_of(np.bincount(numbers)), starts


@compiled_without_allocation
def _next_round(
    timetable: Timetable,
    players: Players,
    is_coded: Flags,
    sizes: Indices,
    seconds_a_byte: float,
    now: float,
    room: _Round,
    stop_at_stall: bool,
) -> tuple[float, int, bool]:
    """Put the next round in `room`. Returns its start, its number of requests, and whether XORs join them.

    The number is 0 once every viewing is over, and -1 at a stall.
    """
    segment, startup, buffer = timetable.times
    viewings = room.viewings
    while now < np.inf:
        while viewings[1] < len(timetable.begins) and timetable.begins[viewings[1]] <= now + INSTANT:
            viewings[1] += 1
        next_event = timetable.begins[viewings[1]] if viewings[1] < len(timetable.begins) else np.inf
        count, most_urgent, uncached_due, partners_at = 0, 0, np.inf, now
        for viewing in range(viewings[0], viewings[1]):
            goes_on = catch_up(timetable, players, viewing, now)
            if stop_at_stall and players.stalled[viewing]:
                return now, _STALL, False
            if not goes_on:
                viewings[0] += viewing == viewings[0]
                continue
            request, deadline = players.next_missing[viewing], next_deadline(timetable, players, viewing)
            if deadline - buffer > now + INSTANT:
                next_event = min(next_event, deadline - buffer)
                if is_coded[timetable.segments[request]] and deadline - buffer <= now + segment:
                    partners_at = max(partners_at, deadline - buffer)
            elif is_coded[timetable.segments[request]]:
                room.requests[count], room.deadlines[count] = request, deadline
                most_urgent = count if deadline < room.deadlines[most_urgent] else most_urgent
                count += 1
            else:
                uncached_due = min(uncached_due, deadline)
        coded_due = room.deadlines[most_urgent] if count else np.inf
        # A round is not urgent while it leaves every viewer as much time as a new one has.
        waits = partners_at > now and coded_due - partners_at >= startup - INSTANT
        if count and not waits and coded_due <= uncached_due:
            return now, _even_out(timetable, players, is_coded, sizes, now, count, room), count > 1
        if uncached_due < np.inf:
            due_by = max(uncached_due, min(now, coded_due))
            return (
                now,
                _uncached_round(timetable, players, is_coded, sizes, seconds_a_byte, now, due_by, room),
                False,
            )
        if count:
            room.requests[0] = room.requests[most_urgent]
            return now, 1, False
        now = next_event
    return now, 0, False


@compiled_inner
def _even_out(
    timetable: Timetable,
    players: Players,
    is_coded: Flags,
    sizes: Indices,
    now: float,
    count: int,
    room: _Round,
) -> int:
    """Give the viewers with short segments in a round their next ones too. Returns the new count.

    An XOR is as long as its longest term, so bytes up to that length cost nothing.
    """
    longest, total = 0, count
    for place in range(count):
        longest = max(longest, sizes[timetable.segments[room.requests[place]]])
    for place in range(count):
        first = room.requests[place]
        viewing, joined_bytes = timetable.viewings[first], sizes[timetable.segments[first]]
        for request in range(first + 1, timetable.firsts[viewing + 1]):
            segment, deadline = timetable.segments[request], timetable.due[request] + players.stalled[viewing]
            is_sendable = (
                deadline - timetable.times.buffer <= now + INSTANT and players.arrives[request] == NOT_YET
            )
            if not (is_sendable and is_coded[segment]) or joined_bytes + sizes[segment] // 2 > longest:
                break
            room.requests[total], room.deadlines[total] = request, deadline
            total, joined_bytes = total + 1, joined_bytes + sizes[segment]
    return total


@compiled_inner
def _uncached_round(
    timetable: Timetable,
    players: Players,
    is_coded: Flags,
    sizes: Indices,
    seconds_a_byte: float,
    now: float,
    due_by: float,
    room: _Round,
) -> int:
    """Put in `room` the uncached segments that are due by then, each with all whom it serves. Count them.

    The round ends when a new viewing could begin, since that one's first segment may be more urgent.
    """
    count, ends_at = 0, now
    next_step = (np.floor(now / timetable.times.segment + INSTANT) + 1) * timetable.times.segment
    for viewing in range(room.viewings[0], room.viewings[1]):
        if ends_at < next_step and catch_up(timetable, players, viewing, now):
            request = players.next_missing[viewing]
            segment = timetable.segments[request]
            is_due = next_deadline(timetable, players, viewing) <= due_by + INSTANT
            if is_due and not is_coded[segment] and room.last_taken[viewing] != request:
                first, count = count, add_audience(timetable, players, request, now, room.requests, count)
                for served in room.requests[first:count]:
                    if served == players.next_missing[timetable.viewings[served]]:
                        room.last_taken[timetable.viewings[served]] = served
                ends_at += sizes[segment] * seconds_a_byte
    return count
