"""The notes in a result: what was assumed, what was wasted, and the setting that would mend it."""

import json
from collections.abc import Iterator

from emulator.common.units import counted, format_size
from emulator.experiments.experiment import Experiment
from emulator.results.result import Result, add_note
from emulator.search import covers

_MUCH_PADDING = 0.1


def add_notes(result: Result, experiment: Experiment, unsearched: int) -> None:
    """Add each note that applies to a new result. `unsearched` rounds were too large to search."""
    scheme = experiment.settings.scheme
    if (chosen := scheme.resolved()) is not scheme:
        result["chosen_scheme"] = chosen.spec()
        add_note(result, "chosen_scheme", f"{scheme.name} chose {json.dumps(result['chosen_scheme'])}")
    for text in experiment.workload.files.notes:
        add_note(result, "workload", text)
    for kind, text in (*_on_padding(experiment, result), *_on_delivery(experiment, result, unsearched)):
        add_note(result, kind, text)


def _on_delivery(experiment: Experiment, result: Result, unsearched: int) -> Iterator[tuple[str, str]]:
    settings, workload, rounds = experiment.settings, experiment.workload, result["rounds"]
    if cheaper := [each for each in rounds if each["direct_is_cheaper"]]:
        direct, payload = (format_size(sum(each[key] for each in cheaper)) for key in ("direct", "payload"))
        when = f" in {len(cheaper)} of {len(rounds)} rounds" if len(rounds) > 1 else ""
        yield "direct", f"Sending each demanded file once would be cheaper{when}: {direct}, not {payload}."
    if settings.cache.policy == "tiered" and not result["cache"]["coded_files"]:
        yield "uncoded", "No file is coded, since coding was not expected to beat a popular cache."
    if not len(workload.ranking) and result["trace"]:
        yield "history", "The log has no history, so nothing is known to be popular; raise demands.history."
    fixed = isinstance(settings.demands, tuple) or settings.demands == "distinct"
    popular_wins = result["baselines"]["popular"] < result["bytes"]["payload"]
    if fixed and popular_wins and result["files"] > workload.users and not settings.playback:
        text = "These demands are fixed, so the popular cache holds just the files that will be asked for."
        yield "fixed", text
    if unsearched:
        which = f"{unsearched:,} of {counted(len(rounds), 'round')} {'was' if unsearched == 1 else 'were'}"
        text = f"{which} too large to search, and used the array's schedule. The search takes {covers.LIMIT}."
        yield "unsearched", text
    if settings.engine == "count" and experiment.setup.link.lossy:
        yield "loss", "Counting leaves out loss and its repairs; engine: sockets measures them."


def _on_padding(experiment: Experiment, result: Result) -> Iterator[tuple[str, str]]:
    layout, counts = experiment.layout, result["bytes"]
    share = counts["padding"] / max(counts["payload"], 1)
    own_sizes = int((-(-layout.sizes // layout.rows)).sum())
    wasted_in_cache = 1 - own_sizes / max(layout.row_bytes, 1)
    if experiment.padded and wasted_in_cache > 0 and max(share, wasted_in_cache) > _MUCH_PADDING:
        stars = experiment.cache_rows
        yield (
            "padded_to_largest",
            f"Every file is padded to the largest, so {share:.0%} of the payload is padding and each cache "
            f"takes {format_size(layout.cache_bytes(stars))}. With cache.policy: coded, files keep their own "
            f"sizes and a cache takes {format_size(stars * own_sizes)}.",
        )
    elif share > _MUCH_PADDING:
        rows, advice = counted(layout.rows, "packet"), "a scheme with a smaller F would waste less"
        text = f"{share:.0%} of the payload is padding, since files are short for F = {rows}; {advice}."
        yield "short_files", text
