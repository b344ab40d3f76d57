"""How long after a fault the last process of a large run is gone."""

import tempfile
from pathlib import Path
from signal import SIGINT, SIGKILL, SIGTERM

from benchmarks.faults.performing import perform
from benchmarks.faults.trials import Fault, Trial

LIMIT_SECONDS = 5.0
_PHASES = {"While users start": "Waiting", "In placement": "Filling", "In delivery": "Broadcasting"}
_FAULTS = {
    "Ctrl-C": (SIGINT, "launcher"),
    "SIGTERM": (SIGTERM, "launcher"),
    "SIGKILL of the launcher": (SIGKILL, "launcher"),
    "A user dies": (SIGKILL, "user"),
}


def reaction(users: int) -> int:
    """Print how long a run of `users` takes to end after each fault, and return how many were too slow."""
    settings = {
        "scheme": {"name": "nhsdp", "users": users, "n": 4},
        "library": {"files": 2, "file_size": 16 * users},
    }
    print(f"| Fault | {' | '.join(_PHASES)} |\n|---|--:|--:|--:|")
    slow = 0
    for name, (signal, target) in _FAULTS.items():
        cells = []
        for phase in _PHASES.values():
            with tempfile.TemporaryDirectory() as folder:
                outcome = perform(Trial(0, settings, Fault(signal, target, phase, delay=1)), Path(folder))
            cells.append(f"{outcome.reaction:.2f} s" if outcome.victims else "over by then")
            slow += outcome.reaction > LIMIT_SECONDS
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return slow
