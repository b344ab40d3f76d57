"""The tables of docs/findings/when-coding-pays.md: `python benchmarks/workloads.py [LOG WINDOW...]`.

With a log, each window such as "10 min" gives some rows, and all of them a grid. All counts are exact.
"""

import sys
from collections import Counter
from itertools import product
from pathlib import Path
from statistics import mean

import emulator

EXAMPLE_LOG = Path(__file__).parents[1] / "configs/access.log.gz"
LOG_SYSTEMS = ((9, "30%"), (9, "10%"), (25, "10%"))
LOG_GRID = ((5, 9), ("10%", "20%", "30%", "50%"))
ARRAY = {"schedule": "array"}


def advised(users: int, cache: str, limit: int = 2500, **settings: object) -> dict:
    return emulator.advise(settings, users=users, cache=cache, max_subpacketization=limit)["result"]


def gain(result: dict) -> str:
    return f"{result['gain']['link']:.2f}"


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


def log_tables(log: Path, windows: list[str]) -> None:
    row(
        "Users",
        "Cache",
        "Window",
        "Best ordinary cache",
        "Its bytes",
        "Advised",
        "Gain",
        "95% interval",
        "Verdict",
    )
    for (users, cache), window in product(LOG_SYSTEMS, windows):
        result = advised(users, cache, demands={"trace": log, "window": window})
        verdict, interval = result["verdict"], result["gain"]["interval"]
        sizes = (result["baseline_wire"][verdict["against"]], result["bytes"]["wire"])
        between = "{:.2f} to {:.2f}".format(*interval) if interval else "too few rounds"
        cells = (
            f"`{verdict['against']}`",
            *(f"{size / 1e6:.1f} MB" for size in sizes),
            gain(result),
            between,
        )
        row(users, cache, window, *cells, verdict["outcome"])
    for history in ("50%", "30%"):
        demands = {"trace": log, "history": history}
        results = [
            advised(users, cache, demands=demands | {"window": window}, delivery=ARRAY)
            for users, cache, window in product(*LOG_GRID, windows)
        ]
        gains = [result["gain"]["link"] for result in results]
        outcomes = Counter(result["verdict"]["outcome"] for result in results)
        print(
            f"History {history}, {len(gains)} settings: gain {min(gains):.2f} to {max(gains):.2f}, "
            f"mean {mean(gains):.2f}; {dict(outcomes)}"
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        log_tables(Path(sys.argv[1]), sys.argv[2:] or ["1 min"])
    else:
        zipf_table()
        window_table()
