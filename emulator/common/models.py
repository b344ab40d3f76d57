"""Strict pydantic models whose errors read as sentences."""

import difflib
import os
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Self

from annotated_types import Ge, Le
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from emulator.common.errors import InputError
from emulator.common.units import parse_duration, parse_rate, parse_ratio, parse_size

YEAR = 365 * 86_400


def suggest(word: object, choices: Iterable[str]) -> str:
    """Advice on an unknown word, to end a message: "did you mean" the nearest choice, or all choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    return f"choose from {', '.join(by_lower_case.values())}"


def refuse_unknown_keys(keys: Iterable[object], known: Collection[str]) -> None:
    """Raise `InputError` for the first key that is not known, suggesting the nearest one that is."""
    for key in keys:
        if key not in known:
            raise InputError(f"unknown key {key!r}; {suggest(key, known)}")


def _whole_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"must be a whole number, not {str(value).lower()}")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def local_path(value: Any, info: ValidationInfo) -> Path:
    """Check a setting that is a path, and make it absolute, starting from the settings file's folder."""
    if value == "" or not isinstance(value, str | os.PathLike):
        raise InputError(f"must be a path, in quotes if it looks like a number or a list; got {value!r}")
    path, folder = Path(os.fsdecode(value)), Path((info.context or {}).get("folder") or "")
    if "\0" in str(path):
        raise InputError("a path cannot hold a NUL character")
    try:
        os.fsencode(path)
    except UnicodeEncodeError:  # The locale is ASCII, and names on disk are almost always UTF-8.
        path = Path(os.fsdecode(str(path).encode("utf-8", "surrogateescape")))
    try:
        return (folder / path.expanduser()).absolute()
    except RuntimeError:
        raise InputError(f"cannot find the home folder in {path}") from None


AnyCase = BeforeValidator(_lower_case)
# These avoid `Field`: in pydantic 2.10, one model's default would stay in it and reach later models.
Integer = Annotated[int, BeforeValidator(_whole_number)]
Positive = Annotated[int, Ge(1), BeforeValidator(_whole_number)]
NonNegative = Annotated[int, Ge(0), BeforeValidator(_whole_number)]
Size = Annotated[int, BeforeValidator(parse_size)]
PositiveSize = Annotated[int, Ge(1), BeforeValidator(parse_size)]
Ratio = Annotated[Fraction, PlainValidator(parse_ratio), PlainSerializer(lambda ratio: str(ratio))]
Rate = Annotated[
    float, Ge(1), BeforeValidator(parse_rate), PlainSerializer(lambda rate: f"{rate:.15g} bit/s")
]
InSeconds = PlainSerializer(lambda seconds: f"{seconds:.15g} s")
Duration = Annotated[float, Le(YEAR), BeforeValidator(parse_duration), InSeconds]
LocalPath = Annotated[Path, BeforeValidator(local_path)]


class StrictModel(BaseModel):
    """The base of all settings: an immutable model that refuses an unknown key and suggests the nearest."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            refuse_unknown_keys(data, cls.model_fields)
        return data

    @classmethod
    def parse(cls, data: Any, folder: Path | None = None) -> Self:
        """Validate `data`, raising `InputError`. Relative paths start from `folder`."""
        try:
            return cls.model_validate(data, context={"folder": folder})
        except ValidationError as error:
            problems = error.errors()
            cause = problems[0].get("ctx", {}).get("error")
            kind = type(cause) if isinstance(cause, InputError) else InputError
            parts = [part for problem in problems[:5] for part in ("; ", *_describe(problem))]
            raise kind(*parts[1:]) from None


def _describe(problem: Mapping[str, Any]) -> list[str | InputError]:
    where = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "missing":
        return [f"{where} is required"]
    what: str | InputError
    if problem["type"] == "value_error":
        cause = problem["ctx"]["error"]
        what = cause if isinstance(cause, InputError) else str(cause)
    else:
        rule = "must be a mapping of keys to values" if problem["type"] == "model_type" else problem["msg"]
        what = f"{rule.replace('Input should', 'must')}; got {repr(problem['input'])[:60]}"
    return [f"{where}: ", what] if where else [what]
