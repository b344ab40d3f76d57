"""The rules of playback, written out again from the manual, with none of the emulator's code."""

import math

SEGMENT, STARTUP, BUFFER = 4, 8, 32


def begin_of(viewing):
    return math.ceil(viewing["start"] / SEGMENT) * SEGMENT


def lateness_of_rounds(result, cells, segments_a_film, rate):
    """How late each watched segment is, if a padded run's rounds cross a link of this rate.

    Each round starts when the result says, or when the link is free. A user has its segment once the last
    XOR in its column has passed.
    """
    packet, arrivals, free = result["bytes"]["packet"], {}, 0.0
    for start, each in zip(result["playback"]["round_starts"], result["rounds"], strict=True):
        asked = [own if isinstance(own, list) else [own] for own in each["demands"]]
        lengths = [
            packet * max(len(asked[user]) for row in cells for user, cell in enumerate(row) if cell == symbol)
            for symbol in range(result["scheme"]["S"])
        ]
        assert sum(lengths) == each["payload"]
        start = max(start, free)
        for user, own in enumerate(asked):
            still_to_come = sum(lengths[max(row[user] for row in cells) + 1 :])
            for segment in own:
                arrival = start + 8 * (each["wire"] - still_to_come) / rate
                arrivals.setdefault((user, segment), []).append((start, arrival))
        free = start + 8 * each["wire"] / rate
    late = []
    for viewing in result["playback"]["viewings"]:
        for j in range(viewing["segments"]):
            due = begin_of(viewing) + STARTUP + j * SEGMENT
            sendings = arrivals[viewing["user"], viewing["file"] * segments_a_film + j]
            allowed = max(begin_of(viewing), due - BUFFER) - 1e-5
            late.append(min(arrival for start, arrival in sendings if start >= allowed) - due)
    return late


def ordinary_stalls(viewings, segments_a_film, is_cached, seconds_a_segment):
    """The stalls and stalled seconds of a fixed cache whose misses go earliest deadline first."""
    players = [
        {"film": each["file"], "begin": begin_of(each), "watched": each["segments"], "stalled": 0.0}
        | {"missing": [j for j in range(segments_a_film) if not is_cached(each["file"], j)], "have": {}}
        for each in viewings
    ]

    def due(player, j):
        return player["begin"] + STARTUP + j * SEGMENT + player["stalled"]

    def is_playing(player):
        return player["missing"] and (
            player["missing"][0] < player["watched"] or now < due(player, player["watched"])
        )

    now, stalls = 0.0, 0
    while live := [player for player in players if is_playing(player)]:
        opens = [max(player["begin"], due(player, player["missing"][0]) - BUFFER) for player in live]
        if min(opens) > now + 1e-9:
            now = min(opens)
            continue
        ready = [player for player, at in zip(live, opens, strict=True) if at <= now + 1e-9]
        first = min(ready, key=lambda player: due(player, player["missing"][0]))
        film, j = first["film"], first["missing"][0]
        for player in ready:
            waiting = max(now - due(player, player["missing"][0]), 0)
            if (
                player["film"] == film
                and j in player["missing"]
                and due(player, j) + waiting - BUFFER <= now + 1e-9
            ):
                player["have"].setdefault(j, now + seconds_a_segment)
            while player["missing"] and player["missing"][0] in player["have"]:
                played = player["missing"].pop(0)
                late = player["have"][played] - due(player, played)
                if played < player["watched"] and late > 1e-6:
                    stalls, player["stalled"] = stalls + 1, player["stalled"] + late
        now += seconds_a_segment
    return stalls, sum(player["stalled"] for player in players)
