"""The result of a run: what was measured, beside what theory says. docs/results.md describes each field."""

import json
import os
from pathlib import Path
from typing import TypedDict, cast

from emulator.common.errors import InputError
from emulator.common.files import read_text
from emulator.results import fields
from emulator.results.datagrams import Datagrams

FORMAT = 3
_LARGEST_RESULT_BYTES = 1_000_000_000


class _Format1(TypedDict):
    format: int
    ok: bool
    error: str | None
    name: str | None
    seed: int
    scheme: fields.Scheme
    files: int
    bytes: fields.Bytes
    load: fields.Load
    gain: fields.Gain
    frames: fields.Frames
    seconds: fields.Seconds
    estimate: fields.Estimate
    notes: list[str]
    rounds: list[fields.Round]
    users: list[fields.User]


class _Format2(_Format1):
    engine: str
    cache: fields.Cache
    trace: fields.Trace | None
    baselines: dict[str, int]
    library: fields.Library
    datagrams: Datagrams | None
    dropped: list[fields.Drop]


class Result(_Format2):
    """The content of result.json. Exact ratios are strings that `fractions.Fraction` reads.

    A result of an earlier format is read as it was saved, without the fields that docs/results.md marks as
    later.
    """

    baseline_wire: dict[str, int]
    verdict: fields.Verdict | None


def read_result(path: str | os.PathLike[str]) -> Result:
    """A saved result.json, of this or an earlier release."""
    try:
        result = json.loads(read_text(Path(path), _LARGEST_RESULT_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if isinstance(result, dict) and isinstance(result.get("format"), int) and result["format"] > FORMAT:
        raise InputError(f"{path} has format {result['format']}, from a later ccemu; this one reads {FORMAT}")
    version = result.get("format") if isinstance(result, dict) else None
    model = _Format1 if version == 1 else _Format2 if version == 2 else Result
    if version is None or not result.keys() >= model.__required_keys__:
        raise InputError(f"{path} is not the result of a run")
    return cast(Result, result)
