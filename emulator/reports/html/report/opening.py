"""What a report opens with: the verdict of its run, or those of a sweep's best and worst points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from emulator.common.units import counted, name_users
from emulator.reports.html.report.counts import Counts
from emulator.reports.html.report.intervals import figures
from emulator.reports.html.report.measures import Measures
from emulator.reports.html.report.saved import Group, Saved
from emulator.results.verdict import SURVIVES, answer_in_a_word, survives

_SLOW = 1.25
_WORTH_NAMING = 0.01
# Each window of a log has a caveat of its own. results.csv has them all.
_MOST_CAVEATS = 6


@dataclass(frozen=True)
class Opening:
    """The answer to "does the gain survive?", the colour that it is shown in, and the sentences below it."""

    tone: Literal["good", "mixed", "bad", "none"]
    answer: str
    reasons: list[str]


def opening_of(saved: Saved) -> Opening:
    """Each point of a sweep is represented by its median repeat. Points that use no coding are left out."""
    if saved.run and not saved.run.ok:
        return Opening(
            "bad", "The run failed.", [saved.run.error or "No reason was saved.", *_dropped(saved.run)]
        )
    if not saved.groups:
        return Opening("none", "Nothing was measured.", ["No run of this sweep has succeeded."])
    points = sorted(saved.groups, key=lambda group: _gain(_median_run(group)))
    sending = [group for group in points if _median_run(group).counts.gain.link is not None]
    coded = [group for group in sending if _uses_coding(_median_run(group))]
    reasons = list(_best_and_worst(coded or sending or points, named=bool(saved.axes)))
    if not coded:
        why = "Even in theory, no transmission here serves more than one user."
        reasons += [why if sending else "The caches held all that was asked for.", *_caveats(saved)]
        return Opening("none", "There is no coding gain to keep.", reasons)
    verdicts = [_median_run(group).verdict for group in coded]
    if len(coded) > 1:
        reasons.append(
            f"Coding keeps at least {SURVIVES:.0%} of its gain in theory at "
            f"{sum(map(survives, verdicts)) or 'none'} of the {len(coded)} points."
        )
    least = min(coded, key=lambda group: _median_run(group).verdict["kept"] or 0)
    if not (cache := _median_run(least).counts.cache) or cache.coded_files:
        subject = least.label if saved.axes else "The scheme"
        reasons.append(f"{'Least kept: ' * (len(coded) > 1)}{subject} has {_account(_median_run(least))}")
    answer = answer_in_a_word(verdicts)
    tone: Literal["good", "mixed", "bad"] = (
        "good" if answer == "Yes." else "bad" if answer == "No." else "mixed"
    )
    return Opening(tone, answer, [*reasons, *_caveats(saved)])


def _uses_coding(run: Measures) -> bool:
    """A scheme with no gain in theory can still win, by XORing its repairs."""
    return run.counts.gain.ideal > 1 or run.verdict["outcome"] == "better"


def _gain(run: Measures) -> float:
    """A run that had to send nothing has no gain, and counts as a tie."""
    return 1 if run.counts.gain.link is None else run.counts.gain.link


def _median_run(group: Group) -> Measures:
    return sorted(group.runs, key=_gain)[(len(group.runs) - 1) // 2]


def _best_and_worst(points: list[Group], named: bool) -> Iterator[str]:
    """The verdict of the one point, or of the best and the worst. `points` are in rising order of gain."""
    runs, shown = [_median_run(group) for group in points], {"At": points[0]}
    if len(points) > 1:
        better = sum(run.verdict["outcome"] == "better" for run in runs)
        gains = dict.fromkeys(figures(_gain(run)) for run in (runs[0], runs[-1]))
        yield (
            f"Coding beats the best ordinary cache at {better or 'none'} of the {len(points)} points "
            f"compared. With all that the link carried counted, its gain is {' to '.join(gains)}."
        )
        if len(gains) > 1:
            shown = {"Best, at": points[-1], "Worst, at": points[0]}
    for heading, group in shown.items():
        verdict, varies = _median_run(group).verdict, len(set(map(_gain, group.runs))) > 1
        if named:
            where = f"{heading} {group.label}{', in its median repeat' * varies}"
            yield f"{where}: {verdict['sentence']} {verdict['cost']}"
        else:
            yield from ("In the median repeat: " * varies + verdict["sentence"], verdict["cost"])


def _account(run: Measures) -> str:
    _, *overheads = run.byte_parts.items()
    largest, size = max(overheads, key=lambda part: part[1])
    share, verdict = size / run.counts.bytes.wire, run.verdict
    left = f"it keeps {verdict['kept']:.1%}" if verdict["outcome"] == "better" else "no gain is left"
    return (
        f"a gain of {figures(run.counts.gain.ideal)} in theory, and of {figures(_gain(run))} "
        f"over an ordinary cache once all that the link carries is counted, so {left}."
    ) + f" Its largest overhead is {largest.lower()}, at {share:.1%} of the bytes." * (share >= _WORTH_NAMING)


def _caveats(saved: Saved) -> Iterator[str]:
    runs = [run for group in saved.groups for run in group.runs]

    def some(count: int) -> str:
        return (
            f"{count} of the {len(runs)} runs"
            if count < len(runs)
            else "Every run"
            if count > 1
            else "This run"
        )

    caveats = [caveat for run in runs for caveat in run.verdict["caveats"]]
    for caveat in list(dict.fromkeys(caveats))[:_MOST_CAVEATS]:
        times = caveats.count(caveat)
        yield caveat if times == len(runs) else f"In {times} of the {len(runs)} runs: {caveat}"
    if only_counted := sum(run.counts.counted for run in runs):
        yield f"{some(only_counted)} only counted the bytes: no process ran, and nothing was sent or decoded."
    if slow := sum((run.delivery_seconds or 0) > _SLOW * (run.link_seconds or math.inf) for run in runs):
        yield (
            f"{some(slow)} took over {_SLOW:g} times what the link needs to deliver the bytes, so this "
            "machine or the waits for repair set the pace. The answer here is about bytes."
        )
    if saved.failures:
        yield f"This leaves out {len(saved.failures)} of the runs, which failed or were refused."


def _dropped(run: Counts) -> Iterator[str]:
    if gone := {user for drop in run.dropped for user in drop.users}:
        decoded = sum(bool(user.decoded) for user in run.users)
        yield (
            f"It went on without {name_users(gone)}, and ran {counted(run.rounds.count, 'round')} in all. "
            f"Of the other users, {decoded} of {len(run.users) - len(gone)} decoded."
        )
