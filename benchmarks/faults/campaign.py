"""Many random trials, and their tally."""

import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import count
from pathlib import Path

from benchmarks.faults.judging import KINDS, Problem, judge
from benchmarks.faults.performing import Outcome, perform
from benchmarks.faults.trials import NETWORKS, Trial, draw


def campaign(runs: int, first_seed: int, jobs: int, networks: Sequence[str] = NETWORKS) -> int:
    """Judge random trials until `runs` have got their signal, print a tally, and return the problem count."""
    tally, seeds, pending = _Tally(), count(first_seed), set()
    with ThreadPoolExecutor(jobs) as pool:
        while pending or tally.signalled < runs:
            while len(pending) < min(jobs, runs - tally.signalled):
                pending.add(pool.submit(_try, draw(next(seeds), networks)))
            try:
                done, pending = wait(pending, return_when=FIRST_COMPLETED)
            except KeyboardInterrupt:
                done, runs = set(), 0
            for future in done:
                tally.add(*future.result())
    print(f"Seeds {first_seed} to {next(seeds) - 1}\n{tally}")
    return tally.rows["Problems"].total()


def _try(trial: Trial) -> tuple[Trial, Outcome, list[Problem]]:
    folder = Path(tempfile.mkdtemp(prefix=f"trial-{trial.seed}-"))
    outcome = perform(trial, folder)
    if problems := judge(trial, outcome, folder):
        (folder / "errors.txt").write_text(f"{trial}\n{outcome.statuses}\n{outcome.errors}")
        print(f"Seed {trial.seed}, {trial.fault}: {problems}; see {folder}", file=sys.stderr)
    else:
        shutil.rmtree(folder)
    return trial, outcome, problems


class _Tally:
    def __init__(self) -> None:
        self.signalled = self.missed = 0
        self.rows = {name: Counter() for name in ("Experiment", "Signal", "Target", "Phase", "Status")}
        self.rows["Problems"] = Counter(dict.fromkeys(KINDS, 0))

    def add(self, trial: Trial, outcome: Outcome, problems: list[Problem]) -> None:
        self.rows["Problems"].update({kind for kind, _ in problems})
        if not outcome.victims:
            self.missed += 1
            return
        self.signalled += 1
        self.rows["Experiment"].update(trial.traits())
        self.rows["Signal"][trial.fault.name] += 1
        self.rows["Target"][trial.fault.target] += 1
        self.rows["Phase"][outcome.phase or "Starting"] += 1
        self.rows["Status"][str(outcome.statuses[0])] += 1
        if self.signalled % 50 == 0:
            print(f"{self.signalled} runs so far", file=sys.stderr)

    def __str__(self) -> str:
        lines = [f"{self.signalled} runs got their signal, and {self.missed} more were over before it"]
        for name, counts in self.rows.items():
            lines.append(f"{name}: " + ", ".join(f"{key} {number}" for key, number in counts.most_common()))
        return "\n".join(lines)
