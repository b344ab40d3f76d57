"""Every gain, and the verdict on whether coding beat an ordinary cache. All front ends show only these.

| Gain       | Without coding                               | Divided by                          |
|------------|----------------------------------------------|-------------------------------------|
| `link`     | The least baseline, with headers and repairs | All that the link carried           |
| `rate`     | The least rate that any baseline plays at    | The least rate that coding plays at |
| `ordinary` | The least baseline's payload                 | The payload, demands and schedule   |
| `wire`     | The payload of the same caches uncoded       | All that the link carried           |
| `measured` | `load.uncoded`                               | The measured load                   |
| `theory`   | K(1 - Z/F)                                   | S/F                                 |
| `ideal`    | `theory`, or what the schedule promised where that is more, over the antennas      |

The verdict goes by `link`, and with playback by `rate`.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from emulator.caching.baselines import POLICIES
from emulator.common.arrays import Indices
from emulator.common.units import counted, format_duration, format_rate, format_share, format_size
from emulator.pda.parameters import Parameters
from emulator.results import fields
from emulator.results.result import Result, is_papers_model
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
_MOST_OF_A_LOG = 0.5
_RESAMPLES, _MOST_BLOCKS = 1000, 100
_MOST_REPEATS_OF_A_FRAME = 10_000


class Evidence(NamedTuple):
    """What a verdict needs beyond a result's totals, in order to say how sure it is.

    `wire` has the bytes on the link in each round, and `baseline_wire` the same for each baseline.
    """

    wire: Indices
    baseline_wire: Mapping[str, Indices]
    requests: int
    demands_are_random: bool
    repairs_left_out: bool


def add_verdict(result: Result, evidence: Evidence) -> None:
    """Compare a new result's bytes with the ordinary caches', and fill in its gains and its verdict."""
    result["baseline_wire"] = {name: int(wire.sum()) for name, wire in evidence.baseline_wire.items()}
    result["gain"] = gain = _gains(result)
    rounds, warning = len(evidence.wire), ""
    if evidence.demands_are_random and gain["link"] is not None and not result["playback"]:
        if rounds >= FEWEST_ROUNDS:
            gain["interval"] = _interval(gain["link"], evidence, result["seed"])
        if rounds < FEWEST_ROUNDS or evidence.requests < FEWEST_REQUESTS:
            few = "rounds" if rounds < FEWEST_ROUNDS else "requests"
            amount = f"{counted(evidence.requests, 'request')} in {counted(rounds, 'round')}"
            warning = f"There are too few {few} to tell ({amount}). On these alone: "
    if (trace := result["trace"]) and (share := trace["kept_share"]) is not None and share < _MOST_OF_A_LOG:
        warning = f"This speaks for only {format_share(share)} of the log's bytes. {warning}"
    result["verdict"] = _verdict(result, warning, list(_caveats(result, evidence)))


def add_verdict_from_totals(result: Result, link: LinkSettings | None) -> None:
    """Fill in `baseline_wire`, `gain` and `verdict` for a result of an earlier format, which had none."""
    scheme = result["scheme"]
    payloads: Mapping[str, float] = result["baselines"] or {
        "equal_shares": result["bytes"]["direct"] * (1 - scheme["Z"] / scheme["F"])
    }
    cost_of_a_byte = link.frame_size / (link.frame_size - link.header_size) if link else 1.0
    if link and result["bytes"]["repairs"]:
        cost_of_a_byte /= 1 - float(np.mean(link.losses(scheme["K"])))
    result["baseline_wire"] = {name: round(size * cost_of_a_byte) for name, size in payloads.items()}
    result["gain"] = _gains(result)
    lacks = "the shared caches among its baselines" if result["baselines"] else "baselines"
    caveat = f"An earlier release saved this without {lacks}, so another ordinary cache may do better."
    result["verdict"] = _verdict(result, "", [caveat])


def _gains(result: Result) -> fields.Gains:
    """Every gain but the interval. A run that failed or sent nothing has only the gains of theory."""
    scheme, sent, load = result["scheme"], result["bytes"], result["load"]
    theory = Parameters(scheme["K"], scheme["F"], scheme["Z"], scheme["S"]).gain
    uncoded_load, expected_load = Fraction(load["uncoded"]), Fraction(load["expected"])
    gain = fields.Gains(
        theory=str(theory),
        measured=None,
        ordinary=None,
        link=None,
        interval=None,
        rate=None,
        wire=None,
        ideal=float(max(theory, uncoded_load / expected_load if expected_load else 0)) / scheme["antennas"],
    )
    if result["ok"]:
        gain["wire"] = _uncoded_payload(result) / sent["wire"]
    if result["ok"] and sent["payload"]:
        gain["measured"] = str(uncoded_load / Fraction(load["measured"]))
        gain["link"] = min(result["baseline_wire"].values()) / sent["wire"]
        if result["baselines"]:
            coded_bytes = sent["payload"] + sent["demands"] + sent["schedule"]
            gain["ordinary"] = min(result["baselines"].values()) / coded_bytes
    if result["ok"] and (playback := result["playback"]) and (rates := playback["rate"])["coded"]:
        gain["rate"] = rates[least_baseline(rates)] / rates["coded"]
    return gain


def deciding_gain(result: Result) -> float | None:
    """The gain that the verdict goes by: `gain.rate` with playback, and otherwise `gain.link`."""
    return result["gain"]["rate"] if result["playback"] else result["gain"]["link"]


def least_baseline(amounts: Mapping[str, float]) -> str:
    """The name of the baseline that needs least, given each one's bytes or rate. Of equals, the first."""
    return min((name for name in BASELINE_TITLES if name in amounts), key=amounts.__getitem__)


