"""The figures of docs/findings/video.md. Give `rates`, `viewers` or `speed`.

rates     the least rates of five systems, as means over ten seeds
viewers   how many viewers a link carries, with coding and without; it draws docs/figures/viewers.png
speed     the time and memory of `advise`, for 4 h of viewing and for 40 h
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import numpy as np

import emulator
from emulator.reports.figures.style import figure_style, new_figure, render_figure, series_style

BITRATE = 4e6
# Users, films, Zipf exponent, busy share and cache.
SYSTEMS = [
    (25, 100, 0.8, "70%", "20%"),
    (50, 100, 0.8, "70%", "20%"),
    (50, 100, 0.8, "30%", "20%"),
    (50, 100, 1.2, "70%", "20%"),
    (100, 200, 0.6, "70%", "25%"),
]
CASES = {
    "Zipf 0.8, busy 70%, cache 20%": (100, 0.8, "70%", "20%"),
    "busy 15%": (100, 0.8, "15%", "20%"),
    "Zipf 1.6": (100, 1.6, "70%", "20%"),
    "cache 2%": (100, 0.8, "70%", "2%"),
}
SEATS = (5, 10, 25, 50, 75, 100, 150)
LINKS = (20e6, 40e6, 80e6)


def settings(films, zipf, busy, cache, duration="4 h"):
    return {
        "library": {"files": films, "file_size": "1.8 GB"},
        "playback": {"bitrate": f"{BITRATE} bit/s"},
        "demands": {"zipf": zipf, "busy": busy, "duration": duration},
        "cache": {"size": cache},
    }


def advised(system, seed):
    """The advised scheme's rate, the popular cache's and the best ordinary cache's, and what was advised."""
    users, *workload = system
    result = emulator.advise(settings(*workload), users=users, max_subpacketization=1000, seed=seed)
    rates, scheme = dict(result["result"]["playback"]["rate"]), result["result"]["scheme"]
    schedule = result["settings"].get("delivery", {}).get("schedule", "array")
    coded = rates.pop("coded")
    return coded, rates["popular"], min(rates.values()), f"F = {scheme['F']}, {schedule}"


def over_seeds(systems, seeds):
    with ProcessPoolExecutor() as pool:
        pending = [[pool.submit(advised, system, seed) for seed in range(1, seeds + 1)] for system in systems]
        for answers in pending:
            yield list(zip(*(answer.result() for answer in answers), strict=True))


def rates():
    for system, (coded, popular, best, choices) in zip(SYSTEMS, over_seeds(SYSTEMS, 10), strict=True):
        streams = [f"{fmean(each) / BITRATE:.1f}" for each in (popular, best, coded)]
        gains = np.divide(popular, coded)
        spread = f"{fmean(popular) / fmean(coded):.2f} | {gains.min():.2f} to {gains.max():.2f}"
        print("", *system, *streams, spread, sorted(set(choices)), sep=" | ", flush=True)


def viewers():
    with figure_style():
        figure, _ = new_figure(7.5, 5.6)
        figure.clear()
        panels = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
        for axes, (name, workload) in zip(panels, CASES.items(), strict=True):
            answers = list(over_seeds([(seats, *workload) for seats in SEATS], 3))
            for index, (side, column) in enumerate(
                {"coding, as advised": 0, "best ordinary cache": 2}.items()
            ):
                needs = np.array([fmean(each[column]) for each in answers])
                axes.plot(needs / 1e6, SEATS, label=side, **series_style(index))
                carried = np.interp(LINKS, np.maximum.accumulate(needs), SEATS, left=0, right=np.inf)
                print(
                    name, side, np.round(needs / 1e6, 1), "seats:", np.floor(carried), sep=" | ", flush=True
                )
            axes.set(title=name, xlim=(0, 160), ylim=(0, 155))
        figure.supxlabel("Link rate (Mbit/s)", size=9)
        figure.supylabel("Seats carried with no stall", size=9)
        panels[0].legend(loc="lower right")
    (Path(__file__).parents[1] / "docs/figures/viewers.png").write_bytes(render_figure(figure, "png"))


def speed():
    users, *workload = SYSTEMS[-1]
    for duration in ("4 h", "40 h"):
        with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
            json.dump(settings(*workload, duration), file)
            file.flush()
            command = [sys.executable, "-m", "emulator", "advise", file.name, "--users", str(users)]
            began = time.monotonic()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - began
            print(f"{duration}: status {status}, {seconds:.1f} s, {usage.ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in ("rates", "viewers", "speed"):
        sys.exit(__doc__)
    globals()[sys.argv[1]]()
