"""Write configs/access.log.gz: two made-up hours of a site that serves short clips, in Common Log Format."""

import gzip
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

CLIPS, CLIENTS, REQUESTS, SECONDS, ZIPF = 150, 60, 4000, 7200, 0.7


def main() -> None:
    """Write the example log. The seed is fixed, so the file is the same every time."""
    random, opening = np.random.default_rng(1), datetime(2025, 3, 1, 18, tzinfo=UTC)
    weights = random.permutation(np.arange(1, CLIPS + 1) ** -ZIPF)
    sizes = random.lognormal(np.log(60_000), 0.4, CLIPS).astype(int)
    lines = []
    for second in np.sort(random.integers(SECONDS, size=REQUESTS)):
        clip, client = random.choice(CLIPS, p=weights / weights.sum()), random.integers(CLIENTS) + 1
        reply = "304 -" if random.random() < 0.03 else f"200 {sizes[clip]}"
        when = f"{opening + timedelta(seconds=int(second)):%d/%b/%Y:%H:%M:%S %z}"
        lines.append(f'192.0.2.{client} - - [{when}] "GET /clips/{clip:03}.webm HTTP/1.1" {reply}\n')
    target = Path(__file__).parents[1] / "configs/access.log.gz"
    target.write_bytes(gzip.compress("".join(lines).encode(), mtime=0))


if __name__ == "__main__":
    main()
