"""The limits within which a scheme is planned."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from emulator.common.errors import InputError, TooLargeError
from emulator.common.models import Positive, PositiveSize, Ratio, StrictModel
from emulator.common.units import format_count
from emulator.pda.network import MAX_ANTENNAS

MAX_USERS = 10_000
# Ranking is done in floating point, which holds every F up to this, and F - Z, exactly.
MAX_SUBPACKETIZATION = 10**12


def default_subpacketization(users: int) -> int:
    """The default limit on F: at least about K, and else small enough for all caches to hold 10^8 packets."""
    return max(users | 1, min(250_000, 10**8 // users**2))


class Budget(StrictModel):
    """The limits to plan for: K users, the share of the library that each can cache, and the largest F."""

    users: Positive = Field(description="K")
    memory: Ratio = Field(description="the largest M/N, such as 1/4, 0.25 or 25%")
    max_subpacketization: Positive | None = Field(None, description="the largest F")
    file_size: PositiveSize | None = Field(None, description="with min_packet, limits F to their quotient")
    min_packet: PositiveSize | None = Field(None, description="the smallest packet worth sending")
    antennas: Annotated[Positive, Field(le=MAX_ANTENNAS)] = Field(1, description="L, the server's antennas")

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        if (self.file_size is None) != (self.min_packet is None):
            raise InputError("a file size and a smallest packet limit F together; give both or neither")
        if self.subpacketization_limit == 0:
            raise InputError(
                f"the smallest packet, {self.min_packet} B, exceeds the file, {self.file_size} B"
            )
        if self.users > MAX_USERS:
            got = format_count(self.users)
            raise TooLargeError(f"the planner takes up to {MAX_USERS:,} users; got {got}")
        if self.subpacketization_limit > MAX_SUBPACKETIZATION:
            got = format_count(self.subpacketization_limit)
            raise TooLargeError(f"the planner takes a limit on F of up to 10^12; got {got}")
        return self

    @property
    def subpacketization_limit(self) -> int:
        """The tighter of the given limits on F, or else the default."""
        limits = [self.max_subpacketization] if self.max_subpacketization else []
        if self.file_size and self.min_packet:
            limits.append(self.file_size // self.min_packet)
        return min(limits, default=default_subpacketization(self.users))
