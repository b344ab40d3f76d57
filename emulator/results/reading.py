"""Reading a saved result back, and bringing one that an earlier release saved to today's shape."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

from emulator.common.errors import InputError
from emulator.common.files import read_text
from emulator.common.models import StrictModel
from emulator.results.result import FORMAT, Result
from emulator.results.verdict import add_verdict_from_totals
from emulator.settings.network import LinkSettings

MAX_SAVED_BYTES = 1_000_000_000
_NEW_IN_FORMAT_2 = {"engine", "cache", "trace", "baselines", "library", "datagrams", "dropped"}
_NEW_IN_FORMAT_3 = {"verdict", "baseline_wire", "chosen_scheme", "note_kinds", "process_died"}
# Added to format 3 as it stood, so a result of any format may lack them.
_OPTIONAL = {"playback", "caches"}


class _CheckedResult(StrictModel, extra="ignore"):
    """Unknown fields are passed over, so that a later release may add some to the same format."""

    result: Result


def read_result(path: Path) -> Result:
    """The content of a result.json exactly as it was saved. An earlier format lacks the later fields."""
    try:
        saved = json.loads(read_text(path, MAX_SAVED_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    version = saved.get("format") if isinstance(saved, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} has format {version}, from a later ccemu; this one reads {FORMAT}")
    later = _NEW_IN_FORMAT_3 if version in (1, 2) else set()
    if version == 1:
        later = later | _NEW_IN_FORMAT_2
    if version is None or not saved.keys() >= Result.__required_keys__ - later - _OPTIONAL:
        raise InputError(f"{path} is not the result of a run")
    return cast(Result, saved)


def up_to_date(saved: Mapping[str, Any], link: LinkSettings | None = None) -> Result:
    """A checked copy of a saved result, with all of today's fields. Damage may raise any error.

    An earlier format does not say what headers and repairs would cost a baseline, so that needs the run's
    `link`. Only the first round is checked: a log can have a million, and no other is looked into.
    """
    saved = _on_shared_link(_from_format_1(saved) if saved["format"] == 1 else saved)
    if saved["format"] in (1, 2):
        saved = _from_format_2(saved, link)
    result = _CheckedResult.parse({"result": {**saved, "rounds": saved["rounds"][:1]}}).result
    result["rounds"] += saved["rounds"][1:]
    if result["ok"] and not (result["rounds"] and result["bytes"]["wire"] and result["verdict"]):
        raise InputError("it is marked ok, but nothing was delivered")
    return result


def _on_shared_link(saved: Mapping[str, Any]) -> dict[str, Any]:
    """A result that says nothing of its network or of playback had one shared link, and no playback."""
    return {
        "playback": None,
        "caches": [],
        **saved,
        "scheme": {"topology": "shared_link", "antennas": 1, "reach": 1, **saved["scheme"]},
        "bytes": {"access": 0, **saved["bytes"]},
        "gain": {"rate": None, **saved["gain"]},
        "users": [{"sent": 0, **user} for user in saved["users"]],
    }


def _from_format_1(saved: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1 had only the paper's model: every file padded to the largest, and coded."""
    files, sent = int(saved["files"]), saved["bytes"]
    capacity_bytes = files * int(saved["scheme"]["Z"]) * int(sent["packet"])
    return {
        **saved,
        "engine": "sockets",
        "scheme": {**saved["scheme"], "label": None},
        "cache": {"policy": "padded", "size": capacity_bytes, "whole_files": 0, "coded_files": files},
        "library": {"bytes": files * int(sent["file"]), "names": None, "whole": None, "coded": None},
        "bytes": {**sent, "schedule": 0},
        "load": {**saved["load"], "value": float(Fraction(saved["load"]["measured"]))},
        "baselines": {},
        "trace": None,
        "datagrams": None,
        "dropped": [],
    }


def _from_format_2(saved: Mapping[str, Any], link: LinkSettings | None) -> Result:
    """Format 2 had no verdict, no kinds of note and no cause of failure, and said less about a log."""
    if trace := saved["trace"]:
        unsaid = dict.fromkeys(("kept_share", "clients", "seconds", "mean_wait", "longest_wait"))
        trace = {**trace, **unsaid, "first_line": {}, "requests": trace["kept"]}
    kinds = ["unknown"] * len(saved["notes"])
    unknown = {"chosen_scheme": None, "process_died": None}
    result = cast(Result, {**saved, **unknown, "trace": trace, "note_kinds": kinds})
    add_verdict_from_totals(result, link)
    return result


@contextmanager
def reporting_damage(source: Path | str) -> Iterator[None]:
    """Turn whatever an edited result makes the block raise into an `InputError` that names its `source`."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{source} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{source} is damaged: {error}") from None
