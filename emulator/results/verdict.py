"""Every gain, and the verdict on whether coding beat an ordinary cache. All front ends show only these.

| Gain       | Bytes without coding                         | Divided by                          |
|------------|----------------------------------------------|-------------------------------------|
| `link`     | The least baseline, with headers and repairs | All that the link carried           |
| `ordinary` | The least baseline's payload                 | The payload, demands and schedule   |
| `wire`     | The payload of the same caches uncoded       | All that the link carried           |
| `measured` | `load.uncoded`                               | The measured load                   |
| `theory`   | K(1 - Z/F)                                   | S/F                                 |
| `ideal`    | `theory`, or what the schedule promised where that is more                         |

The verdict goes by `link`.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

import numpy as np

from emulator.caching.baselines import POLICIES
from emulator.common.arrays import Indices
from emulator.common.units import counted, format_duration, format_size
from emulator.pda.parameters import Parameters
from emulator.results import fields
from emulator.results.result import Result
from emulator.settings.network import LinkSettings

# Each baseline as a sentence names it. Results of format 1 have no baselines, and are given `equal_shares`.
BASELINE_TITLES = {name: policy.title for name, policy in POLICIES.items()} | {
    "uncoded": "the same caches without coding",
    "equal_shares": "caching the same share of every file",
}
# Within this of 1, a gain is a tie however sure it is.
TIE = 0.01
# The share of its ideal gain that a scheme must keep for a plain yes.
SURVIVES = 0.9
FEWEST_ROUNDS, FEWEST_REQUESTS = 10, 100
_RESAMPLES, _MOST_BLOCKS = 1000, 100


class Evidence(NamedTuple):
    """What an engine knows beyond a result's totals, and the verdict needs in order to state its weight.

    `wire` has the bytes on the link in each round, and `baseline_wire` the same for each baseline.
    """

    wire: Indices
    baseline_wire: Mapping[str, Indices]
    requests: int
    demands_are_random: bool
    repairs_left_out: bool


def add_verdict(result: Result, evidence: Evidence) -> None:
    """Fill in `baseline_wire`, `gain` and `verdict` from the rest of a new result."""
    result["baseline_wire"] = {name: int(wire.sum()) for name, wire in evidence.baseline_wire.items()}
    result["gain"] = gain = _gains(result)
    rounds, warning = len(evidence.wire), ""
    if evidence.demands_are_random and gain["link"] is not None:
        if rounds >= FEWEST_ROUNDS:
            gain["interval"] = _interval(gain["link"], evidence, result["seed"])
        if rounds < FEWEST_ROUNDS or evidence.requests < FEWEST_REQUESTS:
            few = "rounds" if rounds < FEWEST_ROUNDS else "requests"
            amount = f"{counted(evidence.requests, 'request')} in {counted(rounds, 'round')}"
            warning = f"There are too few {few} to tell ({amount}). On these alone: "
    result["verdict"] = _verdict(result, warning, list(_caveats(result, evidence)))


def with_verdict(saved: Mapping[str, Any], link: LinkSettings | None = None) -> Result:
    """A saved result with today's gains and verdict. One of an earlier format gets them from its totals.

    Such a result does not say what headers and repairs would cost a baseline, so `link` is needed for that.
    """
    if "verdict" in saved:
        return cast(Result, saved)
    result = cast(Result, dict(saved))
    scheme = result["scheme"]
    payloads = saved.get("baselines") or {
        "equal_shares": result["bytes"]["direct"] * (1 - scheme["Z"] / scheme["F"])
    }
    cost_of_a_byte = link.frame_size / (link.frame_size - link.header_size) if link else 1.0
    if link and result["bytes"]["repairs"]:
        cost_of_a_byte /= 1 - float(np.mean(link.losses(scheme["K"])))
    result["baseline_wire"] = {name: round(size * cost_of_a_byte) for name, size in payloads.items()}
    result["gain"] = _gains(result)
    lacks = "the shared caches among its baselines" if "baselines" in saved else "baselines"
    caveat = f"An earlier release saved this without {lacks}, so another ordinary cache may do better."
    result["verdict"] = _verdict(result, "", [caveat])
    return result


def _gains(result: Result) -> fields.Gain:
    """All but the interval. A run that failed or sent nothing has only the gains of theory."""
    scheme, sent, load = result["scheme"], result["bytes"], result["load"]
    theory = Parameters(scheme["K"], scheme["F"], scheme["Z"], scheme["S"]).gain
    uncoded_load, expected_load = Fraction(load["uncoded"]), Fraction(load["expected"])
    gain = fields.Gain(
        theory=str(theory),
        measured=None,
        ordinary=None,
        link=None,
        interval=None,
        wire=None,
        ideal=float(max(theory, uncoded_load / expected_load if expected_load else 0)),
    )
    if result["ok"]:
        gain["wire"] = _uncoded_payload(result) / sent["wire"]
    if result["ok"] and sent["payload"]:
        gain["measured"] = str(uncoded_load / Fraction(load["measured"]))
        gain["link"] = min(result["baseline_wire"].values()) / sent["wire"]
        if baselines := result.get("baselines"):
            gain["ordinary"] = min(baselines.values()) / (
                sent["payload"] + sent["demands"] + sent["schedule"]
            )
    return gain


def _uncoded_payload(result: Result) -> float:
    """What the same caches need without coding. Format 1 knows only what serving each user alone needs."""
    if baselines := result.get("baselines"):
        return baselines["uncoded"]
    sent, rounds = result["bytes"], len(result["rounds"])
    padded = Fraction(result["load"]["uncoded"]) * result["scheme"]["F"] * sent["packet"] * rounds
    return float(padded * (1 - Fraction(sent["padding"], max(sent["payload"], 1))))


def gains_as_costs_add_up(result: Result) -> tuple[float, float]:
    """The gain over the same caches uncoded with the payload alone, and with all but the repairs."""
    sent, uncoded = result["bytes"], _uncoded_payload(result)
    return uncoded / sent["payload"], uncoded / (sent["wire"] - sent["repairs"])


def _interval(gain: float, evidence: Evidence, seed: int) -> list[float]:
    """A 95% interval for `gain.link`, from drawing blocks of consecutive rounds with replacement.

    Neighbouring rounds of a log resemble each other, so they stay together. The least baseline is chosen
    anew in each draw.
    """
    rounds = len(evidence.wire)
    blocks = min(max(round(rounds ** (2 / 3)), FEWEST_ROUNDS), _MOST_BLOCKS)
    by_round = np.column_stack([evidence.wire, *evidence.baseline_wire.values()]).astype(float)
    by_block = np.add.reduceat(by_round, np.arange(blocks) * rounds // blocks)
    # With few blocks, plain resampling is too sure of itself. Drawing three fewer widens the interval by
    # about as much as Student's t does.
    drawn = np.random.default_rng(seed).integers(blocks, size=(blocks - 3, _RESAMPLES))
    totals = by_block[drawn].sum(axis=0)
    gains = np.sort(totals[:, 1:].min(axis=1) / totals[:, 0])
    tail = _RESAMPLES // 40
    return [min(float(gains[tail]), gain), max(float(gains[-1 - tail]), gain)]


def _outcome(gain: fields.Gain) -> fields.Outcome:
    link, interval = gain["link"], gain["interval"]
    if link is None or abs(link - 1) <= TIE or (interval and interval[0] <= 1 <= interval[1]):
        return "same"
    return "better" if link > 1 else "worse"


def _verdict(result: Result, warning: str, caveats: list[str]) -> fields.Verdict | None:
    if not result["ok"]:
        return None
    gain, sent, baselines = result["gain"], result["bytes"], result["baseline_wire"]
    outcome = _outcome(gain)
    against = min((name for name in BASELINE_TITLES if name in baselines), key=baselines.__getitem__)
    cost = f"Filling the caches takes {format_size(sent['placement'])}, once"
    if outcome == "better":
        rounds = -(-sent["placement"] * len(result["rounds"]) // (baselines[against] - sent["wire"]))
        cost += f": as much as coding saves in {counted(rounds, 'round')}"
    return fields.Verdict(
        outcome=outcome,
        against=against,
        kept=None if gain["link"] is None else gain["link"] / gain["ideal"],
        sentence=warning + _sentence(result, outcome, against),
        caveats=caveats,
        cost=f"{cost}.",
    )


def _sentence(result: Result, outcome: fields.Outcome, against: str) -> str:
    gain, interval = result["gain"]["link"], result["gain"]["interval"]
    if gain is None:
        return "No file had to be sent, as with an ordinary cache."
    sent, least = format_size(result["bytes"]["wire"]), format_size(result["baseline_wire"][against])
    sends = f"sends {sent}, against {least} for {BASELINE_TITLES[against]}"
    if outcome == "better":
        sentence = f"Coding beats an ordinary cache by a factor of {gain:.3g}: it {sends}."
    else:
        how_good = "better" if outcome == "worse" else "as good"
        uncoded = ", so nothing is coded" * ("cache" in result and not result["cache"]["coded_files"])
        sentence = f"An ordinary cache is {how_good} here{uncoded}: this {sends} (gain {gain:.3g})."
    if interval:
        tie = ", which holds 1, so it is a tie" * (interval[0] <= 1 <= interval[1])
        sentence += f" The 95% interval is {interval[0]:.3g} to {interval[1]:.3g}{tie}."
    return sentence


def _caveats(result: Result, evidence: Evidence) -> Iterator[str]:
    if not evidence.demands_are_random:
        yield "The demands were fixed, so both sides knew them in advance."
    if evidence.repairs_left_out:
        yield "Repairs of lost frames were not counted on either side, and they can change the answer."
    elif result["bytes"]["repairs"]:
        yield (
            "The ordinary cache is charged a plain repeat for each lost frame, though it could XOR them too."
        )
    if trace := result["trace"]:
        longest, mean = trace["longest_wait"], trace["mean_wait"]
        if longest is None or mean is None:
            yield (
                f"Each request must wait for the end of its round of {trace['window']}; the log has no times."
            )
        else:
            yield (
                f"Requests must wait up to {format_duration(longest)} for the end of their round, and "
                f"{format_duration(mean)} on average."
            )


def in_full(verdict: fields.Verdict) -> str:
    """The verdict's sentence followed by its caveats, as one text."""
    return " ".join([verdict["sentence"], *verdict["caveats"]])


def survives(verdict: fields.Verdict) -> bool:
    """Whether coding won, and kept most of the gain that theory promises."""
    return verdict["outcome"] == "better" and (verdict["kept"] or 0) >= SURVIVES


def answer_in_a_word(verdicts: Sequence[fields.Verdict]) -> fields.Answer:
    """Whether the gain survives, over the verdicts of a run or of a sweep's points."""
    wins = sum(verdict["outcome"] == "better" for verdict in verdicts)
    if wins < len(verdicts):
        return "Not everywhere." if wins else "No."
    return "Yes." if all(map(survives, verdicts)) else "In part."
