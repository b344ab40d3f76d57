"""Delivery time on a link that is the bottleneck, beside wire bytes / rate + delay.

Run `python benchmarks/link.py`. It exits with 1 if a time is more than 5% from the model's.
"""

import sys
from statistics import median

import emulator

CODED = {"name": "nhsdp", "users": 25, "n": 2}
SCHEMES = {"nhsdp": CODED, "uncoded": {"name": "uncoded", "base": CODED}}
LINKS = [(5, 0.05, 250_000), (20, 0.005, 1_000_000)]  # Mbit/s, seconds of delay, bytes a file.
REPEATS = 3


def main() -> int:
    """Print measured and modelled delivery times. Returns 1 if a run fails or they differ by over 5%."""
    print("| Link | File | Scheme | Model, s | Measured, s | Excess | Times NHSDP's |\n" + "|---" * 7 + "|")
    worst = 0.0
    for megabits, delay, file_size in LINKS:
        times = {}
        for name, scheme in SCHEMES.items():
            link = {"rate": f"{megabits} Mbit/s", "delay": f"{delay} s"}
            runs = [
                emulator.run(scheme=scheme, library={"file_size": file_size}, link=link)
                for _ in range(REPEATS)
            ]
            if not all(run["ok"] for run in runs):
                return 1
            model = runs[0]["bytes"]["wire"] * 8 / (megabits * 1e6) + delay
            times[name] = median(run["seconds"]["delivery"] for run in runs)
            excess = times[name] / model - 1
            worst = max(worst, abs(excess))
            print(
                f"| {megabits} Mbit/s, {delay * 1000:g} ms | {file_size // 1000} kB | {name} | {model:.3f} | "
                f"{times[name]:.3f} | {excess:.1%} | {times[name] / times['nhsdp']:.2f} |",
                flush=True,
            )
    return int(worst > 0.05)


if __name__ == "__main__":
    sys.exit(main())
