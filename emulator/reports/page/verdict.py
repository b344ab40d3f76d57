"""The answer to "does the gain survive?", against the best ordinary cache and all that the link carried."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from emulator.common.units import name_users
from emulator.reports.page.counts import Counts
from emulator.reports.page.intervals import figures
from emulator.reports.page.measures import Measures
from emulator.reports.page.saved import Group, Saved

# The share of its gain that a scheme must keep for a plain yes.
SURVIVES = 0.9
_SLOW = 1.25
_WORTH_NAMING = 0.01


@dataclass(frozen=True)
class Verdict:
    tone: Literal["good", "mixed", "bad", "none"]
    answer: str
    reasons: list[str]


def judge(saved: Saved) -> Verdict:
    """From the mean of each point that sent something and whose theory promises a gain."""
    if saved.run and not saved.run.ok:
        return Verdict(
            "bad", "The run failed.", [saved.run.error or "No reason was saved.", *_dropped(saved.run)]
        )
    if not saved.groups:
        return Verdict("none", "Nothing was measured.", ["No run of this sweep has succeeded."])
    sending = [group for group in saved.groups if group.estimate("net_gain")]
    coded = [group for group in sending if group.mean("theory_gain") > 1]
    reasons = list(_against_ordinary(coded or sending or saved.groups, named=bool(saved.axes)))
    if not coded:
        why = "Even in theory, no transmission here serves more than one user."
        reasons += [why if sending else "The caches held all that was asked for.", *_caveats(saved)]
        return Verdict("none", "There is no coding gain to keep.", reasons)
    whole = sum(group.mean("kept") >= SURVIVES and not _is_lost(group) for group in coded)
    lost = sum(map(_is_lost, coded))
    least = min(coded, key=lambda group: group.mean("kept"))
    if len(coded) > 1:
        reasons.append(
            f"Against an ordinary cache, and counting all that the link carries, {whole or 'none'} of the "
            f"{len(coded)} coded points keep at least {SURVIVES:.0%} of their gain in theory. "
            + (f"At {lost} of the {len(coded)}, no gain is left at all." if lost else "All keep some gain.")
        )
    if _codes_any_file(least):
        subject = least.label if saved.axes else "The scheme"
        reasons.append(f"{'Least kept: ' * (len(coded) > 1)}{subject} has {_account(least)}")
    reasons += _caveats(saved)
    if whole == len(coded):
        return Verdict("good", "Yes.", reasons)
    if lost == len(coded):
        return Verdict("bad", "No.", reasons)
    return Verdict("mixed", "Not everywhere." if lost else "In part.", reasons)


def _codes_any_file(group: Group) -> bool:
    return any(not run.counts.cache or run.counts.cache.coded_files for run in group.runs)


def _is_lost(group: Group) -> bool:
    typical = _median_run(group)
    return group.mean("net_gain") <= 1 or bool(
        typical and typical.ordinary and typical.ordinary.outcome != "better"
    )


def _rank(run: Measures) -> float:
    """A run that sent nothing has no gain: it is a tie unless the ordinary caches had to send something."""
    if run.ordinary_gain is None:
        return math.inf if run.ordinary_bytes else 1
    return run.ordinary_gain


def _median_run(group: Group) -> Measures | None:
    """Among those with baselines."""
    runs = sorted((run for run in group.runs if run.ordinary), key=_rank)
    return runs[(len(runs) - 1) // 2] if runs else None


def _against_ordinary(groups: list[Group], named: bool) -> Iterator[str]:
    """The sentences of the one point, or of the best and the worst."""
    medians = [(group, run, run.ordinary) for group in groups if (run := _median_run(group)) and run.ordinary]
    medians.sort(key=lambda median: _rank(median[1]))
    shown = {"At": medians[0]} if medians else {}
    if len(medians) > 1:
        better = sum(verdict.outcome == "better" for _, _, verdict in medians)
        gains = dict.fromkeys(figures(_rank(run)) for _, run, _ in (medians[0], medians[-1]))
        yield (
            f"Coding beats the best ordinary cache at {better or 'none'} of the {len(medians)} points "
            "compared. With padding counted, and before headers and repairs, its gain over that cache is "
            f"{' to '.join(gains)}."
        )
        if len(gains) > 1:
            shown = {"Best, at": medians[-1], "Worst, at": medians[0]}
    for heading, (group, _, verdict) in shown.items():
        varies = len({run.ordinary_gain for run in group.runs if run.ordinary}) > 1
        if named:
            where = f"{heading} {group.label}{', in its median repeat' * varies}"
            yield f"{where}: {verdict.sentence} {verdict.cost}"
        else:
            yield from ("In the median repeat: " * varies + verdict.sentence, verdict.cost)


def _account(group: Group) -> str:
    _, *overheads = (parts := group.mean_parts("byte_parts")).items()
    largest, size = max(overheads, key=lambda part: part[1])
    share = size / sum(parts.values())
    left = "no gain is left" if _is_lost(group) else f"it keeps {group.mean('kept'):.1%}"
    return (
        f"a gain of {figures(group.mean('theory_gain'))} in theory, and of {group.estimate('net_gain')} "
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

    if counted := sum(run.counts.counted for run in runs):
        yield f"{some(counted)} only counted the bytes: no process ran, and nothing was sent or decoded."
    if older := sum(run.counts.baselines is None for run in runs):
        yield (
            f"{some(older)} came from a release without baselines, so the ordinary cache there holds "
            "the same share of every file. A cache of popular or recent files may do better."
        )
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
            f"It went on without {name_users(gone)}, and ran {run.rounds.count:,} rounds in all. "
            f"Of the other users, {decoded} of {len(run.users) - len(gone)} decoded."
        )