def _uncoded_payload(result: Result) -> float:
    """What the same caches need without coding. Format 1 knows only what serving each user alone needs."""
    if result["baselines"]:
        return result["baselines"]["uncoded"]
    sent, rounds = result["bytes"], len(result["rounds"])
    padded = Fraction(result["load"]["uncoded"]) * result["scheme"]["F"] * sent["packet"] * rounds
    return float(padded * (1 - Fraction(sent["padding"], max(sent["payload"], 1))))


def gains_as_costs_add_up(result: Result) -> tuple[float, float]:
    """Two gains over the same caches uncoded: counting the payload alone, and counting all but repairs."""
    sent, uncoded = result["bytes"], _uncoded_payload(result)
    return uncoded / sent["payload"], uncoded / (sent["wire"] - sent["repairs"])


def gain_with_plain_repair(result: Result, link: LinkSettings | None) -> float | None:
    """The gain that theory expects if each lost frame is repeated until all its g users have it.

    It is None outside that theory: the paper's model and schedule, sent with one rate of independent losses.
    """
    if not link or link.repair != "plain" or link.burst or not isinstance(link.loss, Fraction):
        return None
    if result["engine"] == "count" or not is_papers_model(result) or link.loss == 1:
        return None
    if result["load"]["expected"] != result["load"]["theory"] or not result["scheme"]["S"]:
        return None
    if link.packed and result["bytes"]["packet"] % (link.frame_size - link.header_size):
        return None  # A frame that spans two packets has more than g users.
    # A frame is sent more than j times unless each of its users heard one of the first j.
    g, still_lacking = result["gain"]["ideal"], float(link.loss) ** np.arange(_MOST_REPEATS_OF_A_FRAME)
    return g / float(np.sum(1 - (1 - still_lacking) ** g))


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


def _outcome(gain: float | None, interval: list[float] | None) -> fields.Outcome:
    if gain is None or abs(gain - 1) <= TIE or (interval and interval[0] <= 1 <= interval[1]):
        return "same"
    return "better" if gain > 1 else "worse"


