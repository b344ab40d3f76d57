"""`--plugin FILE.py`: the only way that a command runs a user's code. No setting can name a plugin."""

import linecache
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from emulator.common.errors import InputError
from emulator.common.files import read_text
from emulator.schemes.custom.function import FunctionScheme, plugin_files, running_user_code, source_file
from emulator.schemes.registry import registered

MAX_PLUGIN_BYTES = 10_000_000


@contextmanager
def loaded(paths: Iterable[Path]) -> Iterator[None]:
    """Run these plugin files, and keep the schemes that they define registered until the block ends."""
    earlier, search_path = dict(registered), list(sys.path)
    registered.clear()
    try:
        for path in paths:
            if (file := os.path.realpath(path)) not in plugin_files:
                plugin_files.add(file)
                _load(path, file)
        yield
    finally:
        plugin_files.clear()
        registered.clear()
        registered.update(earlier)
        sys.path[:] = search_path


def _load(path: Path, file: str) -> None:
    if path.suffix.lower() == ".ipynb":
        raise InputError(f"{path} is a notebook; a plugin is a Python file, so copy the function into one")
    source, before = read_text(path, MAX_PLUGIN_BYTES), dict(registered)
    module = ModuleType(f"ccemu_plugin_{len(plugin_files)}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    # Last, so that a `random.py` beside the plugin does not hide the library's.
    sys.path.append(os.path.dirname(file))
    # Compiled here and not imported: Python's cache of bytecode can miss a quick edit.
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    with running_user_code(f"loading {path}", file):
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    if registered == before:
        raise InputError(f'{path} defines no scheme; put @emulator.scheme("name") above a function')
    for name, family in before.items():
        if (first := _defining_file(family)) != (second := _defining_file(registered[name])):
            raise InputError(f"the scheme {name!r} is defined in both {first} and {second}; rename one")


def _defining_file(family: type) -> str | None:
    return source_file(family.function) if issubclass(family, FunctionScheme) else None
