"""The result of a run: what was measured, beside what theory says. docs/results.md describes each field."""

import json
import os
from pathlib import Path
from typing import Any, TypedDict, cast

from emulator.common.errors import InputError
from emulator.common.files import read_text

FORMAT = 1
_LARGEST_RESULT_BYTES = 1_000_000_000


class Result(TypedDict):
    """The content of result.json. Exact ratios are strings that `fractions.Fraction` reads."""

    format: int
    ok: bool
    error: str | None
    name: str | None
    seed: int
    scheme: dict[str, Any]
    files: int
    bytes: dict[str, int]
    load: dict[str, Any]
    gain: dict[str, str | None]
    frames: dict[str, int]
    seconds: dict[str, float]
    estimate: dict[str, int]
    notes: list[str]
    rounds: list[dict[str, Any]]
    users: list[dict[str, Any]]


def read_result(path: str | os.PathLike[str]) -> Result:
    """A saved result.json, of this or an earlier release."""
    try:
        result = json.loads(read_text(Path(path), _LARGEST_RESULT_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if isinstance(result, dict) and isinstance(result.get("format"), int) and result["format"] > FORMAT:
        raise InputError(f"{path} has format {result['format']}, from a later ccemu; this one reads {FORMAT}")
    if not isinstance(result, dict) or not result.keys() >= Result.__required_keys__:
        raise InputError(f"{path} is not the result of a run")
    return cast(Result, result)
