"""The `demands` setting: a word, a list for each user, a Zipf law, or a request log."""

import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from emulator.coding.store import MAX_BYTES
from emulator.common.errors import InputError
from emulator.common.files import STANDARD_INPUT
from emulator.common.models import (
    Duration,
    Positive,
    PositiveSize,
    Ratio,
    StrictModel,
    local_path,
    refuse_unknown_keys,
)
from emulator.common.units import parse_duration, parse_ratio
from emulator.workloads.trace import RoundWindow

_FORMS = "distinct, uniform, {zipf: 0.8}, {trace: FILE}, or for each of the K users a file or a list of files"
# As the log reader knows them.
_LOG_FIELDS = (
    "object",
    "time",
    "client",
    "forwarded",
    "size",
    "method",
    "status",
    "count",
    "range",
    "watched",
)
_LONGEST_FORMAT = 10_000
_LONGEST_WINDOW = 2**62
_ColumnName = Annotated[str, BeforeValidator(str)]


def _exponent(value: Any) -> float:
    try:
        if not isinstance(value, bool) and 0 <= float(value) <= 100:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"the zipf exponent must be a number from 0 to 100; got {repr(value)[:60]}")


def _parse_window(value: object) -> RoundWindow:
    """From `10 min` or `200 requests`."""
    requests = re.fullmatch(r"\s*(\d[\d_]{0,24})\s*requests?\s*", str(value), re.IGNORECASE)
    try:
        length = int(requests[1].replace("_", "")) if requests else round(parse_duration(value) * 1e6)
    except InputError as error:
        raise InputError(f"{error}, or a count such as 200 requests") from None
    if not 0 < length < _LONGEST_WINDOW:
        raise InputError(f"must be at least 1 us or 1 request, and under 100,000 years; got {value!r}")
    return RoundWindow(length, timed=not requests)


def _history(value: object) -> Fraction:
    if (share := parse_ratio(value)) == 1:
        raise InputError("must be below 100%, or nothing is left to count")
    return share


def _log_paths(value: object, info: ValidationInfo) -> tuple[Path, ...]:
    """One path or pattern, or a list of them. `-` is standard input."""
    paths = value if isinstance(value, list | tuple) and value else [value]
    return tuple(STANDARD_INPUT if str(path) == "-" else local_path(path, info) for path in paths)


def _dump_log_paths(paths: tuple[Path, ...]) -> str | list[str]:
    return str(paths[0]) if len(paths) == 1 else list(map(str, paths))


def _log_columns(columns: dict[str, str]) -> dict[str, str]:
    refuse_unknown_keys(columns, _LOG_FIELDS)
    return columns


class ZipfDemands(StrictModel):
    """Settings for random demands: each user draws `requests` files a round, with Zipf exponent `zipf`.

    With playback, users start films throughout `duration`, and watch for the share `busy` of the time.
    """

    zipf: Annotated[float, PlainValidator(_exponent)]
    requests: Positive = 1
    busy: Ratio | None = None
    duration: Duration | None = None

    @model_validator(mode="after")
    def _viewings_need_time(self) -> Self:
        if self.busy == 0 or self.duration == 0:
            raise InputError("busy and duration must be above 0, or nobody watches anything")
        if self.busy and not self.duration:
            raise InputError("busy needs a duration too, such as 4 h")
        if self.duration and self.requests > 1:
            raise InputError("with a duration each user watches one film at a time, so remove requests")
        return self


class TraceDemands(StrictModel):
    """Settings for demands replayed from a request log, which `window` cuts into rounds."""

    trace: Annotated[tuple[Path, ...], PlainValidator(_log_paths), PlainSerializer(_dump_log_paths)]
    format: Annotated[str, Field(min_length=1, max_length=_LONGEST_FORMAT)] | None = None
    slice: Annotated[PositiveSize, Field(le=MAX_BYTES)] | None = None
    window: Annotated[RoundWindow, PlainValidator(_parse_window), PlainSerializer(str)] | None = None
    history: Annotated[Fraction, PlainValidator(_history), PlainSerializer(str)] = Fraction(1, 2)
    columns: Annotated[dict[str, _ColumnName], AfterValidator(_log_columns)] = Field(default_factory=dict)


FileLists = tuple[tuple[int, ...], ...]
Demands = Literal["distinct", "uniform"] | ZipfDemands | TraceDemands | FileLists


def parse_demands(value: object, info: ValidationInfo) -> Any:
    """Check the `demands` setting, and return it as a word, a settings model, or file lists by user."""
    if isinstance(value, str) and value.strip().lower() in ("distinct", "uniform"):
        return value.strip().lower()
    if isinstance(value, Mapping):
        if "zipf" in value and "trace" in value:
            raise InputError("give either zipf or trace")
        refuse_unknown_keys(value, [*ZipfDemands.model_fields, *TraceDemands.model_fields])
        is_log = "zipf" not in value and value.keys() & TraceDemands.model_fields
        model = TraceDemands if is_log else ZipfDemands
        return model.parse(value, (info.context or {}).get("folder"))
    sequence = (list, tuple, range)
    if isinstance(value, sequence):
        lists = tuple(tuple(own) if isinstance(own, sequence) else (own,) for own in value)
        if all(type(file) is int for own in lists for file in own):
            return lists
    raise InputError(f"must be {_FORMS}; got {repr(value)[:60]}")


def dump_demands(demands: Demands) -> object:
    """The `demands` setting as plain values for a settings file, which `parse_demands` reads back."""
    if isinstance(demands, ZipfDemands):
        return demands.model_dump(mode="json", exclude_defaults=True)
    if isinstance(demands, TraceDemands):
        spelled = demands.model_dump(mode="json", exclude_none=True)
        return {key: value for key, value in spelled.items() if value}
    if isinstance(demands, str):
        return demands
    return [own[0] if len(own) == 1 else list(own) for own in demands]
