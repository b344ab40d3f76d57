"""The notes in a result: what was assumed, what was wasted, and the setting that would mend it."""

import json
from collections.abc import Iterator

from emulator.common.units import counted, format_size
from emulator.experiments.experiment import Experiment
from emulator.results.result import Result
from emulator.search import covers

_MUCH_PADDING = 0.1


def remarks(experiment: Experiment, result: Result, unsearched: int) -> Iterator[str]:
    settings, workload, rounds = experiment.settings, experiment.workload, result["rounds"]
    if (chosen := settings.scheme.resolved()) is not settings.scheme:
        yield f"{settings.scheme.name} chose {json.dumps(chosen.spec())}"
    yield from workload.files.notes
    yield from _on_padding(experiment, result)
    if cheaper := [each for each in rounds if each["direct_is_cheaper"]]:
        direct, payload = sum(each["direct"] for each in cheaper), sum(each["payload"] for each in cheaper)
        when = f" in {len(cheaper)} of {len(rounds)} rounds" if len(rounds) > 1 else ""
        yield (
            f"Sending each demanded file once would be cheaper{when}: {format_size(direct)}, "
            f"not {format_size(payload)}."
        )
    if settings.cache.policy == "tiered" and not result["cache"]["coded_files"]:
        yield "No file is coded, since coding was not expected to beat a popular cache."
    if not len(workload.ranking) and result["trace"]:
        yield "The log has no history, so nothing is known to be popular; raise demands.history."
    fixed = isinstance(settings.demands, tuple) or settings.demands == "distinct"
    if (
        fixed
        and result["files"] > workload.users
        and result["baselines"]["popular"] < result["bytes"]["payload"]
    ):
        yield "These demands are fixed, so the popular cache holds just the files that will be asked for."
    if unsearched:
        yield (
            f"{unsearched:,} of {counted(len(rounds), 'round')} {'was' if unsearched == 1 else 'were'} too "
            "large to search, and used the array's "
            f"schedule. The search takes {covers.LIMIT}."
        )
    if settings.engine == "count" and experiment.setup.link.lossy:
        yield "Counting leaves out loss and its repairs; engine: sockets measures them."


def _on_padding(experiment: Experiment, result: Result) -> Iterator[str]:
    layout, counts = experiment.layout, result["bytes"]
    share = counts["padding"] / max(counts["payload"], 1)
    own_sizes = int((-(-layout.sizes // layout.rows)).sum())
    if (
        layout.padded
        and own_sizes < layout.row_bytes
        and max(share, 1 - own_sizes / layout.row_bytes) > _MUCH_PADDING
    ):
        stars = experiment.size.Z
        yield (
            f"Every file is padded to the largest, so {share:.0%} of the payload is padding and each cache "
            f"takes {format_size(layout.cache_bytes(stars))}. With cache.policy: coded, files keep their own "
            f"sizes and a cache takes {format_size(stars * own_sizes)}."
        )
    elif share > _MUCH_PADDING:
        yield (
            f"{share:.0%} of the payload is padding, since files are short for F = "
            f"{counted(layout.rows, 'packet')}; "
            "a scheme with a smaller F would waste less."
        )
