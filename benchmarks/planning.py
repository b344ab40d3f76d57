"""How long `ccemu plan --json` takes, from start to exit. Exits with 1 if a case takes 3 s or more."""

import os
import subprocess
import sys
import time

LIMIT_SECONDS = 3
USERS = (100, 729, 2399, 2400, 2401)


def seconds_to_plan(users: int, limit: int) -> float:
    options = ["--users", str(users), "--memory", "1/3", "--max-subpacketization", str(limit), "--json"]
    began = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "emulator", "plan", *options], check=True, stdout=subprocess.DEVNULL
    )
    return time.monotonic() - began


def main() -> int:
    print("| K | F ≤ K + 1 | F ≤ 10^6 | F ≤ 10^12 |\n|---|---|---|---|")
    slowest = 0.0
    for users in USERS:
        times = [seconds_to_plan(users, limit) for limit in (users + 1, 10**6, 10**12)]
        slowest = max(slowest, *times)
        print(f"| {users} | {' | '.join(f'{seconds:.1f} s' for seconds in times)} |", flush=True)
    print(f"\nload average {os.getloadavg()[0]:.1f}")
    return int(slowest >= LIMIT_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
