"""The errors that reach users. Each message names its cause and stands without a traceback.

Advice in a message often names an option or a command. The error carries those as data, so that the command
line can spell one as `--force` and the Python API as `force=True`.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self


class Option(NamedTuple):
    """An option that an error advises. `value` is True for a switch, or the text to give.

    `name` serves both the command line and Python, unless `keyword` gives Python's own name for it.
    """

    name: str
    value: str | bool | None = None
    keyword: str = ""

    @property
    def value_as_code(self) -> str:
        """The value as Python and YAML write it: a whole number bare, and other text in quotes."""
        return str(self.value) if re.fullmatch(r"0|-?[1-9]\d*", str(self.value)) else repr(self.value)

    def __str__(self) -> str:
        name = self.keyword or self.name
        return f"`{name}`" if self.value is None else f"{name}={self.value_as_code}"


class Unset(NamedTuple):
    """Advice, carried by an error, to remove a top-level key from the settings."""

    key: str

    def __str__(self) -> str:
        return f"{self.key}=None"


class Command(NamedTuple):
    """A command that an error advises, such as `run`. It is also a function of the Python API."""

    name: str

    def __str__(self) -> str:
        return f"`emulator.{self.name}`"


Advised = Option | Unset | Command


class EmulatorError(Exception):
    """Base of every error raised on purpose. `exit_status` is what `ccemu` exits with.

    Its message is its arguments, joined. An argument may be another error, which keeps that one's advice.
    """

    exit_status = 1

    def __init__(self, *parts: "str | Advised | EmulatorError") -> None:
        nested = (part.args if isinstance(part, EmulatorError) else (part,) for part in parts)
        super().__init__(*(part for group in nested for part in group))

    def __str__(self) -> str:
        return "".join(map(str, self.args))

    def respelled(self, spell: Callable[[Advised], str | Advised]) -> Self:
        """This error, with each option or command that it advises replaced by what `spell` gives."""
        self.args = tuple(part if isinstance(part, str) else spell(part) for part in self.args)
        return self


class InputError(EmulatorError, ValueError):
    """A bad setting, argument or file from the caller."""

    exit_status = 2


class TooLargeError(InputError):
    """The request is past a stated limit, or does not fit this machine."""


class CheckError(EmulatorError):
    """An array or design was read, and breaks one of its conditions."""


class RunError(EmulatorError):
    """A run began and could not finish."""


class ProtocolError(RunError):
    """A message from the peer is malformed, or is not allowed at this moment."""


class InputWarning(UserWarning):
    """The input was read, but by a guess that the caller should know of."""


@contextmanager
def errors_about(subject: object) -> Iterator[None]:
    """Begin the message of any `InputError` raised in the block with `subject`, such as a file's path."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{subject}: ", error) from None
