"""The errors that reach users. Each message names its cause and stands without a traceback."""


class EmulatorError(Exception):
    """Base of every error raised on purpose. `exit_status` is what `ccemu` exits with."""

    exit_status = 1


class InputError(EmulatorError, ValueError):
    """The caller erred: a bad setting, argument or file."""

    exit_status = 2


class TooLargeError(InputError):
    """The request is past a stated limit, or does not fit this machine."""


class CheckError(EmulatorError):
    """An array or design was read, and breaks one of its conditions."""


class RunError(EmulatorError):
    """A run began and could not finish."""


class ProtocolError(RunError):
    """The peer erred: a message is malformed, or wrong for this moment."""


class InputWarning(UserWarning):
    """The input was read, but by a guess that the caller should know of."""
