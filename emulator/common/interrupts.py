"""Requests to stop: Ctrl-C, SIGTERM and SIGHUP all become one `KeyboardInterrupt`, at a safe moment."""

import _thread
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
# A scheduler and mpiexec may both pass one request on, and the echo must not cut the cleaning up short.
_ECHO_SECONDS = 1.0
_LONGEST_DELAY_SECONDS = 2.0
_reactions: list[Callable[[], object]] = []


@contextmanager
def stopping_gently(react: Callable[[], object]) -> Iterator[None]:
    """Answer a first request with `react`, and raise it only when the block is over."""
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


class _Listener:
    def __init__(self) -> None:
        self._answered = -_ECHO_SECONDS
        self._delayed: float | None = None
        self._number = signal.SIGINT.value
        self._thread, self._other_hook = _thread.get_ident(), sys.unraisablehook

    def hear(self, number: int, frame: FrameType | None) -> None:
        now, self._number = time.monotonic(), number
        if now - self._answered < _ECHO_SECONDS:
            return
        # Libraries turn an interrupted import into some other error, or swallow it.
        if _is_importing(frame):
            self._delayed = self._delayed or now
            if now - self._delayed < _LONGEST_DELAY_SECONDS:
                _thread.start_new_thread(self._repeat, ())
                return
        self._answered, self._delayed = now, None
        if callable(other := signal.getsignal(signal.SIGINT)) and other != self.hear:
            other(signal.SIGINT, frame)  # Some code has its own answer to Ctrl-C.
        elif _reactions:
            _reactions[-1]()
        else:
            raise KeyboardInterrupt

    def rescue(self, lost: "sys.UnraisableHookArgs") -> None:
        """Python prints and forgets an exception that lands in a finaliser."""
        if lost.exc_type is KeyboardInterrupt:
            self._answered = -_ECHO_SECONDS
            _thread.start_new_thread(self._repeat, ())
        else:
            self._other_hook(lost)

    def _repeat(self) -> None:
        time.sleep(0.005)
        if hasattr(signal, "pthread_kill"):  # Only a real signal wakes a blocked call.
            signal.pthread_kill(self._thread, self._number)
        else:
            _thread.interrupt_main(signal.Signals(self._number))


def _is_importing(frame: FrameType | None) -> bool:
    while frame and frame.f_code.co_name != "_find_and_load":
        frame = frame.f_back
    return frame is not None


def listen_for_stops() -> None:
    """For a whole program, from its main thread. A signal that is ignored, as under nohup, stays ignored."""
    listener = _Listener()
    sys.unraisablehook = listener.rescue
    _handle(listener.hear)


def ignore_stops() -> None:
    """For a program that is already leaving."""
    _handle(signal.SIG_IGN)


def _handle(handler: Callable[[int, FrameType | None], None] | signal.Handlers) -> None:
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)
