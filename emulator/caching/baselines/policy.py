"""What a cache policy is given, and what it answers."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from emulator.common.arrays import Flags, Indices

_Loop = TypeVar("_Loop", bound=Callable[..., Flags])
# Python takes about as long over this many requests as numba takes to load.
_REQUESTS_WORTH_COMPILING = 100_000


class RequestStream(NamedTuple):
    """Every request in order, a log's history included: user `users[i]` asks for file `files[i]`.

    `sizes` has each file's bytes. `ranking` lists the files known beforehand, most popular first.
    """

    users: Indices
    files: Indices
    sizes: Indices
    ranking: Indices
    capacity_bytes: int


class Policy(NamedTuple):
    """An ordinary cache. `misses` flags the requests that it cannot serve, and `title` names it in prose."""

    title: str
    misses: Callable[[RequestStream], Flags]


def compiled_when_busy(loop: _Loop) -> _Loop:
    """Run a loop over requests as plain Python, until it has been given enough of them to repay compiling.

    The loop's first argument must have an entry for each request.
    """
    current, requests = loop, 0

    @wraps(loop)
    def run(by_request: Indices, *arguments: Any) -> Flags:
        nonlocal current, requests
        requests += len(by_request)
        if current is loop and requests > _REQUESTS_WORTH_COMPILING:
            from emulator.search.compiled import compiled

            current = compiled(loop)
        return current(by_request, *arguments)

    return cast(_Loop, run)
