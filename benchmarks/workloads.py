"""The tables of docs/workloads.md: `python benchmarks/workloads.py [LOG]`. All counts are exact."""

import sys
from itertools import product
from pathlib import Path
from statistics import mean

import emulator

EXAMPLE_LOG = Path(__file__).parents[1] / "configs/access.log.gz"
LOG_ROWS = ((9, "30%", "10 min"), (9, "10%", "10 min"), (9, "10%", "30 min"), (25, "10%", "1 min"))
LOG_GRID = ((5, 9), ("10%", "20%", "30%", "50%"), ("3 min", "10 min", "30 min"))
ARRAY = {"schedule": "array"}


def advised(users: int, cache: str, limit: int = 2500, **settings: object) -> dict:
    return emulator.advise(settings, users=users, cache=cache, max_subpacketization=limit)["result"]


def gain(result: dict) -> str:
    return f"{result['gain']['ordinary']:.2f}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def zipf_table() -> None:
    row("Users", *(f"Zipf {exponent}" for exponent in (0, 0.8, 1.2, 1.6)))
    for users in (4, 25, 100):
        library = {"files": 1000, "file_size": "1 MB"}
        results = (
            advised(users, "20%", 1000, library=library, demands={"zipf": s}) for s in (0, 0.8, 1.2, 1.6)
        )
        row(users, *map(gain, results))


def window_table() -> None:
    windows = ("1 s", "10 s", "1 min", "5 min", "30 min")
    row("Window", *windows)
    row("Gain", *(gain(advised(9, "25%", demands={"trace": EXAMPLE_LOG, "window": w})) for w in windows))


def log_tables(log: Path) -> None:
    row("Users", "Cache", "Window", "No cache", "LRU", "Popular", "Advised", "Gain")
    for users, cache, window in LOG_ROWS:
        result = advised(users, cache, demands={"trace": log, "window": window})
        sizes = (
            *(result["baselines"][name] for name in ("none", "lru", "popular")),
            result["bytes"]["payload"],
        )
        row(users, cache, window, *(f"{size:,}" for size in sizes), gain(result))
    for history in ("50%", "30%"):
        demands = {"trace": log, "history": history}
        gains = [
            advised(users, cache, demands=demands | {"window": window}, delivery=ARRAY)["gain"]["ordinary"]
            for users, cache, window in product(*LOG_GRID)
        ]
        print(
            f"History {history}, {len(gains)} settings: gain {min(gains):.2f} to {max(gains):.2f}, "
            f"mean {mean(gains):.2f}, below 0.99 in {sum(each < 0.99 for each in gains)}"
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        log_tables(Path(sys.argv[1]))
    else:
        zipf_table()
        window_table()
