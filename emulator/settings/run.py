"""The settings of an experiment. docs/reference/configuration.md describes each key."""

import math
import re
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from emulator.coding.store import MAX_FILES
from emulator.common.errors import InputError
from emulator.common.models import (
    AnyCase,
    Duration,
    LocalPath,
    NonNegative,
    Positive,
    PositiveSize,
    Rate,
    StrictModel,
)
from emulator.common.units import format_duration, parse_ratio, parse_size
from emulator.schemes.registry import AnyScheme
from emulator.settings.demands import Demands, TraceDemands, ZipfDemands, dump_demands, parse_demands
from emulator.settings.network import LinkSettings, NetworkSettings

MAX_ROUNDS = 10_000
MAX_EFFORT = 10**12
_SHORTEST_SECONDS = 0.001


def _text(value: Any) -> Any:
    """`name: 2025` is a name."""
    return str(value).lower() if isinstance(value, int | float) else value


def parse_cache_size(value: object) -> int | Fraction:
    """Parse a cache size into bytes, or into a fraction of the library for `10%`, `1/10` or `0.1`."""
    is_share = isinstance(value, Fraction) or re.search(r"[%/]|^\s*0?\.\d+\s*$", str(value))
    if is_share or (isinstance(value, float) and 0 < value < 1):
        return parse_ratio(value)
    if str(value).strip() == "1.0":
        raise InputError("1.0 is ambiguous; write 100% for the whole library, or 1 B")
    return parse_size(value)


def _dump_cache_size(size: int | Fraction) -> int | str:
    if isinstance(size, int):
        return size
    return f"{size * 100}%" if (size * 100).denominator == 1 else str(size)


class LibrarySettings(StrictModel):
    """The `library` settings: a number of random files of one size, or the files in a folder."""

    files: Annotated[Positive, Field(le=MAX_FILES)] | None = None
    file_size: PositiveSize | None = None
    path: LocalPath | None = None
    subfolders: bool = False
    hidden: bool = True

    @model_validator(mode="after")
    def _folder_or_random_files(self) -> Self:
        if self.path and (self.files or self.file_size):
            raise InputError("give either path, or files and file_size: a folder's files set their own sizes")
        return self


class DeliverySettings(StrictModel):
    """The `delivery` settings: how transmissions are chosen, and whether all users receive each one."""

    mode: Annotated[Literal["broadcast", "multicast"], AnyCase] = "broadcast"
    drop_redundant: bool = False
    schedule: Annotated[Literal["array", "adaptive"], AnyCase] = "array"
    effort: Annotated[NonNegative, Field(le=MAX_EFFORT)] | None = None


class CacheSettings(StrictModel):
    """The `cache` settings: each user's placement policy, capacity, and storage in memory or on disk."""

    policy: Annotated[Literal["padded", "coded", "tiered"], AnyCase] = "padded"
    size: (
        Annotated[int | Fraction, PlainValidator(parse_cache_size), PlainSerializer(_dump_cache_size)] | None
    ) = None
    storage: Annotated[Literal["auto", "memory", "disk"], AnyCase] = "auto"
    path: LocalPath | None = None

    @model_validator(mode="after")
    def _tiers_need_a_size(self) -> Self:
        if self.policy == "tiered" and self.size is None:
            raise InputError("policy: tiered needs a size, in bytes or as a share of the library such as 10%")
        return self

    def size_in_bytes(self, library_bytes: int) -> int | None:
        return math.floor(self.size * library_bytes) if isinstance(self.size, Fraction) else self.size


class PlaybackSettings(StrictModel):
    """The `playback` settings, which make the files films: their bitrate, and the player's times."""

    bitrate: Rate | None = None
    segment: Duration = 4.0
    startup: Duration = 8.0
    buffer: Duration = 32.0

    @model_validator(mode="after")
    def _playable(self) -> Self:
        if min(self.segment, self.startup) < _SHORTEST_SECONDS:
            raise InputError("segment and startup must be at least 1 ms: no link brings a segment in no time")
        if self.buffer < self.segment:
            buffer, segment = format_duration(self.buffer), format_duration(self.segment)
            raise InputError(
                f"a buffer of {buffer} is shorter than a segment of {segment}, and must hold one"
            )
        return self


class Settings(StrictModel):
    """All the checked settings of one run. `parse` makes them from a mapping, and `as_mapping` undoes it."""

    name: Annotated[str, BeforeValidator(_text)] | None = None
    seed: Annotated[NonNegative, Field(lt=2**64)] = 1
    engine: Annotated[Literal["sockets", "count"], AnyCase] = "sockets"
    scheme: AnyScheme
    library: LibrarySettings = Field(default_factory=LibrarySettings)
    demands: Annotated[Demands, PlainValidator(parse_demands), PlainSerializer(dump_demands)] = "distinct"
    rounds: Annotated[Positive, Field(le=MAX_ROUNDS)] = 1
    delivery: DeliverySettings = Field(default_factory=DeliverySettings)
    network: NetworkSettings = Field(default_factory=NetworkSettings)
    cache: CacheSettings = Field(default_factory=CacheSettings)
    link: LinkSettings | None = None
    playback: PlaybackSettings | None = None

    @model_validator(mode="after")
    def _log_replaces_library_and_rounds(self) -> Self:
        if isinstance(self.demands, TraceDemands) and not self.playback:
            if self.library.path or self.library.files:
                raise InputError("a log's objects are the library, so remove library.path and library.files")
            if self.rounds > 1:
                raise InputError("a log is cut into rounds by demands.window, so remove rounds")
        return self

    @model_validator(mode="after")
    def _viewings_go_with_playback(self) -> Self:
        demands, playback = self.demands, self.playback
        if not playback:
            if isinstance(demands, ZipfDemands) and demands.duration:
                raise InputError("demands.busy and demands.duration describe viewings, so they need playback")
            return self
        if self.rounds > 1 or (isinstance(demands, TraceDemands) and (demands.window or demands.slice)):
            key = "rounds" if self.rounds > 1 else "demands.window and demands.slice"
            raise InputError(f"playback makes its own segments and rounds, so remove {key}")
        if not (playback.bitrate or self.library.path):
            raise InputError("playback.bitrate is required, unless library.path holds HLS playlists")
        if self.link and self.link.delay >= min(playback.startup, playback.buffer):
            raise InputError("link.delay must be less than playback.startup and .buffer, or everyone stalls")
        return self

    def changed(self, section: str, **values: object) -> Self:
        """A copy with other values for some keys of one section. They are not checked."""
        return self.model_copy(update={section: getattr(self, section).model_copy(update=values)})

    def as_mapping(self) -> dict[str, Any]:
        """Every setting, defaults included, as plain values that `parse` accepts."""
        values = self.model_dump(mode="json", exclude_none=True)
        if not self.library.path:
            del values["library"]["subfolders"], values["library"]["hidden"]
        return values