def _verdict(result: Result, warning: str, caveats: list[str]) -> fields.Verdict | None:
    if not result["ok"]:
        return None
    gain, sent, baselines = deciding_gain(result), result["bytes"], result["baseline_wire"]
    outcome, playback = _outcome(gain, result["gain"]["interval"]), result["playback"]
    against = least_baseline(playback["rate"] if playback else baselines)
    cost = f"Filling the caches takes {format_size(sent['placement'])}, once"
    if outcome == "better" and not playback:
        rounds = -(-sent["placement"] * len(result["rounds"]) // (baselines[against] - sent["wire"]))
        cost += f": as much as coding saves in {counted(rounds, 'round')}"
    return fields.Verdict(
        outcome=outcome,
        against=against,
        kept=None if gain is None else gain / result["gain"]["ideal"],
        sentence=warning + _sentence(result, outcome, against),
        caveats=caveats,
        cost=f"{cost}.",
    )


def _sentence(result: Result, outcome: fields.Outcome, against: str) -> str:
    gain, interval = deciding_gain(result), result["gain"]["interval"]
    if gain is None:
        return "No file had to be sent, as with an ordinary cache."
    if playback := result["playback"]:
        coded, least = (format_rate(playback["rate"][name]) for name in ("coded", against))
        sends = f"needs {coded} so that nobody stalls"
    else:
        sends = f"sends {format_size(result['bytes']['wire'])}"
        least = format_size(result["baseline_wire"][against])
    sends += f", against {least} for {BASELINE_TITLES[against]}"
    if outcome == "better":
        sentence = f"Coding beats an ordinary cache by a factor of {gain:.3g}: it {sends}."
    else:
        how_good = "better" if outcome == "worse" else "as good"
        uncoded = "" if result["cache"]["coded_files"] else ", so nothing is coded"
        sentence = f"An ordinary cache is {how_good} here{uncoded}: this {sends} (gain {gain:.3g})."
    if interval:
        tie = ", which holds 1, so it is a tie" if interval[0] <= 1 <= interval[1] else ""
        sentence += f" The 95% interval is {interval[0]:.3g} to {interval[1]:.3g}{tie}."
    return sentence


def _caveats(result: Result, evidence: Evidence) -> Iterator[str]:
    if not evidence.demands_are_random:
        yield "The demands were fixed, so both sides knew them in advance."
    if (scheme := result["scheme"])["antennas"] > 1:
        yield (
            f"The ordinary caches have the {scheme['antennas']} antennas too, so their bytes are divided by "
            "that. This is a noiseless linear model, and not radio."
        )
    if scheme["reach"] > 1:
        yield f"A user reads {scheme['reach']} caches, so each ordinary cache has the bytes of that many."
    if scheme["topology"] == "d2d":
        yield "Only users send here, while the ordinary caches are served by a server."
    if evidence.repairs_left_out:
        yield "Repairs of lost frames were not counted on either side, and they can change the answer."
    elif result["bytes"]["repairs"]:
        yield (
            "The ordinary cache is charged a plain repeat for each lost frame, though it could XOR them too."
        )
    if playback := result["playback"]:
        if evidence.demands_are_random:
            yield (
                f"The busiest moment of these {counted(len(playback['viewings']), 'viewing')} sets each "
                "rate, and other viewings would give other rates."
            )
        if playback["stalls"] and (playback["link_rate"] or 0) >= playback["rate"]["coded"]:
            yield (
                "Viewers stall at link.rate, though it is above the least rate: a transmission is never "
                "interrupted, and here one was in the way. Allow a margin, or a longer playback.startup."
            )
    elif trace := result["trace"]:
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


def verdict_text(verdict: fields.Verdict) -> str:
    """The verdict's sentence followed by its caveats, as one text."""
    return " ".join([verdict["sentence"], *verdict["caveats"]])


def gain_survives(verdict: fields.Verdict) -> bool:
    """Whether coding beat the ordinary cache, by a gain of at least 90% (`SURVIVES`) of the theory's."""
    return verdict["outcome"] == "better" and (verdict["kept"] or 0) >= SURVIVES


def overall_answer(verdicts: Sequence[fields.Verdict]) -> str:
    """The short answer to "does the gain survive?", over the verdicts of a run or of a sweep's points."""
    wins = sum(verdict["outcome"] == "better" for verdict in verdicts)
    if wins < len(verdicts):
        return "Not everywhere." if wins else "No."
    return "Yes." if all(map(gain_survives, verdicts)) else "In part."
