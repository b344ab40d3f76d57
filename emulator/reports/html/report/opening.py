"""What a report opens with: the verdict of its run, or those of a sweep's best and worst points."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from emulator.common.units import counted, name_users
from emulator.reports.html.report.measures import RepeatGroup, RunMeasures, format_number
from emulator.reports.html.report.saved import SavedRuns
from emulator.results.result import Result
from emulator.results.verdict import SURVIVES, gain_survives, overall_answer

_SLOW = 1.25
_WORTH_NAMING = 0.01
# Each window of a log has a caveat of its own. results.csv has them all.
_MOST_CAVEATS = 6


class Opening(NamedTuple):
    """The top of a report: whether the measured gain is near the theory's, in what colour, and why."""

    tone: str  # A class in page.css: good, mixed, bad or none.
    answer: str
    reasons: list[str]


def opening_of(saved: SavedRuns) -> Opening:
    """Answer whether a saved run or sweep gains nearly what theory promises, and give the reasons.

    Each point of a sweep is represented by its median repeat. Points that use no coding are left out.
    """
    if saved.run and not saved.run["ok"]:
        cause = saved.run["error"] or "No reason was saved."
        return Opening("bad", "The run failed.", [cause, *_dropped(saved.run)])
    if not saved.groups:
        return Opening("none", "Nothing was measured.", ["No run of this sweep has succeeded."])
    points = sorted(saved.groups, key=lambda group: _gain(_median_run(group)))
    sending = [group for group in points if _median_run(group).deciding_gain is not None]
    coded = [group for group in sending if _uses_coding(_median_run(group))]
    reasons = list(_best_and_worst(coded or sending or points, named=bool(saved.axes)))
    if not coded:
        why = "Even in theory, no transmission here serves more than one user."
        reasons += [why if sending else "The caches held all that was asked for.", *_caveats(saved)]
        return Opening("none", "There is no coding gain to keep.", reasons)
    verdicts = [_median_run(group).verdict for group in coded]
    if len(coded) > 1:
        surviving = f"{sum(map(gain_survives, verdicts)) or 'none'} of the {len(coded)} points"
        reasons.append(f"Coding keeps at least {SURVIVES:.0%} of its gain in theory at {surviving}.")
    least = min(coded, key=lambda group: _median_run(group).verdict["kept"] or 0)
    if _median_run(least).result["cache"]["coded_files"]:
        heading = "Least kept: " if len(coded) > 1 else ""
        subject = least.label if saved.axes else "The scheme"
        reasons.append(f"{heading}{subject} has {_gain_and_overhead(_median_run(least))}")
    answer = overall_answer(verdicts)
    return Opening({"Yes.": "good", "No.": "bad"}.get(answer, "mixed"), answer, [*reasons, *_caveats(saved)])


def _uses_coding(run: RunMeasures) -> bool:
    """Whether a run has a gain in theory, or wins without one by XORing its repairs."""
    return run.result["gain"]["ideal"] > 1 or run.verdict["outcome"] == "better"


def _gain(run: RunMeasures) -> float:
    """The gain over the best ordinary cache. A run that had to send nothing counts as a tie."""
    return 1 if run.deciding_gain is None else run.deciding_gain


def _median_run(group: RepeatGroup) -> RunMeasures:
    return sorted(group.runs, key=_gain)[(len(group.runs) - 1) // 2]


def _best_and_worst(points: list[RepeatGroup], named: bool) -> Iterator[str]:
    """The verdict of the one point, or of the best and the worst. `points` are in rising order of gain."""
    runs, shown = [_median_run(group) for group in points], {"At": points[0]}
    if len(points) > 1:
        better = sum(run.verdict["outcome"] == "better" for run in runs)
        gains = dict.fromkeys(format_number(_gain(run)) for run in (runs[0], runs[-1]))
        yield (
            f"Coding beats the best ordinary cache at {better or 'none'} of the {len(points)} points "
            f"compared. With all that the link carried counted, its gain is {' to '.join(gains)}."
        )
        if len(gains) > 1:
            shown = {"Best, at": points[-1], "Worst, at": points[0]}
    for heading, group in shown.items():
        verdict, varies = _median_run(group).verdict, len(set(map(_gain, group.runs))) > 1
        if named:
            where = f"{heading} {group.label}{', in its median repeat' if varies else ''}"
            yield f"{where}: {verdict['sentence']} {verdict['cost']}"
        else:
            yield ("In the median repeat: " if varies else "") + verdict["sentence"]
            yield verdict["cost"]


def _gain_and_overhead(run: RunMeasures) -> str:
    """The end of a sentence on how much of its gain in theory a run keeps, and its largest overhead."""
    _, *overheads = run.byte_parts.items()
    largest, size = max(overheads, key=lambda part: part[1])
    share, verdict = size / run.result["bytes"]["wire"], run.verdict
    left = f"it keeps {verdict['kept']:.1%}" if verdict["outcome"] == "better" else "no gain is left"
    overhead = f" Its largest overhead is {largest.lower()}, at {share:.1%} of the bytes."
    ideal, kept = format_number(run.result["gain"]["ideal"]), format_number(_gain(run))
    return (
        f"a gain of {ideal} in theory, and of {kept} over an ordinary cache once all that the link "
        f"carries is counted, so {left}."
    ) + (overhead if share >= _WORTH_NAMING else "")


def _caveats(saved: SavedRuns) -> Iterator[str]:
    runs = [run for group in saved.groups for run in group.runs]

    def some(count: int) -> str:
        if count < len(runs):
            return f"{count} of the {len(runs)} runs"
        return "Every run" if count > 1 else "This run"

    caveats = Counter(caveat for run in runs for caveat in run.verdict["caveats"])
    for caveat, times in list(caveats.items())[:_MOST_CAVEATS]:
        yield caveat if times == len(runs) else f"In {times} of the {len(runs)} runs: {caveat}"
    if only_counted := sum(run.counted for run in runs):
        yield f"{some(only_counted)} only counted the bytes: no process ran, and nothing was sent or decoded."
    if slow := sum(one.row["seconds.delivery"] > _SLOW * due for one in runs if (due := one.link_seconds)):
        yield (
            f"{some(slow)} took over {_SLOW:g} times what the link needs to deliver the bytes, so this "
            "machine or the waits for repair set the pace. The answer here is about bytes."
        )
    if saved.failures:
        yield f"This leaves out {len(saved.failures)} of the runs, which failed or were refused."


def _dropped(result: Result) -> Iterator[str]:
    if gone := {user for drop in result["dropped"] for user in drop["users"]}:
        decoded = sum(bool(user["decoded"]) for user in result["users"])
        rounds, others = counted(len(result["rounds"]), "round"), len(result["users"]) - len(gone)
        yield (
            f"It went on without {name_users(gone)}, and ran {rounds} in all. "
            f"Of the other users, {decoded} of {others} decoded."
        )
