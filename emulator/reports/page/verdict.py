"""The answer to "does the gain survive?"."""

import math
from dataclasses import dataclass
from typing import Literal

from emulator.reports.page.intervals import figures
from emulator.reports.page.saved import Group, Saved

# The share of its gain that a scheme must keep on the wire for a plain yes.
SURVIVES = 0.9
_SLOW = 1.25


@dataclass(frozen=True)
class Verdict:
    tone: Literal["good", "mixed", "bad", "none"]
    answer: str
    reasons: list[str]


def judge(saved: Saved) -> Verdict:
    """From the mean of each point whose theory promises a gain."""
    if saved.run and not saved.run.ok:
        return Verdict("bad", "The run failed.", [saved.run.error or "No reason was saved."])
    if not saved.groups:
        return Verdict("none", "Nothing was measured.", ["No run of this sweep has succeeded."])
    coded = [group for group in saved.groups if group.mean("theory_gain") > 1]
    if not coded:
        reason = "Even in theory, no transmission here serves more than one user."
        return Verdict("none", "There is no coding gain to keep.", [reason])
    coded.sort(key=lambda group: group.mean("kept"))
    whole = sum(group.mean("kept") >= SURVIVES and group.mean("wire_gain") > 1 for group in coded)
    lost = sum(group.mean("wire_gain") <= 1 for group in coded)
    if len(coded) == 1:
        reasons = [f"{coded[0].label if saved.axes else 'The scheme'} has {_account(coded[0])}"]
    else:
        reasons = [
            f"At least {SURVIVES:.0%} of the gain is left on the wire at {whole or 'none'} of the "
            f"{len(coded)} coded points. "
            + (f"At {lost}, there is no gain left at all." if lost else "All keep some gain."),
            f"Most kept: {coded[-1].label} has {_account(coded[-1])}",
            f"Least kept: {coded[0].label} has {_account(coded[0])}",
        ]
    runs = [run for group in saved.groups for run in group.runs]
    if slow := sum(run.delivery_seconds > _SLOW * (run.link_seconds or math.inf) for run in runs):
        which = f"In {slow} of the {len(runs)} runs, delivery" if len(runs) > 1 else "Delivery"
        reasons.append(
            f"{which} took over {_SLOW:g} times what the link needs for the bytes, so this machine or the "
            "waits for repair set the pace. The answer here is about bytes."
        )
    if saved.failures:
        reasons.append(f"This leaves out {len(saved.failures)} of the runs, which failed or were refused.")
    if whole == len(coded):
        return Verdict("good", "Yes.", reasons)
    if lost == len(coded):
        return Verdict("bad", "No.", reasons)
    return Verdict("mixed", "Not everywhere." if lost else "In part.", reasons)


def _account(group: Group) -> str:
    overheads = group.mean_parts("overheads")
    largest = max(overheads, key=overheads.__getitem__)
    share = overheads[largest] / group.mean("wire_load")
    return (
        f"a gain of {figures(group.mean('theory_gain'))} in theory and {group.estimate('wire_gain')} on the "
        f"wire, so it keeps {group.mean('kept'):.1%}."
    ) + f" Its largest overhead is {largest}, at {share:.1%} of the bytes." * (share >= 0.001)
