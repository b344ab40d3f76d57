"""Long work as a generator, so that a process can answer its sockets between the steps."""

from collections.abc import Generator
from typing import TypeVar

_Value = TypeVar("_Value")

Steps = Generator[None, None, _Value]


def finish(steps: Steps[_Value]) -> _Value:
    """Run a generator to its end without pausing, and return its return value."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            value: _Value = end.value
            return value
