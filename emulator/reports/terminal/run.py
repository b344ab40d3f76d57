"""The summary that is printed after a run."""

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from emulator.common.terminal import text_table
from emulator.common.units import counted, format_duration, format_rate, format_share, format_size, name_users
from emulator.results.fields import Lateness, PlaybackSection, Stalls, TraceSection
from emulator.results.result import Result, has_equal_files

LabelledText = tuple[str, str]


def summarise(result: Result) -> str:
    """A run's verdict, system, loads and bytes, as plain text that reads the same in any terminal or log."""
    figures = _playback_rows(result["playback"]) if result["playback"] else _load_rows(result)
    rows = [*verdict_rows(result), *_system_rows(result), *figures, *_link_rows(result)]
    return labelled_lines([*rows, *(("Note", note) for note in result["notes"])])


def labelled_lines(rows: list[LabelledText]) -> str:
    """Each text after its label. Texts start in the same column, whichever labels there are."""
    return text_table((label.ljust(len("Shared link")), text) for label, text in rows)


def verdict_rows(result: Result) -> Iterator[LabelledText]:
    """The summary's rows for the verdict, the cost of placement and the caveats. A failed run has none."""
    if verdict := result["verdict"]:
        yield "Verdict", verdict["sentence"]
        yield from (("", sentence) for sentence in (verdict["cost"], *verdict["caveats"]))


def trace_rows(result: Result) -> Iterator[LabelledText]:
    """The summary's rows on how a request log was read, if the demands came from one."""
    if trace := result["trace"]:
        yield "Log", trace["format"]
        if trace["first_line"]:
            yield "", f"first kept line: {first_line_text(trace)}"
        share = (
            "" if trace["kept_share"] is None else f", with {format_share(trace['kept_share'])} of the bytes"
        )
        yield "", f"{trace['kept']:,} of {counted(trace['lines'], 'line')} kept{share}"
        if skipped := ", ".join(f"{count:,} {reason}" for reason, count in trace["skipped"].items()):
            yield "", f"skipped: {skipped}"
        yield "", requests_text(result)
        past, rest = trace["history"], counted(trace["requests"] - trace["history"], "request")
        rounds = (
            f" in {counted(len(result['rounds']), 'round')} of {trace['window']}" if trace["window"] else ""
        )
        yield "", f"{past:,} as history, and {rest} counted{rounds}"


def first_line_text(trace: TraceSection) -> str:
    """What was taken for each field of a log's first kept line, so that a misreading is seen at once."""
    return ", ".join(f"{field} '{text}'" for field, text in trace["first_line"].items())


def requests_text(result: Result) -> str:
    """How many requests, clients and files a run's log has, and how long it lasts."""
    trace, playback = cast(TraceSection, result["trace"]), result["playback"]
    files = counted(playback["films"], "film") if playback else counted(result["files"], "file")
    clients = "" if trace["clients"] is None else f" by {counted(trace['clients'], 'client')}"
    span = "" if trace["seconds"] is None else f", over {format_duration(trace['seconds'])}"
    return f"{counted(trace['requests'], 'request')}{clients} for {files}{span}"


def library_text(result: Result) -> str:
    """How many files or films there are, and their bytes."""
    files, playback = counted(result["files"], file_word(result)), result["playback"]
    films = f"{counted(playback['films'], 'film')} in " if playback else ""
    return f"{films}{files} of {format_size(result['library']['bytes'])} in all"


def network_text(result: Result) -> str:
    """What a run's network was and what its own parts did, or nothing for the shared link."""
    scheme, sent = result["scheme"], [user["sent"] for user in result["users"]]
    if scheme["topology"] == "multi_access":
        caches, read = counted(len(result["caches"]), "shared cache"), format_size(result["bytes"]["access"])
        return f"{caches}, {scheme['reach']} for each user; users read {read} from them, off the shared link"
    if scheme["topology"] == "d2d":
        each = " to ".join(dict.fromkeys(format_size(size) for size in (min(sent), max(sent))))
        return f"device to device; the users sent all payload, {each} each"
    if scheme["topology"] == "multi_antenna":
        return f"{scheme['antennas']} antennas; a slot counts once, so the load is the delivery time"
    return ""


def file_word(result: Result) -> str:
    """What to call the things that the caches hold."""
    return "segment" if result["playback"] else "file"


def _playback_rows(playback: PlaybackSection) -> Iterator[LabelledText]:
    """The summary's rows on the least rates and the stalls."""
    rates = sorted(playback["rate"].items(), key=lambda item: item[1])
    yield "Least rate", ", ".join(f"{name} {format_rate(rate)}" for name, rate in rates)
    yield from stall_rows(playback)


def stall_rows(playback: PlaybackSection) -> Iterator[LabelledText]:
    """The rows on who stalls at `link.rate`, as counted and by the real clock."""
    if rate := playback["link_rate"]:
        coded, ordinary = _stalls_text(playback), _stalls_text(playback["ordinary"])
        yield (
            "Stalls",
            f"at {format_rate(rate)}: {coded} with coding, {ordinary} with the best ordinary cache",
        )
    if (real := playback["measured"]) and (latest := real["latest"]) is not None:
        worst = f"{format_duration(abs(latest))} {'behind' if latest > 0 else 'ahead of'} its deadline"
        yield "Real clock", f"{_stalls_text(real)}; the latest segment was decoded {worst}"


