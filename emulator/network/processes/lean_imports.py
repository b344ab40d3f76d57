"""Importing pyzmq without `threading` and `random`, which a user process never calls.

Each registers a hook that runs after every fork, and the two add an eighth to a child's copied pages.
Whoever does use either gets the real module, and its hook with it.
"""

import _thread
import importlib
import sys
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    """Stands in for a module until something that it was not given is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self.withdraw()
        return getattr(importlib.import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


class _DeferredEvent(type):
    """pyzmq needs an event only to track a send."""

    def __call__(cls) -> Any:
        return importlib.import_module("threading").Event()

    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, importlib.import_module("threading").Event)


def import_zmq() -> None:
    threading, random = _Deferred("threading"), _Deferred("random")
    vars(threading).update(Lock=_thread.allocate_lock, Event=_DeferredEvent("Event", (), {}))
    for module in (threading, random):
        sys.modules.setdefault(module.__name__, module)
    try:
        importlib.import_module("zmq")
    finally:
        threading.withdraw()
        random.withdraw()
