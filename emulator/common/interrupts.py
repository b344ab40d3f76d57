"""Requests to stop: Ctrl-C, SIGTERM and SIGHUP all become one `KeyboardInterrupt`, at a safe moment."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
# A scheduler and mpiexec may both pass one request on, and the second must not cut the cleaning up short.
_DUPLICATE_SECONDS = 1.0
_LONGEST_DELAY_SECONDS = 2.0
_reactions: list[Callable[[], object]] = []


@contextmanager
def deferring_stop(react: Callable[[], object]) -> Iterator[None]:
    """Within the block, a first request to stop only calls `react`. `KeyboardInterrupt` is raised on leaving.

    A second request raises it at once.
    """
    requested = False

    def once() -> None:
        nonlocal requested
        if requested:
            raise KeyboardInterrupt
        requested = True
        react()

    _reactions.append(once)
    try:
        yield
    finally:
        _reactions.remove(once)
        if requested:
            raise KeyboardInterrupt


class _StopHandler:
    """Handles the stop signals. One that comes at an unsafe moment is sent again a little later."""

    was_called = False

    def __init__(self) -> None:
        self._handled_at = -_DUPLICATE_SECONDS
        self._delayed_since: float | None = None
        self._signal = signal.SIGINT.value
        self._main_thread, self._previous_hook = _thread.get_ident(), sys.unraisablehook

    def __call__(self, number: int, frame: FrameType | None) -> None:
        _StopHandler.was_called = True
        now, self._signal = time.monotonic(), number
        if now - self._handled_at < _DUPLICATE_SECONDS:
            return
        if _is_importing(frame):  # Libraries may swallow an exception that interrupts their import.
            self._delayed_since = self._delayed_since or now
            if now - self._delayed_since < _LONGEST_DELAY_SECONDS:
                _thread.start_new_thread(self._signal_again, ())
                return
        self._handled_at, self._delayed_since = now, None
        if callable(other := signal.getsignal(signal.SIGINT)) and other is not self:
            other(signal.SIGINT, frame)  # A search has its own handler for Ctrl-C.
        elif _reactions:
            _reactions[-1]()
        else:
            raise KeyboardInterrupt

    def on_unraisable(self, lost: "sys.UnraisableHookArgs") -> None:
        """Repeat a request whose exception landed in a finaliser, where Python would print and drop it."""
        if lost.exc_type is KeyboardInterrupt:
            self._handled_at = -_DUPLICATE_SECONDS
            _thread.start_new_thread(self._signal_again, ())
        else:
            self._previous_hook(lost)

    def _signal_again(self) -> None:
        time.sleep(0.005)
        if hasattr(signal, "pthread_kill"):  # Only a real signal wakes a blocked call.
            signal.pthread_kill(self._main_thread, self._signal)
        else:
            _thread.interrupt_main(signal.Signals(self._signal))


def _is_importing(frame: FrameType | None) -> bool:
    while frame and frame.f_code.co_name != "_find_and_load":
        frame = frame.f_back
    return frame is not None


def listen_for_stops() -> None:
    """Make Ctrl-C, SIGTERM and SIGHUP raise `KeyboardInterrupt` from now on. Call it from the main thread."""
    handler = _StopHandler()
    sys.unraisablehook = handler.on_unraisable
    _install(handler)


def stop_requested() -> bool:
    """Whether a stop signal has arrived since `listen_for_stops` was called."""
    return _StopHandler.was_called


def ignore_stops() -> None:
    """Ignore the stop signals from now on, because the program is already exiting."""
    _install(signal.SIG_IGN)


def _install(handler: _StopHandler | signal.Handlers) -> None:
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # One that is ignored, as under nohup, stays so.
            signal.signal(number, handler)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Within the block, Ctrl-C only sets the yielded event. `KeyboardInterrupt` is raised once it ends."""
    stop = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda _number, _frame: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)
    if stop.is_set():
        raise KeyboardInterrupt