def _stalls_text(stalls: Stalls | Lateness) -> str:
    if not stalls["stalls"]:
        return "no stall"
    return f"{counted(stalls['stalls'], 'stall')} ({format_duration(stalls['stalled_seconds'] or 0)} in all)"


def _system_rows(result: Result) -> Iterator[LabelledText]:
    scheme, counts, cache = result["scheme"], result["bytes"], result["cache"]
    name = f"{scheme['label']} ({scheme['name']})" if scheme["label"] else scheme["name"]
    array = f"{scheme['K']},{scheme['F']},{scheme['Z']},{scheme['S']}"
    share = "Z/F" if cache["policy"] == "tiered" else "M/N"
    yield "Scheme", f"{name}, (K,F,Z,S) = ({array}), {share} = {_ratio(scheme['memory_ratio'])}"
    if network := network_text(result):
        yield "Network", network
    yield from trace_rows(result)
    if playback := result["playback"]:
        yield "Library", f"{library_text(result)}; {counted(len(playback['viewings']), 'viewing')}"
    elif cache["policy"] == "padded":
        file, packet = format_size(counts["file"]), format_size(counts["packet"])
        yield "Library", f"N = {result['files']}, file {file}, packet {packet}"
    else:
        total, largest = format_size(result["library"]["bytes"]), format_size(counts["file"])
        yield "Library", f"N = {result['files']}, {total} in all, largest file {largest}"
    if cache["policy"] != "padded":
        held = f"{counted(cache['whole_files'], file_word(result))} whole and {cache['coded_files']:,} coded"
        yield "Caches", f"{cache['policy']}, {format_size(cache['size'])} each: {held}"
    if result["engine"] == "count":
        yield "Users", f"{scheme['K']}, counted: no processes ran, and nothing was sent or decoded"
        return
    failed = [user["user"] for user in result["users"] if not user["decoded"]]
    which = f"; not {name_users(failed)}" if 0 < len(failed) < scheme["K"] else ""
    yield "Users", f"{scheme['K'] - len(failed)} of {scheme['K']} decoded{which}"


def _load_rows(result: Result) -> Iterator[LabelledText]:
    load, rounds = result["load"], result["rounds"]
    how = "counted" if result["engine"] == "count" else "measured"
    measured, uncoded = _ratio(load["measured"]), _ratio(load["uncoded"])
    uncoded += " with one antenna" * (result["scheme"]["antennas"] > 1)
    if has_equal_files(result):
        scheduled = _ratio(load["expected"])
        differs = "" if load["expected"] == load["measured"] else f"; the schedule's is {scheduled}"
        yield "Load", f"{how} load {measured}, R = {_ratio(load['theory'])}, uncoded {uncoded}{differs}"
        if len(rounds) > 1:
            yield "Rounds", f"{len(rounds)}, mean load {measured}, worst {_ratio(load['worst'])}"
    if baselines := result["baselines"]:
        least_first = sorted(baselines, key=baselines.__getitem__)
        sizes = ", ".join(f"{name} {format_size(baselines[name])}" for name in least_first)
        yield "Baselines", f"payload: {sizes}"
        if result["gain"]["link"] is not None:
            gain = f"{result['gain']['wire']:.4g}"
            yield "Coding gain", f"{gain} over the same caches uncoded, with headers, padding and repairs"


def _link_rows(result: Result) -> Iterator[LabelledText]:
    counts = cast(dict[str, int], result["bytes"])
    size = {key: format_size(value) for key, value in counts.items()}
    if counts["payload"]:
        parts = ["headers", "padding", "demands", *(part for part in ("schedule", "repairs") if counts[part])]
        shares = ", ".join(f"{part} {counts[part] / counts['payload']:.2%}" for part in parts)
        load = (
            f"in {counted(len(result['rounds']), 'round')}"
            if result["playback"]
            else f"(load {result['load']['wire']:.5g})"
        )
        yield "Shared link", f"{size['wire']} {load}, of which payload {size['payload']}"
        yield "Overhead", f"{shares} of the payload"
    if result["engine"] != "count":
        datagrams = result["datagrams"]
        how = "sent once" if datagrams and datagrams["medium"] != "loopback" else "over all subscribers"
        yield "Sockets", f"placement {size['placement']}, delivery {size['transport']} {how}"
        if datagrams:
            sent = "{sent:,} sent ({medium}, MTU {mtu:,})".format_map(datagrams)
            faults = "{lost:,} lost, {rejected:,} rejected, {repeated:,} repeated".format_map(datagrams)
            yield "Datagrams", f"{sent}; over {counted(datagrams['receivers'], 'receiver')}, {faults}"
        yield "Time", ", ".join(f"{phase} {value:.3f} s" for phase, value in result["seconds"].items())


def _ratio(exact: str) -> str:
    """`5/6 (0.8333)`. A whole number stands alone, and a long fraction gives way to its decimal."""
    if "/" not in exact:
        return exact
    rounded = f"{float(Fraction(exact)):.4g}"
    return f"{exact} ({rounded})" if len(exact) < 12 else rounded
