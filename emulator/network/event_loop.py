"""Running a coroutine from ordinary code, and a long computation from a coroutine, so that Ctrl-C works."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from emulator.common.interrupts import deferring_stop

T = TypeVar("T")


async def in_background(compute: Callable[[], T]) -> T:
    """Await `compute()` on another thread. Unlike with `asyncio.to_thread`, Ctrl-C does not wait for it."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def work() -> None:
        try:
            outcome.set_result(compute())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:  # No thread can start. The check of capacity will say why.
        work()
    return await asyncio.wrap_future(outcome)


def complete(coroutine: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine and return its result, as `asyncio.run` does, but also inside a notebook's loop."""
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
    """Run the coroutine in a new event loop, and cancel it when `stop` is cancelled, from any thread."""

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
