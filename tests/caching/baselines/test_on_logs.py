"""A log's rounds and baselines, against the rules written out one request at a time."""

import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import emulator

SCHEME = {"name": "mn", "users": 3, "t": 1}
REQUEST = st.tuples(st.integers(0, 50), st.integers(0, 6), st.integers(0, 9), st.integers(1, 90))


def by_hand(lines, window, percent, room):
    """Each line is (second, client, object, size)."""
    lines, sizes, clients = sorted(lines, key=lambda line: line[0]), {}, {}
    for _, client, name, size in lines:
        sizes[name] = max(sizes.get(name, 0), size)
        clients.setdefault(client, len(clients) % 3)
    split, popular, free = len(lines) * percent // 100, set(), room
    for name, _ in Counter(line[2] for line in lines[:split]).most_common():
        if sizes[name] <= free:
            popular.add(name)
            free -= sizes[name]
    recent, wanters, missed = defaultdict(list), defaultdict(set), set()
    for place, (second, client, name, _) in enumerate(lines):
        item, cache = ((second - lines[0][0]) // window, name), recent[clients[client]]
        if place >= split:
            wanters[item].add(clients[client])
            if name not in cache:
                missed.add(item)
        if sizes[name] <= room:
            cache[:] = [other for other in cache if other != name] + [name]
            while sum(sizes[other] for other in cache) > room:
                cache.pop(0)
    return sizes, wanters, popular, missed


@settings(max_examples=100)
@given(
    st.lists(REQUEST, min_size=1, max_size=60),
    st.integers(1, 30),
    st.sampled_from([0, 30, 50, 90]),
    st.integers(0, 400),
)
def test_every_baseline(lines, window, percent, room):
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        rows = (f"{1_700_000_000 + at},c{client},/o{name},{size}\n" for at, client, name, size in lines)
        log.write_text("time,client,url,bytes\n" + "".join(rows))
        result = emulator.run(
            scheme=SCHEME,
            demands={"trace": str(log), "window": f"{window} s", "history": f"{percent}%"},
            cache={"policy": "tiered", "size": room},
            engine="count",
        )
    sizes, wanters, popular, missed = by_hand(lines, window, percent, room)
    whole, coded = (
        {int(result["library"]["names"][file][2:]) for file in result["library"][tier]}
        for tier in ("whole", "coded")
    )

    def lacking(name, users):
        """In this array, user k holds the k-th third of a coded file."""
        packet, (user, *others) = -(-sizes[name] // 3), users
        held = len(range(sizes[name])[user * packet :][:packet]) * (name in coded and not others)
        return 0 if name in whole else sizes[name] - held

    assert len(result["rounds"]) == len({number for number, _ in wanters})
    assert {name: result["baselines"][name] for name in ("none", "uncoded", "popular", "lru")} == {
        "none": sum(sizes[name] for _, name in wanters),
        "uncoded": sum(lacking(name, users) for (_, name), users in wanters.items()),
        "popular": sum(sizes[name] for _, name in wanters if name not in popular),
        "lru": sum(sizes[name] for _, name in missed),
    }
    held = sum(sizes[name] for name in whole) + sum(-(-sizes[name] // 3) for name in coded)
    assert result["users"][0]["cache_bytes"] == held <= room


def test_the_same_caches_uncoded_send_the_rows_that_any_wanter_lacks():
    result = emulator.run(
        scheme={"name": "mn", "users": 9, "t": 4},
        library={"files": 3, "file_size": 1260},
        demands=[0, 0, 1, 1, 1, 2, [], [], []],
        cache={"policy": "coded"},
        engine="count",
    )
    # Of 126 rows, two users share C(7, 2), three share C(6, 1), and one holds C(8, 3).
    assert result["baselines"]["uncoded"] == 10 * (3 * 126 - 21 - 6 - 56)
