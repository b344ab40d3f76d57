"""The short table that follows a run."""

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from emulator.common.terminal import printable
from emulator.common.units import counted, format_size, name_users
from emulator.results.result import Result
from emulator.results.verdict import with_verdict

Row = tuple[str, str]


def summarise(result: Result) -> str:
    """Plain text in two columns, so that it reads the same in any terminal or log."""
    result = with_verdict(result)
    rows = [*verdict_rows(result), *_system_rows(result), *_load_rows(result), *_link_rows(result)]
    return two_columns([*rows, *(("Note", note) for note in result["notes"])])


def two_columns(rows: list[Row]) -> str:
    return "\n".join(f"{label:<13}{printable(text)}" for label, text in rows)


def verdict_rows(result: Result) -> Iterator[Row]:
    if verdict := result["verdict"]:
        yield "Verdict", verdict["sentence"]
        yield from (("", sentence) for sentence in (verdict["cost"], *verdict["caveats"]))


def trace_rows(result: Result) -> Iterator[Row]:
    if trace := result.get("trace"):
        skipped = ", ".join(f"{count:,} {reason}" for reason, count in trace["skipped"].items())
        yield "Log", f"{trace['format']}, {trace['kept']:,} of {counted(trace['lines'], 'line')} kept"
        if skipped:
            yield "", f"skipped: {skipped}"
        past, rest = trace["history"], counted(trace["kept"] - trace["history"], "request")
        rounds = f"{counted(len(result['rounds']), 'round')} of {trace['window']}"
        yield "", f"{past:,} as history, and {rest} counted in {rounds}"


def _system_rows(result: Result) -> Iterator[Row]:
    scheme, counts, cache = result["scheme"], result["bytes"], result.get("cache")
    name = f"{scheme['label']} ({scheme['name']})" if scheme.get("label") else scheme["name"]
    array = f"{scheme['K']},{scheme['F']},{scheme['Z']},{scheme['S']}"
    share = "Z/F" if cache and cache["policy"] == "tiered" else "M/N"
    yield "Scheme", f"{name}, (K,F,Z,S) = ({array}), {share} = {_ratio(scheme['memory_ratio'])}"
    yield from trace_rows(result)
    if cache is None or cache["policy"] == "padded":
        file, packet = format_size(counts["file"]), format_size(counts["packet"])
        yield "Library", f"N = {result['files']}, file {file}, packet {packet}"
    else:
        total, largest = format_size(result["library"]["bytes"]), format_size(counts["file"])
        yield "Library", f"N = {result['files']}, {total} in all, largest file {largest}"
        held = f"{counted(cache['whole_files'], 'file')} whole and {cache['coded_files']:,} coded"
        yield "Caches", f"{cache['policy']}, {format_size(cache['size'])} each: {held}"
    if result.get("engine") == "count":
        yield "Users", f"{scheme['K']}, counted: no processes ran, and nothing was sent or decoded"
        return
    failed = [user["user"] for user in result["users"] if not user["decoded"]]
    which = f"; not {name_users(failed)}" if 0 < len(failed) < scheme["K"] else ""
    yield "Users", f"{scheme['K'] - len(failed)} of {scheme['K']} decoded{which}"


def _load_rows(result: Result) -> Iterator[Row]:
    load, rounds = result["load"], result["rounds"]
    how = "counted" if result.get("engine") == "count" else "measured"
    measured, uncoded = _ratio(load["measured"]), _ratio(load["uncoded"])
    # A load is in files, which says little once they have sizes of their own.
    if "library" not in result or result["library"]["bytes"] == result["files"] * result["bytes"]["file"]:
        differs = f"; the schedule's is {_ratio(load['expected'])}" * (load["expected"] != load["measured"])
        yield "Load", f"{how} load {measured}, R = {_ratio(load['theory'])}, uncoded {uncoded}{differs}"
        if len(rounds) > 1:
            yield "Rounds", f"{len(rounds)}, mean load {measured}, worst {_ratio(load['worst'])}"
    if baselines := result.get("baselines"):
        least_first = sorted(baselines, key=baselines.__getitem__)
        sizes = ", ".join(f"{name} {format_size(baselines[name])}" for name in least_first)
        yield "Baselines", f"payload: {sizes}"
        if result["gain"]["link"] is not None:
            yield (
                "Coding gain",
                f"{result['gain']['wire']:.4g} over the same caches uncoded, with headers, padding and "
                "repairs",
            )


def _link_rows(result: Result) -> Iterator[Row]:
    counts = cast(dict[str, int], result["bytes"])
    size = {key: format_size(value) for key, value in counts.items()}
    if counts["payload"]:
        parts = [
            "headers",
            "padding",
            "demands",
            *(part for part in ("schedule", "repairs") if counts.get(part)),
        ]
        shares = ", ".join(f"{part} {counts[part] / counts['payload']:.2%}" for part in parts)
        yield (
            "Shared link",
            f"{size['wire']} (load {result['load']['wire']:.5g}), of which payload {size['payload']}",
        )
        yield "Overhead", f"{shares} of the payload"
    if result.get("engine") != "count":
        datagrams = result.get("datagrams")
        how = "sent once" if datagrams and datagrams["medium"] != "loopback" else "over all subscribers"
        yield "Sockets", f"placement {size['placement']}, delivery {size['transport']} {how}"
        if datagrams:
            yield (
                "Datagrams",
                "{sent:,} sent ({medium}, MTU {mtu:,}); over {heard_by}, {lost:,} lost, "
                "{rejected:,} rejected, {repeated:,} repeated".format(
                    **datagrams, heard_by=counted(datagrams["receivers"], "receiver")
                ),
            )
        yield "Time", ", ".join(f"{phase} {value:.3f} s" for phase, value in result["seconds"].items())


def _ratio(exact: str) -> str:
    rounded = f"{float(Fraction(exact)):.4g}"
    return exact if "/" not in exact else f"{exact} ({rounded})" if len(exact) < 12 else rounded
