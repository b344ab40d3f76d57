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

from emulator.network.sockets import Socket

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

    threading.Thread(target=work, daemon=True).start()
    return await asyncio.wrap_future(outcome)


def complete(coroutine: Coroutine[Any, Any, T]) -> T:
    """`asyncio.run`, on another thread if this one already has a running loop, as in a notebook."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        return _complete_elsewhere(coroutine)
    return asyncio.run(coroutine)


def _complete_elsewhere(coroutine: Coroutine[Any, Any, T]) -> T:
    started: Future[asyncio.Task[T]] = Future()

    async def main() -> T:
        started.set_result(task := asyncio.create_task(coroutine))
        return await task

    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(asyncio.run, main())
        try:
            return outcome.result()
        finally:
            # After an interrupt, leaving the pool waits for the cancelled run to end its processes.
            task = started.result()
            with suppress(RuntimeError):  # The loop has closed if the run is over.
                task.get_loop().call_soon_threadsafe(task.cancel)
