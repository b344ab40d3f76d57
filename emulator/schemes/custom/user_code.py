"""Running a user's code so that a fault in it is reported by their line, not by our traceback."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path

from emulator.common.errors import EmulatorError, InputError

# The plugins of the command that is running. What they print must stay out of its answer.
plugin_files: set[str] = set()


@contextmanager
def running_user_code(what: str, file: str | None) -> Iterator[None]:
    """Turn any error into an `InputError` about `what`, with the lines of `file` that led to it."""
    try:
        with redirect_stdout(sys.stderr) if plugin_files else nullcontext():
            yield
    except (Exception, SystemExit) as error:
        raise InputError("\n".join([f"{what} failed: {_cause(error)}", *_lines(error, file)])) from error


def _cause(error: BaseException) -> str:
    if isinstance(error, EmulatorError):
        return str(error)
    if isinstance(error, SystemExit):
        return 'it tried to end the program; put a script\'s own work under if __name__ == "__main__"'
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {message:.500}" if message else type(error).__name__


def _lines(error: BaseException, file: str | None) -> list[str]:
    """The last few in `file`, or in a module beside it. Libraries' lines mean nothing to their user."""
    places = [(one.filename, one.lineno, one.line) for one in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno, error.text))
    own = [place for place in places if file and Path(place[0]).parent == Path(file).parent]
    return [
        f"  {name}, line {number}: {(text or '').strip():.200}"
        for name, number, text in dict.fromkeys(own[-3:])
    ]
