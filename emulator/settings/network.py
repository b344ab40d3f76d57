"""The settings of the sockets and of the shared link."""

from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from emulator.common.errors import InputError
from emulator.common.models import (
    YEAR,
    AnyCase,
    Duration,
    InSeconds,
    NonNegative,
    Positive,
    Rate,
    Size,
    StrictModel,
)
from emulator.common.units import counted, parse_duration, parse_ratio
from emulator.protocol.messages.admission import MAX_USERS_A_PROCESS


def _timeout(value: Any) -> float:
    return parse_duration(f"{value} s" if type(value) in (int, float) else value)


def _losses(value: Any) -> Fraction | tuple[Fraction, ...]:
    return tuple(map(parse_ratio, value)) if isinstance(value, list | tuple) else parse_ratio(value)


def _dump_losses(value: Fraction | tuple[Fraction, ...]) -> str | list[str]:
    return list(map(str, value)) if isinstance(value, tuple) else str(value)


class NetworkSettings(StrictModel):
    """The `network` settings: the kind of socket, users a process, and what to do when a user fails."""

    transport: Annotated[Literal["ipc", "tcp", "udp"], AnyCase] = "ipc"
    users_per_process: Annotated[Positive, Field(le=MAX_USERS_A_PROCESS)] = 1
    timeout: Annotated[float, Field(gt=0, le=YEAR), BeforeValidator(_timeout), InSeconds] = 30.0
    on_failure: Annotated[Literal["stop", "continue"], AnyCase] = "stop"


class LinkSettings(StrictModel):
    """The `link` settings: the rate, delay, frames, loss and repair of the emulated shared link."""

    rate: Rate | None = None
    delay: Duration = 0.0
    frame_size: Annotated[Size, Field(le=1 << 20)] = 1500
    header_size: Size = 28
    packed: bool = True
    loss: Annotated[
        Fraction | tuple[Fraction, ...], PlainValidator(_losses), PlainSerializer(_dump_losses)
    ] = Fraction(0)
    burst: Annotated[float, Field(ge=1, le=1e9)] | None = None
    repair: Annotated[Literal["coded", "plain"], AnyCase] = "coded"
    max_repair_passes: NonNegative = 200

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.header_size >= self.frame_size:
            raise InputError(
                f"header_size ({self.header_size}) must be less than frame_size ({self.frame_size})"
            )
        worst = max((loss for loss in self._rates() if loss < 1), default=Fraction(0))
        if self.burst and self.burst < worst / (1 - worst):
            least = float(worst / (1 - worst))
            raise InputError(f"a loss of {worst} needs a burst of at least {least:g} frames")
        return self

    def _rates(self) -> tuple[Fraction, ...]:
        return self.loss if isinstance(self.loss, tuple) else (self.loss,)

    def losses(self, users: int) -> list[float]:
        """Each user's loss rate."""
        if isinstance(self.loss, tuple) and len(self.loss) != users:
            listed = counted(len(self.loss), "rate")
            raise InputError(f"link.loss lists {listed}, but there are K = {users} users")
        rates = [float(rate) for rate in self._rates()]
        return rates if isinstance(self.loss, tuple) else rates * users
