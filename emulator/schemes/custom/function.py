"""`@emulator.scheme`: a user's function as a scheme, with its arguments as the keys.

A fault in the user's code is reported by their own lines, not by our traceback.
"""

import inspect
import re
import sys
import traceback
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar, TypeVar, overload

import numpy as np
from pydantic import Field, PydanticUserError, TypeAdapter, create_model
from pydantic_core import to_jsonable_python

from emulator.common.errors import EmulatorError, InputError
from emulator.common.models import Integer
from emulator.pda.array import PDA, as_pda
from emulator.pda.network import SHARED_LINK, is_whole
from emulator.pda.verify import find_violation
from emulator.schemes.base import Scheme
from emulator.schemes.custom.given import SuppliedArray
from emulator.schemes.registry import AnyScheme, normal_name, register

Function = TypeVar("Function", bound=Callable[..., Any])

_RESERVED_KEYS = ("name", "label", "function")
_NAME = re.compile(r"[^\W\d]\w{0,39}")
# An argument that is annotated `PDA` takes any scheme, which makes the function a transform.
_KEY_TYPES: dict[Any, Any] = {int: Integer, PDA: AnyScheme}
# The plugins of the command that is running. What they print must stay out of its answer.
plugin_files: set[str] = set()


class FunctionScheme(SuppliedArray):
    """Base class of the schemes that `@emulator.scheme` makes, which get their array from a function."""

    is_users_own = True

    function: ClassVar[Callable[..., Any]]

    def _given_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in self.model_fields_set and key != "label"}

    def subject(self) -> str:
        return f"the array of {self._call_text()}"

    def _call_text(self) -> str:
        keys = (f"{key}={value!r:.40}" for key, value in self.spec().items() if key not in ("name", "label"))
        return f"{self.name}({', '.join(keys)})"

    def supply(self) -> PDA:
        function = type(self).function
        keys = {key: _argument(value) for key, value in self._given_keys().items()}
        parameters = inspect.signature(function).parameters.values()
        by_position = (one for one in parameters if one.kind is one.POSITIONAL_ONLY)
        positional = [keys.pop(one.name, one.default) for one in by_position]
        with running_user_code(self._call_text(), source_file(function)):
            array = function(*positional, **keys)
            if isinstance(array, Iterator):
                array = list(array)
        try:
            pda = as_pda(array)
        except InputError as error:
            problem = "it returned None; is `return` missing?" if array is None else error
            raise type(error)(f"{self._call_text()} gave no array: {problem}") from None
        # A plain array that one antenna cannot send is for as many as the function was given.
        antennas = getattr(self, "antennas", None)
        if is_whole(antennas) and pda.network.topology == SHARED_LINK and find_violation(pda):
            return pda.on_network(antennas=antennas)
        return pda

    def spec(self) -> dict[str, Any]:
        given = self._given_keys()
        keys = {key: one.spec() if isinstance(one, Scheme) else one for key, one in given.items()}
        return {"name": self.name, **to_jsonable_python(keys, fallback=repr), **self._label_key()}


def _argument(value: Any) -> Any:
    """A key's value as the function gets it: a scheme is built, and a NumPy number becomes Python's."""
    if isinstance(value, Scheme):
        return value.build()
    return value.item() if isinstance(value, np.generic) else value  # NumPy's would overflow silently.


def source_file(function: Callable[..., Any]) -> str | None:
    """The path of the file that defines a function, looking through decorators, or None if it has none."""
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    return code.co_filename if code else None


@overload
def scheme(name: str | None = None) -> Callable[[Function], Function]:
    """The decorator `@scheme("name")`, which registers a function as a scheme under that name."""


@overload
def scheme(name: Function) -> Function:
    """The bare decorator `@scheme`, which registers a function as a scheme under its own name."""


def scheme(name: Any = None) -> Any:
    """Make a function that returns an array work wherever a built-in scheme does. It stays callable.

    Its arguments become the scheme's keys, and its name the scheme's unless `name` is given.

    >>> @scheme("pairs")
    ... def pairs(users: int):
    ...     return [["*" if user % 2 == row else user // 2 for user in range(users)] for row in range(2)]
    """
    if callable(name):
        return scheme()(name)

    def decorate(function: Function) -> Function:
        register(_scheme_class(getattr(function, "__name__", "") if name is None else name, function))
        return function

    return decorate


def _scheme_class(name: object, function: Callable[..., Any]) -> type[FunctionScheme]:
    if not isinstance(name, str) or not _NAME.fullmatch(normal_name(name)):
        raise InputError(f"a scheme's name is one word of up to 40 letters, digits, _ or -; got {name!r:.60}")
    if not callable(function):
        raise InputError(f"{name}: a scheme is a function that returns an array; got {function!r:.60}")
    keys: dict[str, Any] = {}
    for key, one in inspect.signature(function).parameters.items():
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            continue
        if key.startswith(("_", "model_")) or key in _RESERVED_KEYS or hasattr(FunctionScheme, key):
            raise InputError(f"{name}: every scheme has a use of its own for {key!r}; rename that argument")
        default = Field() if one.default is one.empty else Field(default_factory=_constant(one.default))
        keys[key] = (_key_type(one.annotation, function), default)
    summary = inspect.getdoc(function) or "Your own function."
    family = create_model(normal_name(name), __base__=FunctionScheme, __doc__=summary, **keys)
    family.name, family.function = normal_name(name), function
    return family


def _constant(value: object) -> Callable[[], object]:
    """Pydantic would copy a plain default for each use, and not everything can be copied."""
    return lambda: value


def _key_type(annotation: Any, function: Callable[..., Any]) -> Any:
    """The type that validates an argument's key, or `Any` if its annotation cannot be resolved or checked."""
    if annotation is inspect.Parameter.empty:
        return Any
    try:
        holder = SimpleNamespace(__annotations__={"key": annotation})
        names = getattr(inspect.unwrap(function), "__globals__", {})
        resolved = typing.get_type_hints(holder, names, include_extras=True)["key"]
        if resolved in _KEY_TYPES:
            return _KEY_TYPES[resolved]
        TypeAdapter(resolved)
    except (NameError, AttributeError, SyntaxError, TypeError, PydanticUserError):
        return Any
    return resolved


@contextmanager
def running_user_code(what: str, file: str | None) -> Iterator[None]:
    """Turn any error in the block into an `InputError` about `what`, quoting the user's lines in `file`."""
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
    """The traceback's last three lines that lie in `file`, or in a module beside it."""
    places = [(one.filename, one.lineno, one.line) for one in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno, error.text))
    own = [place for place in places if file and Path(place[0]).parent == Path(file).parent]
    return [
        f"  {name}, line {number}: {(text or '').strip():.200}"
        for name, number, text in dict.fromkeys(own[-3:])
    ]
