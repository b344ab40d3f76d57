"""Waiting in asyncio: for a plain ZeroMQ socket to stir, or for a long computation.

pyzmq's awaitable sockets cost a future for each message and cannot wait for room on a publisher, so the
sockets are used without blocking, and only the idle time goes to the event loop.
"""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import zmq

from emulator.common.interrupts import deferring_stop
from emulator.network.zeromq.sockets import Socket

T = TypeVar("T")

_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)


def readable(socket: Socket) -> bool:
    return bool(int(socket.get(_EVENTS)) & _READABLE)


async def stirring(sockets: Sequence[Socket], seconds: float) -> None:
    """Return when one of `sockets` may have a message or room, or after `seconds`. Other tasks always run."""
    # A socket's descriptor signals only what happens after its events were last read.
    if any(readable(socket) for socket in sockets):
        await asyncio.sleep(0)
        return
    loop = asyncio.get_running_loop()
    stirred = asyncio.Event()
    descriptors = [socket.fileno() for socket in sockets]
    timer = loop.call_later(seconds, stirred.set)
    try:
        for descriptor in descriptors:
            loop.add_reader(descriptor, stirred.set)
        await stirred.wait()
    finally:
        timer.cancel()
        for descriptor in descriptors:
            loop.remove_reader(descriptor)


async def in_background(compute: Callable[[], T]) -> T:
    """Like `asyncio.to_thread`, except that an interrupted program exits without waiting for the thread."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def work() -> None:
        try:
            outcome.set_result(compute())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:  # There is no room for a thread. The check of capacity will say why.
        work()
    return await asyncio.wrap_future(outcome)


def complete(coroutine: Coroutine[Any, Any, T]) -> T:
    """`asyncio.run`, on another thread if this one already has a running loop, as in a notebook."""
    stop: Future[None] = Future()
    # Cancelling lets the run finish whatever it is writing, which an exception would cut short.
    with deferring_stop(stop.cancel):
        if not _has_running_loop():
            return _run_until(stop, coroutine)
        with ThreadPoolExecutor(1) as pool:
            try:
                return pool.submit(_run_until, stop, coroutine).result()
            finally:
                stop.cancel()  # Leaving the pool then waits for the run to end its processes.


def _has_running_loop() -> bool:
    try:
        return asyncio.get_running_loop().is_running()
    except RuntimeError:
        return False


def _run_until(stop: Future[None], coroutine: Coroutine[Any, Any, T]) -> T:
    async def main() -> T:
        task = asyncio.create_task(coroutine)

        def cancel(_: object) -> None:
            with suppress(RuntimeError):  # The loop has closed if the run is over.
                task.get_loop().call_soon_threadsafe(task.cancel)

        stop.add_done_callback(cancel)
        return await task

    # Windows' default loop cannot watch a descriptor.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(main())
