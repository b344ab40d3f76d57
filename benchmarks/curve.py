"""What CURVE costs: `serve` and one `join` over loopback tcp, with and without keys.

Run `python benchmarks/curve.py`.
"""

import json
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from emulator.experiments.bench.workloads import WORKLOADS

CCEMU = [sys.executable, "-m", "emulator"]
PHASES = ("start", "placement", "delivery")
REPEATS = 3


def phases(folder: str, users: int, curve: bool) -> dict[str, float]:
    """The seconds of each phase of `run.yaml` in `folder`, by `serve` and `join`, with or without CURVE."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    serve = [*CCEMU, "serve", "run.yaml", "--listen", address, "--json"]
    join = [*CCEMU, "join", address, "--users", str(users)]
    if curve:
        serve += ["--keys", "keys/server"]
        join += ["--keys", "keys/client-0"]
    with subprocess.Popen(serve, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        server.stderr.readline()  # It prints its first line once it listens.
        subprocess.run(join, cwd=folder, check=True, capture_output=True)
        return json.loads(server.communicate()[0])["seconds"]


def main() -> None:
    """Print each phase's median time with and without CURVE, for three workloads."""
    print(
        "| Workload | " + " | ".join(f"{phase}: plain, CURVE" for phase in PHASES) + " |\n" + "|---" * 4 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*CCEMU, "keys", "keys"], cwd=folder, check=True, capture_output=True)
        for name in ("bulk", "paper", "crowd"):
            Path(folder, "run.yaml").write_text(json.dumps(WORKLOADS[name].settings()))
            pairs = [
                [phases(folder, WORKLOADS[name].users, curve) for curve in (False, True)]
                for _ in range(REPEATS)
            ]
            cells = [
                ", ".join(f"{median(pair[side][phase] for pair in pairs):.2f} s" for side in (0, 1))
                for phase in PHASES
            ]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
