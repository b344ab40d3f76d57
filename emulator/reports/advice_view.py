"""`ccemu advise` in the terminal, and its figure."""

from typing import TYPE_CHECKING, Any

from emulator.common.units import format_size
from emulator.common.yaml_text import dump_yaml
from emulator.reports.summary import trace_rows, two_columns, verdict_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ORDINARY = {"popular": "most popular files", "lru": "LRU cache", "none": "no cache"}


def advice_text(advice: dict[str, Any], with_settings: bool) -> str:
    """From `advice_fields`."""
    result, cache = advice["result"], advice["result"]["cache"]
    library = f"{result['files']:,} files of {format_size(result['library']['bytes'])} in all"
    rows = [*verdict_rows(result), *trace_rows(result)]
    rows.append(
        ("System", f"{result['scheme']['K']:,} users with {format_size(cache['size'])} each; {library}")
    )
    if result["trace"] and len(advice["options"]) > 1:
        rows.append(("Choice", "* was chosen on the history alone, before the rest was counted"))
    rows += [("Note", note) for note in (*result["notes"], *advice["notes"])]
    parts = [two_columns(rows), _table(advice)]
    if with_settings:
        parts.append(f"# For `ccemu run`; --config FILE saves it.\n{dump_yaml(advice['settings']).rstrip()}")
    return "\n\n".join(parts)


def _table(advice: dict[str, Any]) -> str:
    baselines, coded = advice["result"]["baselines"], advice["result"]["cache"]["coded_files"]
    rows = [
        (baselines[key], " " if coded or key != "popular" else "*", name) for key, name in _ORDINARY.items()
    ]
    for option in advice["options"] if coded else ():
        array = "{name} ({K},{F},{Z},{S})".format_map(option | {"name": option["scheme"]["name"]})
        schedule = ", adaptive" * (option["schedule"] == "adaptive")
        tiers = "{whole_files:,} files whole, {coded_files:,} coded".format_map(option["cache"])
        rows.append((option["bytes"], "*" if option["chosen"] else " ", f"{array}{schedule}: {tiers}"))
    least = min(baselines.values())
    lines = [
        f"{format_size(sent):>10}{f'{least / sent:.2f}' if sent else '-':>7}  {mark} {name}"
        for sent, mark, name in sorted(rows, key=lambda row: row[0])
    ]
    return "\n".join([f"{'Bytes sent':>10}{'Gain':>7}    Option (counted, not emulated)", *lines])


def advice_figure(advice: dict[str, Any]) -> "Figure":
    """Bytes against cache size, for the ordinary caches and the advised scheme at each size."""
    from matplotlib.ticker import FuncFormatter

    from emulator.reports.figures import figure_style, new_figure, series_style

    result, curve = advice["result"], advice["curve"]
    total = result["library"]["bytes"]
    shares = [100 * point["cache"]["size"] / total for point in curve]
    with figure_style():
        figure, axes = new_figure()
        for index, (key, name) in enumerate(reversed(_ORDINARY.items())):
            axes.plot(
                shares, [point["baselines"][key] for point in curve], label=name, **series_style(3 - index)
            )
        axes.plot(shares, [point["bytes"] for point in curve], label="best coded choice", **series_style(0))
        axes.axvline(100 * result["cache"]["size"] / total, color="grey", linestyle=":", label="your cache")
        axes.set(xlabel=f"Each user's cache (% of {format_size(total)})", ylabel="Bytes on the shared link")
        axes.set(title=f"{result['scheme']['K']:,} users, counted", xlim=(0, None), ylim=(0, None))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: format_size(int(value))))
        figure.legend(loc="outside lower center", ncols=3)
    return figure
