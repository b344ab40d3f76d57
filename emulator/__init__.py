"""Run coded caching schemes over real sockets, and measure what they save.

The names in `__all__` are the public API, and keep working in later releases. The submodules are internal.
Start reading at api.py, whose `run` leads through every layer.
"""

import importlib

TYPE_CHECKING = False  # Importing `typing` would lengthen the moment in which Ctrl-C gives a traceback.
if TYPE_CHECKING:
    from typing import Any

    from emulator.api import advise, build, compare, plan, read_result, report, run, run_async, show, sweep
    from emulator.common.errors import EmulatorError, InputError, TooLargeError
    from emulator.pda.array import PDA, STAR
    from emulator.pda.formats import read_pda, write_pda
    from emulator.pda.verify import InvalidPDAError, verify
    from emulator.results.result import Result
    from emulator.schemes.custom.function import scheme

__all__ = [
    "PDA", "STAR", "EmulatorError", "InputError", "InvalidPDAError", "Result", "TooLargeError",
    "advise", "build", "compare", "plan", "read_pda", "read_result", "report", "run", "run_async",
    "scheme", "show", "sweep", "verify", "write_pda",
]  # fmt: skip

# Loaded on first use: user processes import this package too, and must stay small. Other names are in api.
_NAMES_BY_MODULE = {
    "common.errors": ("EmulatorError", "InputError", "TooLargeError"),
    "results.result": ("Result",),
    "schemes.custom.function": ("scheme",),
    "pda.array": ("PDA", "STAR"),
    "pda.formats": ("read_pda", "write_pda"),
    "pda.verify": ("InvalidPDAError", "verify"),
}


def __getattr__(name: str) -> "Any":
    if name not in __all__:
        raise AttributeError(f"module 'emulator' has no attribute {name!r}")
    module = next((module for module, names in _NAMES_BY_MODULE.items() if name in names), "api")
    return getattr(importlib.import_module(f"emulator.{module}"), name)


def __dir__() -> list[str]:
    return list(__all__)
