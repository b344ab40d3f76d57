"""Playback from an ordinary cache: what it misses is sent a segment at a time, earliest deadline first."""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emulator.caching.playback.players import NOT_YET, Players, Playout, add_audience, catch_up, next_deadline
from emulator.common.arrays import Flags, Indices, stable_order
from emulator.search.compiled import compiled, compiled_inner
from emulator.workloads.video.films import Seconds
from emulator.workloads.video.timetable import INSTANT, Timetable

_IN_CACHE = -1


class _Costs(NamedTuple):
    """The bytes that sending each segment takes. Users hold part of the `split` ones: see `OrdinaryLink`."""

    wire: Indices
    split: Flags
    lacks: Flags
    rows_lacked: Indices
    seconds_a_byte: float
    delay: float


class OrdinaryLink:
    """Plays a timetable for one ordinary cache, at any rate.

    `missed` flags those of the requests `asked` that the cache misses. `wire` gives the bytes on the link
    for any payloads. Of the segments that are `split`, user k holds all rows but those marked in `lacks[k]`.
    """

    def __init__(
        self,
        timetable: Timetable,
        asked: Indices,
        missed: Flags,
        sizes: Indices,
        wire: Callable[[Indices], Indices],
        delay: float,
        split: Flags,
        lacks: Flags,
    ) -> None:
        self._timetable, self._sizes = timetable, sizes
        by_user = np.ascontiguousarray(lacks), lacks.sum(axis=1)
        self._costs = _Costs(wire(sizes).astype(np.int64), split, *by_user, 0.0, delay)
        # A cache that learns has a hit only once the miss that brought the segment in has been sent.
        self._brought_by = np.full(len(timetable.due), _IN_CACHE)
        by_segment = stable_order(timetable.segments[asked])
        requests, segments = asked[by_segment], timetable.segments[asked[by_segment]]
        last_miss = np.maximum.accumulate(np.where(missed[by_segment], np.arange(len(asked)), -1))
        is_brought = (last_miss >= 0) & (segments[last_miss] == segments)
        self._brought_by[requests[is_brought]] = requests[last_miss[is_brought]]
        self.mean_rate = timetable.mean_rate(sizes[timetable.segments] * (self._brought_by != _IN_CACHE))

    def play(self, rate: float, stop_at_stall: bool) -> Playout | None:
        """Feed the players at `rate` bits a second. With `stop_at_stall`, any stall gives None."""
        timetable, costs = self._timetable, self._costs._replace(seconds_a_byte=8 / rate)
        players = Players.at_start(timetable, self._brought_by == _IN_CACHE)
        starts, shares = np.empty((2, len(timetable.due)))
        segments = np.empty(len(timetable.due), np.int64)
        sent = _play(timetable, players, self._brought_by, costs, stop_at_stall, starts, segments, shares)
        if sent < 0:
            return None
        wire, payload = (np.rint(each[segments[:sent]] * shares[:sent]) for each in (costs.wire, self._sizes))
        return Playout(rate, players.arrives, starts[:sent], wire.astype(np.int64), payload.astype(np.int64))


@compiled
def _play(
    timetable: Timetable,
    players: Players,
    brought_by: Indices,
    costs: _Costs,
    stop_at_stall: bool,
    starts: Seconds,
    segments: Indices,
    shares: Seconds,
) -> int:
    """Note each transmission's start, its segment and the share of that sent. Returns their number, or -1."""
    viewings, buffer = len(timetable.begins), timetable.times.buffer
    audience = np.empty(viewings, np.int64)
    # The viewings that have begun, by their next deadline. An entry may be early, and is mended at the top.
    heap = [(0.0, viewing) for viewing in range(0)]
    now, begun, sent = 0.0, 0, 0
    while heap or begun < viewings:
        next_begins = timetable.begins[begun] if begun < viewings else np.inf
        if next_begins <= now + INSTANT:
            heapq.heappush(heap, (next_begins, begun))
            begun += 1
            continue
        if not heap or heap[0][0] - buffer > now + INSTANT:
            now = min(next_begins, heap[0][0] - buffer) if heap else next_begins
            continue
        deadline, viewing = heap[0]
        goes_on = catch_up(timetable, players, viewing, now)
        if stop_at_stall and players.stalled[viewing]:
            return -1
        request = players.next_missing[viewing]
        if not goes_on:
            heapq.heappop(heap)
        elif next_deadline(timetable, players, viewing) != deadline:
            heapq.heapreplace(heap, (next_deadline(timetable, players, viewing), viewing))
        elif players.arrives[brought_by[request]] != NOT_YET:
            players.arrives[request] = players.arrives[brought_by[request]]
        else:
            served = add_audience(timetable, players, request, now, audience, 0)
            segment = timetable.segments[request]
            share = _share_lacked(costs, timetable.users, audience, served) if costs.split[segment] else 1.0
            starts[sent], segments[sent], shares[sent] = now, segment, share
            sent += 1
            now += costs.wire[segment] * share * costs.seconds_a_byte
            for place in range(served):
                players.arrives[audience[place]] = now + costs.delay
    return sent


@compiled_inner
def _share_lacked(costs: _Costs, users: Indices, audience: Indices, served: int) -> float:
    """The share of the rows that at least one user lacks, among the first `served` requests of `audience`."""
    lacks, rows = costs.lacks, 0
    if served == 1:
        return float(costs.rows_lacked[users[audience[0]]] / lacks.shape[1])
    for row in range(lacks.shape[1]):
        for place in range(served):
            if lacks[users[audience[place]], row]:
                rows += 1
                break
    return float(rows / lacks.shape[1])
