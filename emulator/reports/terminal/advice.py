"""The text that `ccemu advise` prints."""

from emulator.common.terminal import text_table
from emulator.common.units import counted, format_size
from emulator.common.yaml_text import dump_yaml
from emulator.experiments.advice import Advice
from emulator.reports.terminal.run import labelled_lines, trace_rows, verdict_rows
from emulator.results.verdict import BASELINE_TITLES


def advice_text(advice: Advice, with_settings: bool) -> str:
    """The advice as text: its verdict, a table of the options and baselines, and if asked its settings."""
    result, cache = advice["result"], advice["result"]["cache"]
    library = f"{counted(result['files'], 'file')} of {format_size(result['library']['bytes'])} in all"
    rows = [*verdict_rows(result), *trace_rows(result)]
    users = counted(result["scheme"]["K"], "user")
    rows.append(("System", f"{users} with {format_size(cache['size'])} each; {library}"))
    if result["trace"] and len(advice["options"]) > 1:
        rows.append(("Choice", "* was chosen on the history alone, before the rest was counted"))
    rows += [("Note", note) for note in (*result["notes"], *advice["notes"])]
    parts = [labelled_lines(rows), _table(advice)]
    if with_settings:
        parts.append(f"# For `ccemu run`; --config FILE saves it.\n{dump_yaml(advice['settings']).rstrip()}")
    return "\n\n".join(parts)


def _table(advice: Advice) -> str:
    """The baselines and the coded options, fewest bytes first. A star marks the one that is advised."""
    baselines, coded = advice["result"]["baseline_wire"], advice["result"]["cache"]["coded_files"]
    rows = [
        (baselines[name], "", name == "popular" and not coded, title)
        for name, title in BASELINE_TITLES.items()
        if name in baselines and (coded or name != "uncoded")
    ]
    for option in advice["options"] if coded else ():
        array = "{scheme[name]} ({K},{F},{Z},{S})".format_map(option)
        schedule = ", adaptive" if option["schedule"] == "adaptive" else ""
        cache, gain = option["cache"], "" if option["gain"] is None else f"{option['gain']:.3g}"
        tiers = f"{counted(cache['whole_files'], 'file')} whole, {cache['coded_files']:,} coded"
        rows.append((option["bytes"], gain, option["chosen"], f"{array}{schedule}: {tiers}"))
    rows.sort(key=lambda row: row[0])
    cells = [(format_size(sent), gain, f"{'*' if star else ' '} {name}") for sent, gain, star, name in rows]
    return text_table(cells, ("On the link", "Gain", "  Option (counted, not emulated)"), align=">>")
