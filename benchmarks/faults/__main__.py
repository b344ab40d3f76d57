"""Signals for the processes of real runs, on Linux. Run `python -m benchmarks.faults` in the checkout.

`campaign` judges many small random runs, and `reaction` times a large one. A problem gives status 1.
"""

import argparse
import os
import signal
import sys
from pathlib import Path

from benchmarks.faults.campaign import campaign
from benchmarks.faults.reaction import reaction
from benchmarks.faults.trials import NETWORKS


def main() -> int:
    """Run the subcommand, and return 1 if it found a problem."""
    parser = argparse.ArgumentParser("python -m benchmarks.faults", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    many = commands.add_parser("campaign")
    many.add_argument("--runs", type=int, default=1000)
    many.add_argument("--seed", type=int, default=0, help="the first trial's; the others count up from it")
    many.add_argument("--jobs", type=int, default=4, help="trials at once")
    many.add_argument("--networks", nargs="+", choices=NETWORKS, default=NETWORKS)
    commands.add_parser("reaction").add_argument("--users", type=int, default=2401)
    options = parser.parse_args()
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(Path(__file__).parents[2])}
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Trials under way must still be cleared away.
    if options.command == "reaction":
        return bool(reaction(options.users))
    return bool(campaign(options.runs, options.seed, options.jobs, options.networks))


sys.exit(main())
