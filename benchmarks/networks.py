"""The figures of docs/findings/networks.md. Give `loads` or `speed`.

loads   runs configs/studies/networks.yaml, and draws docs/figures/networks.png
speed   times each network at about 100 users, beside a shared-link run of as many processes and bytes
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import emulator
from emulator.reports.figures.style import figure_style, new_figure, render_figure, series_style

ROOT = Path(__file__).parents[1]
# The load of K users at M/N = t/K, with 2 caches a user or 2 antennas.
FORMULAS = {
    "d2d": ("Device to device, (K − t)/t", lambda K, t: (K - t) / t),
    "shared_link": ("Shared link, (K − t)/(t + 1)", lambda K, t: (K - t) / (t + 1)),
    "multi_antenna": ("Two antennas, (K − t)/(t + 2)", lambda K, t: (K - t) / np.minimum(t + 2, K)),
    "multi_access": ("Two caches a user, (K − 2t)/(t + 1)", lambda K, t: np.maximum(K - 2 * t, 0) / (t + 1)),
}
NHSDP = {"name": "nhsdp", "users": 99, "n": 2}
CASES = {
    "shared caches": {"name": "access_subsets", "caches": 15, "reach": 2, "t": 3},
    "shared caches, ring": {"name": "access_cyclic", "users": 100, "reach": 30, "t": 1},
    "device to device": {"name": "d2d", "base": NHSDP},
    "antennas, copies": {
        "name": "antenna_copies",
        "base": {"name": "nhsdp", "users": 25, "n": 2},
        "antennas": 4,
    },
    "antennas, MN": {"name": "antenna_mn", "users": 100, "t": 1, "antennas": 2},
}
PAIRS = 3


def loads():
    rows = emulator.sweep(ROOT / "configs/studies/networks.yaml")
    users = rows[0]["scheme.K"]
    with figure_style():
        figure, axes = new_figure(6.0, 4.0)
        for index, (topology, (label, formula)) in enumerate(FORMULAS.items()):
            own, style = [row for row in rows if row["scheme.topology"] == topology], series_style(index)
            memory, measured = ([row[key] for row in own] for key in ("scheme.memory_ratio", "load.measured"))
            if not all(row["ok"] for row in own) or not np.allclose(
                measured, formula(users, users * np.array(memory))
            ):
                sys.exit(f"{topology}: the measured loads {measured} are not the formula's")
            t = np.linspace(1, users, 200)
            axes.plot(t / users, formula(users, t), color=style["color"], linewidth=0.9)
            axes.plot(memory, measured, linestyle="", label=label, **style)
            print(topology, *(row["load.measured.exact"] for row in own), sep=" | ")
        axes.set(xlabel="Memory ratio M/N of one cache", ylabel="Load, in files", xlim=(0, 1), ylim=(0, None))
        axes.legend(title=f"K = {users}: formulas, and measured points")
    (ROOT / "docs/figures/networks.png").write_bytes(render_figure(figure, "png"))


def timed(settings):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.yaml").write_text(json.dumps(settings))
        began = time.monotonic()
        command = [sys.executable, "-m", "emulator", "run", "run.yaml", "--json"]
        result = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
        return time.monotonic() - began, result


def shared_link_like(result):
    """A shared-link run with as many processes, the same files, and about the same payload."""
    users = len(result["users"]) + len(result["caches"])
    front = emulator.plan(users, 1, max_subpacketization=max(result["scheme"]["F"], users))["front"]
    nearest = min(front, key=lambda point: abs(point["load_value"] - result["load"]["value"]))
    return nearest["scheme"]


def compare(name, settings, other_scheme):
    other = settings | {"scheme": other_scheme}
    pairs = [(timed(settings), timed(other)) for _ in range(PAIRS)]
    own, plain = (median(pair[side][0] for pair in pairs) for side in (0, 1))
    sizes = [f"{run['bytes'][key] / 1e6:,.0f}" for key in ("payload", "placement") for _, run in pairs[0]]
    times = [f"{each:.2f}" for each in (own, plain, own / plain)]
    print("", name, settings["library"]["files"], *sizes, *times, sep=" | ", flush=True)


def speed():
    for files in (4, 100):
        for name, scheme in CASES.items():
            settings = {"scheme": scheme, "library": {"files": files, "file_size": "1 MB"}}
            compare(name, settings, shared_link_like(emulator.run(settings, engine="count")))
            if scheme["name"] == "d2d":  # Its base places the same bytes, which the first run may not.
                compare(f"{name}, beside its base", settings, scheme["base"])


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in ("loads", "speed"):
        sys.exit(__doc__)
    globals()[sys.argv[1]]()
