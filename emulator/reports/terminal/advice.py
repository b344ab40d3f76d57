"""The text that `ccemu advise` prints."""

from emulator.common.terminal import text_table
from emulator.common.units import counted, format_rate, format_size
from emulator.common.yaml_text import dump_yaml
from emulator.experiments.advice import Advice
from emulator.reports.terminal.run import (
    file_word,
    labelled_lines,
    library_text,
    stall_rows,
    trace_rows,
    verdict_rows,
)
from emulator.results.verdict import BASELINE_TITLES


def advice_text(advice: Advice, with_settings: bool) -> str:
    """The advice as text: its verdict, a table of the options and baselines, and if asked its settings."""
    result, cache = advice["result"], advice["result"]["cache"]
    rows = [*verdict_rows(result), *trace_rows(result)]
    users = counted(result["scheme"]["K"], "user")
    rows.append(("System", f"{users} with {format_size(cache['size'])} each; {library_text(result)}"))
    rows += stall_rows(result["playback"]) if result["playback"] else ()
    if result["trace"] and len(advice["options"]) > 1:
        rows.append(("Choice", "* was chosen on the history alone, before the rest was counted"))
    rows += [("Note", note) for note in (*result["notes"], *advice["notes"])]
    parts = [labelled_lines(rows), _table(advice)]
    if with_settings:
        parts.append(f"# For `ccemu run`; --config FILE saves it.\n{dump_yaml(advice['settings']).rstrip()}")
    return "\n\n".join(parts)


def _table(advice: Advice) -> str:
    """The baselines and the coded options, by their bytes or their rate. A star marks the advised one."""
    result, playback = advice["result"], advice["result"]["playback"]
    baselines = playback["rate"] if playback else result["baseline_wire"]
    coded = result["cache"]["coded_files"]
    rows = [
        (baselines[name], "", name == "popular" and not coded, title)
        for name, title in BASELINE_TITLES.items()
        if name in baselines and (coded or name != "uncoded")
    ]
    for option in advice["options"] if coded else ():
        array = "{scheme[name]} ({K},{F},{Z},{S})".format_map(option)
        schedule = ", adaptive" if option["schedule"] == "adaptive" else ""
        cache, gain = option["cache"], "" if option["gain"] is None else f"{option['gain']:.3g}"
        tiers = f"{counted(cache['whole_files'], file_word(result))} whole, {cache['coded_files']:,} coded"
        needs = option["bytes"] if option["rate"] is None else option["rate"]
        rows.append((needs, gain, option["chosen"], f"{array}{schedule}: {tiers}"))
    rows.sort(key=lambda row: row[0])
    spelt = [format_rate(row[0]) if playback else format_size(round(row[0])) for row in rows]
    cells = [
        (needs, gain, f"{'*' if star else ' '} {name}")
        for needs, (_, gain, star, name) in zip(spelt, rows, strict=True)
    ]
    return text_table(
        cells,
        ("Least rate" if playback else "On the link", "Gain", "  Option (counted, not emulated)"),
        align=">>",
    )
