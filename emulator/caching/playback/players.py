"""The viewers' players while a link feeds them. These rules are the same with coding and without.

1. A segment is due as the timetable says, plus all the time for which its viewing has stalled.
2. It may be sent from one buffer's length before that, once the viewing has begun and until it ends.
3. A segment that arrives late is a stall, and lengthens the viewing's stalled time by as much.
"""

from typing import NamedTuple

import numpy as np

from emulator.common.arrays import Flags, Indices, stable_order, starts_of
from emulator.search.compiled import compiled_inner
from emulator.workloads.video.films import Seconds
from emulator.workloads.video.timetable import INSTANT, Timetable

NOT_YET, CACHED = np.inf, -np.inf


class Players(NamedTuple):
    """How far every viewing has come: when each request's segment `arrives`, and the seconds `stalled`.

    `next_missing[v]` is the first request of viewing v that has not been sent. `by_film` lists the viewings
    film after film, and film n's run from `unfinished[n]` to before `film_stops[n]` there.
    """

    arrives: Seconds
    next_missing: Indices
    stalled: Seconds
    by_film: Indices
    unfinished: Indices
    film_stops: Indices

    @classmethod
    def at_start(cls, timetable: Timetable, cached: Flags) -> "Players":
        """The players before anything is sent. `cached` marks the requests that never need the link."""
        films = starts_of(np.bincount(timetable.films))
        progress = (
            np.where(cached, CACHED, NOT_YET),
            timetable.firsts[:-1].copy(),
            np.zeros(len(timetable.films)),
        )
        return cls(*progress, stable_order(timetable.films), films[:-1].copy(), films[1:])


class Playout(NamedTuple):
    """What a link of some `rate` did: when each request's segment arrived, and the sizes of what it sent.

    The i-th thing that it sent began at `starts[i]`, and took `wire[i]` bytes, `payload[i]` of them payload.
    """

    rate: float
    arrives: Seconds
    starts: Seconds
    wire: Indices
    payload: Indices

    @property
    def ends(self) -> Seconds:
        """When the link had finished sending each thing."""
        return self.starts + self.wire * (8 / self.rate)

    def bytes_sent_by(self, moments: Seconds) -> Seconds:
        """How many bytes had crossed the link at each of these moments."""
        times = np.column_stack([self.starts, self.ends]).ravel()
        return np.interp(moments, np.append(0, times), starts_of(self.wire).repeat(2)[:-1])


@compiled_inner
def catch_up(timetable: Timetable, players: Players, viewing: int, now: float) -> bool:
    """Move a viewing past the segments that were sent, adding any stalls. Say if it still needs the link."""
    request, stop = players.next_missing[viewing], timetable.firsts[viewing + 1]
    while request < stop and players.arrives[request] != NOT_YET:
        late = players.arrives[request] - timetable.due[request]
        if request < timetable.watched_stops[viewing] and late > players.stalled[viewing] + INSTANT:
            players.stalled[viewing] = late
        request += 1
    players.next_missing[viewing] = request
    has_ended = now > timetable.ends[viewing] + players.stalled[viewing] - INSTANT
    return bool(request < stop and (request < timetable.watched_stops[viewing] or not has_ended))


@compiled_inner
def next_deadline(timetable: Timetable, players: Players, viewing: int) -> float:
    """When a viewing's first missing segment is due."""
    return float(timetable.due[players.next_missing[viewing]] + players.stalled[viewing])


@compiled_inner
def add_audience(
    timetable: Timetable, players: Players, request: int, now: float, chosen: Indices, count: int
) -> int:
    """Append to `chosen` every request that this one's segment would serve if it were sent now.

    `chosen` has `count` entries before the call. Returns how many it has after.
    """
    asker = timetable.viewings[request]
    film, place_in_film = timetable.films[asker], request - timetable.firsts[asker]
    for place in range(players.unfinished[film], players.film_stops[film]):
        viewing = players.by_film[place]
        if timetable.begins[viewing] > now + INSTANT:
            break
        if not catch_up(timetable, players, viewing, now):
            players.unfinished[film] += place == players.unfinished[film]
            continue
        own = timetable.firsts[viewing] + place_in_film
        if own < timetable.firsts[viewing + 1] and players.arrives[own] == NOT_YET:
            # A player that is stalled right now has its later deadlines moving back.
            stalled = players.stalled[viewing] + max(now - next_deadline(timetable, players, viewing), 0.0)
            if timetable.due[own] + stalled - timetable.times.buffer <= now + INSTANT:
                chosen[count] = own
                count += 1
    return count
