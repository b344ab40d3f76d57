"""Whether coding beat an ordinary cache, in plain words."""

from typing import Literal, NamedTuple, cast

from emulator.common.units import format_size
from emulator.results.result import Result

ORDINARY = {
    "popular": "caching the most popular files",
    "lru": "an LRU cache",
    "uncoded": "the same caches without coding",
    "none": "having no cache",
}
# Within this of 1, a gain is a tie.
_TIE = 0.01


class Verdict(NamedTuple):
    """`sentence` gives the answer, and `cost` what filling the caches takes."""

    outcome: Literal["better", "same", "worse"]
    sentence: str
    cost: str


def best_ordinary(result: Result) -> tuple[str, int]:
    """The least baseline and its bytes. Of equals, the most usual is named."""
    baselines = cast(dict[str, int], result["baselines"])
    return min(((name, baselines[name]) for name in ORDINARY), key=lambda pair: pair[1])


def bytes_sent(result: Result) -> int:
    """What coding is charged: padding is in the payload, and headers are left out on both sides."""
    counts = result["bytes"]
    return counts["payload"] + counts["demands"] + counts["schedule"]


def against_ordinary(result: Result) -> Verdict | None:
    """None for a run that failed, and for a format that has no baselines."""
    if not result["ok"] or "baselines" not in result:
        return None
    (name, least), gain, sent = best_ordinary(result), result["gain"]["ordinary"], bytes_sent(result)
    against = f"{format_size(sent)}, against {format_size(least)} for {ORDINARY[name]}"
    cost = f"Filling the caches takes {format_size(result['bytes']['placement'])}, once"
    if gain is None:
        rest = (
            f", where {ORDINARY[name]} needs {format_size(least)}" if least else ", as with an ordinary cache"
        )
        return Verdict("better" if least else "same", f"No file had to be sent{rest}.", f"{cost}.")
    if not result["cache"]["coded_files"] and least >= result["bytes"]["payload"]:
        needs = f"{ORDINARY[name]} needs {format_size(least)}"
        return Verdict(
            "same", f"An ordinary cache is as good here, so nothing is coded: {needs}.", f"{cost}."
        )
    if gain < 1 - _TIE:
        return Verdict(
            "worse", f"An ordinary cache is better here: this sends {against} (gain {gain:.3g}).", f"{cost}."
        )
    if gain <= 1 + _TIE:
        return Verdict(
            "same", f"An ordinary cache is as good here: this sends {against} (gain {gain:.3g}).", f"{cost}."
        )
    sentence = f"Coding beats an ordinary cache by a factor of {gain:.3g}: it sends {against}."
    rounds = -(-result["bytes"]["placement"] * len(result["rounds"]) // (least - sent))
    return Verdict(
        "better", sentence, f"{cost}: as much as coding saves in {rounds:,} round{'s' * (rounds != 1)}."
    )
