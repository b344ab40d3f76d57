"""`ccemu advise` in the terminal, and its figure."""

from typing import TYPE_CHECKING, Any

from emulator.common.units import counted, format_size
from emulator.common.yaml_text import dump_yaml
from emulator.reports.terminal.run import trace_rows, two_columns, verdict_rows
from emulator.results.verdict import BASELINE_TITLES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def advice_text(advice: dict[str, Any], with_settings: bool) -> str:
    """From `advice_fields`."""
    result, cache = advice["result"], advice["result"]["cache"]
    library = f"{counted(result['files'], 'file')} of {format_size(result['library']['bytes'])} in all"
    rows = [*verdict_rows(result), *trace_rows(result)]
    users = counted(result["scheme"]["K"], "user")
    rows.append(("System", f"{users} with {format_size(cache['size'])} each; {library}"))
    if result["trace"] and len(advice["options"]) > 1:
        rows.append(("Choice", "* was chosen on the history alone, before the rest was counted"))
    rows += [("Note", note) for note in (*result["notes"], *advice["notes"])]
    parts = [two_columns(rows), _table(advice)]
    if with_settings:
        parts.append(f"# For `ccemu run`; --config FILE saves it.\n{dump_yaml(advice['settings']).rstrip()}")
    return "\n\n".join(parts)


def _table(advice: dict[str, Any]) -> str:
    baselines, coded = advice["result"]["baseline_wire"], advice["result"]["cache"]["coded_files"]
    rows = [
        (baselines[name], "", "*" if name == "popular" and not coded else " ", title)
        for name, title in BASELINE_TITLES.items()
        if name in baselines and (coded or name != "uncoded")
    ]
    for option in advice["options"] if coded else ():
        array = "{name} ({K},{F},{Z},{S})".format_map(option | {"name": option["scheme"]["name"]})
        schedule = ", adaptive" * (option["schedule"] == "adaptive")
        cache, gain = option["cache"], "" if option["gain"] is None else f"{option['gain']:.3g}"
        tiers = f"{counted(cache['whole_files'], 'file')} whole, {cache['coded_files']:,} coded"
        rows.append((option["bytes"], gain, "*" if option["chosen"] else " ", f"{array}{schedule}: {tiers}"))
    lines = [
        f"{format_size(sent):>11}{gain:>7}  {mark} {name}"
        for sent, gain, mark, name in sorted(rows, key=lambda row: row[0])
    ]
    return "\n".join([f"{'On the link':>11}{'Gain':>7}    Option (counted, not emulated)", *lines])


def advice_figure(advice: dict[str, Any]) -> "Figure":
    """Bytes against cache size, for the ordinary caches and the advised scheme at each size."""
    from matplotlib.ticker import FuncFormatter

    from emulator.reports.figures.style import figure_style, new_figure, series_style

    result, curve = advice["result"], advice["curve"]
    total = result["library"]["bytes"]
    shares = [100 * point["cache"]["size"] / total for point in curve]
    with figure_style():
        figure, axes = new_figure()
        baselines = [point["baseline_wire"] for point in curve]
        lines = {
            "no cache": [each["none"] for each in baselines],
            "most popular files": [each["popular"] for each in baselines],
            "best ordinary cache": [min(each.values()) for each in baselines],
        }
        for index, (name, sizes) in enumerate(lines.items()):
            axes.plot(shares, sizes, label=name, **series_style(3 - index))
        axes.plot(shares, [point["bytes"] for point in curve], label="best coded choice", **series_style(0))
        axes.axvline(100 * result["cache"]["size"] / total, color="grey", linestyle=":", label="your cache")
        axes.set(xlabel=f"Each user's cache (% of {format_size(total)})", ylabel="Bytes on the shared link")
        axes.set(title=f"{counted(result['scheme']['K'], 'user')}, counted", xlim=(0, None), ylim=(0, None))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: format_size(int(value))))
        figure.legend(loc="outside lower center", ncols=3)
    return figure
