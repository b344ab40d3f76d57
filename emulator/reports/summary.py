"""The short table that follows a run."""

from fractions import Fraction

from emulator.common.units import format_size, name_users
from emulator.results.result import Result


def summarise(result: Result) -> str:
    """Plain ASCII in two columns, so that it reads the same in any terminal, locale or log."""
    scheme, counts, load = result["scheme"], result["bytes"], result["load"]
    size = {key: format_size(value) for key, value in counts.items()}
    measured, theory, uncoded = (_ratio(load[key]) for key in ("measured", "theory", "uncoded"))
    failed = [user["user"] for user in result["users"] if not user["decoded"]]
    array = ",".join(str(scheme[key]) for key in "KFZS")
    rows = {
        "Scheme": f"{scheme['name']}, (K,F,Z,S) = ({array}), M/N = {_ratio(scheme['memory_ratio'])}",
        "Library": f"N = {result['files']}, file {size['file']}, packet {size['packet']}",
        "Users": f"{scheme['K'] - len(failed)} of {scheme['K']} decoded",
        "Load": f"measured load {measured}, R = {theory}, uncoded {uncoded}",
    }
    if 0 < len(failed) < scheme["K"]:
        rows["Users"] += f"; not {name_users(failed)}"
    if load["expected"] != load["theory"]:
        rows["Load"] += f"; {_ratio(load['expected'])} expected without redundant transmissions"
    if len(result["rounds"]) > 1:
        rows["Rounds"] = f"{len(result['rounds'])}, mean load {measured}, worst {_ratio(load['worst'])}"
    if gain := result["gain"]["measured"]:
        on_wire = float(Fraction(load["uncoded"])) / load["wire"]
        rows["Coding gain"] = f"{_ratio(gain)}, or {on_wire:.4g} with headers, padding and repairs"
    if counts["payload"]:
        parts = ["headers", "padding", "demands"] + ["repairs"] * bool(counts["repairs"])
        shares = ", ".join(f"{part} {counts[part] / counts['payload']:.2%}" for part in parts)
        rows["Shared link"] = f"{size['wire']} (load {load['wire']:.5g}), of which payload {size['payload']}"
        rows["Overhead"] = f"{shares} of the payload"
    rows["Sockets"] = f"placement {size['placement']}, delivery {size['transport']} over all subscribers"
    rows["Time"] = ", ".join(f"{phase} {value:.3f} s" for phase, value in result["seconds"].items())
    lines = [*rows.items(), *(("Note", note) for note in result["notes"])]
    return "\n".join(f"{label:<13}{text}" for label, text in lines)


def _ratio(exact: str) -> str:
    return f"{exact} ({float(Fraction(exact)):.4g})" if "/" in exact else exact
