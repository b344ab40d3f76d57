"""What went wrong in a trial. Kept files are compared with the originals, whatever the run says of them."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from signal import SIGKILL, SIGSTOP
from typing import Any

from benchmarks.faults.performing import EARLIER_RESULT, Outcome
from benchmarks.faults.trials import PHASES, Trial
from emulator.results.staging import Staging

KINDS = ("wrong file", "hang", "traceback", "half-written result", "leftover", "wrong outcome")
_CRASH = re.compile(
    r"Traceback|Fatal Python|Exception|Assertion|Task was destroyed|\w+Error|\w+Warning|warning:"
)
_INTERRUPTED = 130
Problem = tuple[str, str]


def judge(trial: Trial, outcome: Outcome, folder: Path) -> list[Problem]:
    """The problems in a finished trial, if any, each as one of `KINDS` and its details."""
    return [*_judge_processes(trial, outcome, folder), *_judge_output(trial, outcome, folder)]


def _judge_processes(trial: Trial, outcome: Outcome, folder: Path) -> Iterator[Problem]:
    if None in outcome.statuses:
        yield "hang", f"the statuses are {outcome.statuses}"
    if crash := _CRASH.search(outcome.errors):
        yield "traceback", crash[0]
    if outcome.leftovers:
        yield "leftover", f"processes {outcome.leftovers}"
    if not {-SIGKILL, None} & set(outcome.statuses) and (left := list((folder / "tmp").iterdir())):
        yield "leftover", f"temporary files {[path.name for path in left]}"
    fault, allowed = trial.fault, {0, None}
    if outcome.victims and not fault.is_brief:
        allowed.add(1)
        if fault.target in ("launcher", "host", "all") and fault.signal != SIGSTOP:
            allowed.add(-SIGKILL if fault.signal == SIGKILL else _INTERRUPTED)
    if fault.signal == SIGSTOP and not fault.is_brief:
        allowed.add(1)  # The short timeout may also run out by itself.
    if not set(outcome.statuses) <= allowed:
        yield "wrong outcome", f"the statuses are {outcome.statuses}"


def _judge_output(trial: Trial, outcome: Outcome, folder: Path) -> Iterator[Problem]:
    out, status = folder / "out", outcome.statuses[0]
    if status == -SIGKILL and not (out / "result.json").exists():
        Staging.recover(out, "result.json")  # As the next run into this folder does.
    saved = {str(path.relative_to(out)): path.read_bytes() for path in out.rglob("*") if path.is_file()}
    if status in (-SIGKILL, None):
        saved = {name: data for name, data in saved.items() if not name.startswith(".unfinished-")}
    elif drafts := list(out.glob(".*")):
        yield "half-written result", f"{drafts[0].name} is left"
    if saved == (EARLIER_RESULT if trial.replaces_a_result else {}):
        if status == 0 or (status == 1 and PHASES[1] in outcome.errors):  # A run that begins has a result.
            yield "half-written result", f"status {status}, and nothing was saved"
        return
    try:
        result = json.loads(saved.pop("result.json"))
        is_ok, settings = result["ok"], saved.pop("config.yaml").decode()
    except (KeyError, ValueError) as error:
        yield "half-written result", f"{error!r} among {sorted(saved)}"
        return
    if f"seed: {trial.settings['seed']}\n" not in settings:
        yield "half-written result", "config.yaml is not this run's"
    if status in (0, 1) and is_ok != (status == 0):
        yield "wrong outcome", f"status {status}, and ok is {is_ok}"
    yield from _judge_copies(trial, result, saved, folder / "library")
    yield from _judge_survivors(trial, outcome, result)


def _judge_copies(
    trial: Trial, result: dict[str, Any], copies: dict[str, bytes], library: Path
) -> Iterator[Problem]:
    listed = trial.settings["demands"]
    rounds = [listed] if isinstance(listed, list) else [each["demands"] for each in result["rounds"]]
    wanted = {
        f"decoded/{user}/{file}": (user, file)
        for demands in rounds
        for user, files in enumerate(demands)
        for file in (files if isinstance(files, list) else [files])
    }
    for name, data in copies.items():
        if name not in wanted or data != (library / str(wanted[name][1])).read_bytes():
            yield "wrong file", name
    if result["ok"] and (missing := sorted(wanted.keys() - copies.keys())):
        yield "half-written result", f"{missing} are missing"
    if result["ok"] and len(result["rounds"]) != trial.settings["rounds"]:
        yield "half-written result", f"it has {len(result['rounds'])} rounds"


def _judge_survivors(trial: Trial, outcome: Outcome, result: dict[str, Any]) -> Iterator[Problem]:
    delivering = PHASES.index(outcome.phase) >= PHASES.index("Broadcasting")
    goes_on = delivering and trial.settings["network"].get("on_failure") == "continue"
    if goes_on and trial.fault.target == "user" and trial.fault.signal != SIGSTOP:
        others = [user for user in result["users"] if user["pid"] not in (None, *outcome.victims)]
        if failed := [user["user"] for user in others if not user["decoded"]]:
            yield "wrong outcome", f"users {failed} were not hit, and did not finish"
