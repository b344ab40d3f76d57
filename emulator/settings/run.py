"""The settings of an experiment. docs/configuration.md describes each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from emulator.coding.limits import MAX_FILES
from emulator.common.errors import InputError
from emulator.common.models import AnyCase, LocalPath, NonNegative, Positive, PositiveSize, StrictModel
from emulator.schemes.registry import AnyScheme
from emulator.settings.network import LinkSettings, NetworkSettings
from emulator.workloads.demands import Demands, parse_demands

MAX_ROUNDS = 10_000


def _text(value: Any) -> Any:
    """`name: 2025` is a name."""
    return str(value).lower() if isinstance(value, int | float) else value


class LibrarySettings(StrictModel):
    files: Annotated[Positive, Field(le=MAX_FILES)] | None = None
    file_size: PositiveSize | None = None
    path: LocalPath | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.path and (self.files or self.file_size):
            raise InputError(
                "give either path, or files and file_size: a folder's files have their own sizes"
            )
        return self


class DeliverySettings(StrictModel):
    mode: Annotated[Literal["broadcast", "multicast"], AnyCase] = "broadcast"
    drop_redundant: bool = False


class CacheSettings(StrictModel):
    storage: Annotated[Literal["auto", "memory", "disk"], AnyCase] = "auto"
    path: LocalPath | None = None


class Settings(StrictModel):
    """One run. `Settings.parse(mapping, folder)` validates, and `as_mapping` gives the mapping back."""

    name: Annotated[str, BeforeValidator(_text)] | None = None
    seed: Annotated[NonNegative, Field(lt=2**64)] = 1
    scheme: AnyScheme
    library: LibrarySettings = Field(default_factory=LibrarySettings)
    demands: Annotated[Demands, PlainValidator(parse_demands), PlainSerializer(Demands.spec)] = Demands()
    rounds: Annotated[Positive, Field(le=MAX_ROUNDS)] = 1
    delivery: DeliverySettings = Field(default_factory=DeliverySettings)
    network: NetworkSettings = Field(default_factory=NetworkSettings)
    cache: CacheSettings = Field(default_factory=CacheSettings)
    link: LinkSettings | None = None

    def as_mapping(self) -> dict[str, Any]:
        """Every setting, defaults included, as plain values that `parse` accepts."""
        return self.model_dump(mode="json", exclude_none=True)
